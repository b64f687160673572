"""The records of a book's P&L attribution, and their rows, JSON and printed form."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from nldcev.cautions import Caution, Warned, as_fields
from nldcev.daycount import in_days
from nldcev.errors import LimitExceeded
from nldcev.market.symbols import ContractType
from nldcev.numerics import Floats
from nldcev.records.printing import NamedRow, Rows, figure, table, warned, wrapped
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, Written
from nldcev.risk.contracts import TYPES, Book
from nldcev.risk.marks import Marks
from nldcev.risk.snapshot import Snapshot

_PARTS = ("time", "index", "curve", "vol", "profit")
_MEANINGS = (
    "Amounts are dollars. Time is not Black's theta alone: the futures roll down and the vols age "
    "too. Index is the futures' usual response to the index, curve is the rest of their move, and "
    "vol is the rest of the options'."
)


@dataclass(frozen=True)
class Attribution:
    """A P&L in dollars, split into time, index, curve and vol. `profit` is their sum."""

    time: float
    index: float
    curve: float
    vol: float
    profit: float


@dataclass(frozen=True)
class ExpiryAttribution(Attribution):
    """The P&L attribution of one expiry's positions.

    `maturity` counts from the earlier fit. A future that settled ends at its final value.
    """

    date: datetime.date | None = field(metadata=LEFT_OUT_IF_EMPTY)
    maturity: float
    forward_before: float
    forward_after: float


@dataclass(frozen=True)
class PositionAttribution(Attribution):
    """The P&L attribution of one position, with its prices in index points.

    A contract that settled ends at its payoff.
    """

    symbol: str | None
    quantity: float
    price_before: float
    price_after: float
    type: ContractType | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    strike: float | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    date: datetime.date | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)


@dataclass(frozen=True, repr=False)
class Explanation(Rows, Written, Warned):
    """A book's P&L between two fits, attributed in total, by expiry and by position.

    `expiries` are in order of time. `positions` are in the book's order, and are its rows.
    """

    spot_before: float
    spot_after: float
    time_before: datetime.datetime | None
    time_after: datetime.datetime | None
    total: Attribution
    expiries: tuple[ExpiryAttribution, ...]
    positions: tuple[PositionAttribution, ...]
    warnings: tuple[str, ...] = field(metadata=LEFT_OUT_IF_EMPTY)

    def __iter__(self) -> Iterator[NamedRow]:
        return ({"symbol": each.symbol} | vars(each) for each in self.positions)

    def _lines(self) -> Iterator[str]:
        yield (
            f"From {self.time_before:%Y-%m-%d %H:%M %z} to {self.time_after:%Y-%m-%d %H:%M %z}, "
            f"the index went from {self.spot_before:g} to {self.spot_after:g}"
        )
        headings = [*_PARTS[:-1], "P&L"]
        by_expiry = (
            [
                str(each.date or f"{in_days(each.maturity):.1f} days"),
                f"{each.forward_before:.2f} to {each.forward_after:.2f}",
                *_dollars(each),
            ]
            for each in self.expiries
        )
        rows = [["total", "", *_dollars(self.total)], *by_expiry]
        yield from table(["expiry", "future", *headings], rows, names=1)
        yield ""
        by_position = (
            [
                each.symbol or f"position {number}",
                f"{each.quantity:,.10g}",
                f"{each.price_before:.3f} to {each.price_after:.3f}",
                *_dollars(each),
            ]
            for number, each in enumerate(self.positions, start=1)
        )
        yield from table(["symbol", "quantity", "price", *headings], by_position, names=1)
        yield from wrapped(_MEANINGS)
        yield from warned(self.warnings)


def explanation_of(
    book: Book,
    prices: Floats,
    snapshots: tuple[Snapshot, Snapshot],
    marks: tuple[Marks, Marks],
    warnings: Iterable[Caution],
) -> Explanation:
    """The P&L attribution of a book, from its prices along the four steps.

    `prices` has a column for each position, and a row for the start and for the end of each step.
    """
    steps = book.sizes * np.diff(prices, axis=0) + 0.0
    if not np.isfinite(steps.sum()):
        raise LimitExceeded.at(("positions",), "A result is too large for a double.")
    by_expiry = np.array([book.by_expiry(each) for each in steps])
    expiries = tuple(
        ExpiryAttribution(
            *_with_sum(by_expiry[:, index]),
            expiry.date,
            expiry.maturity,
            marks[0].forwards.item(index),
            marks[1].forwards.item(index),
        )
        for index, expiry in enumerate(book.expiries)
        if book.is_held[index]
    )
    positions = tuple(
        PositionAttribution(
            *_with_sum(steps[:, place]),
            symbol,
            book.positions[place].quantity,
            prices.item(0, place),
            prices.item(-1, place),
            TYPES[book.signs.item(place)],
            book.strikes.item(place) if book.signs[place] else None,
            book.expiries[book.expiry_of[place]].date,
        )
        for place, symbol in enumerate(book.symbols)
    )
    first, last = snapshots
    return Explanation(
        first.state.spot,
        last.state.spot,
        first.time,
        last.time,
        Attribution(*_with_sum(steps.sum(axis=1))),
        expiries,
        positions,
        **as_fields(warnings),
    )


def _with_sum(parts: Floats) -> tuple[float, float, float, float, float]:
    time, index, curve, vol = parts.tolist()
    return time, index, curve, vol, time + index + curve + vol


def _dollars(parts: Attribution) -> list[str]:
    return [figure(getattr(parts, name), "+,.0f") for name in _PARTS]
