"""A book's contracts, resolved once: checked, dated and grouped by expiry."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nldcev import limits
from nldcev.errors import InvalidInput, NldcevError
from nldcev.market import calendar, symbols
from nldcev.market.positions import Position
from nldcev.numerics import Floats, Integers
from nldcev.risk.snapshot import Forward

# In years. Maturities this close are one expiry.
_SAME = 1e-9
_SIGNS = {"call": 1.0, "put": -1.0, "future": 0.0}


@dataclass(frozen=True, eq=False)
class Expiry:
    """The positions that settle together, by their `places` in the book.

    `monthly` is the first monthly future to settle then or later, which is the one to hedge with.
    """

    maturity: float
    date: datetime.date | None
    places: Integers
    monthly: calendar.Settlement | None

    @property
    def symbol(self) -> str | None:
        """That of the future that settles then, if one does."""
        future = calendar.nearest_settlement(self.date) if self.date else None
        return future.symbol if future and future.date == self.date else None


class Book:
    """Arrays by position, in the caller's order, and the `expiries` in order of time.

    `signs` are 1 for a call, −1 for a put and 0 for a future, whose strike is only a stand-in.
    `sizes` are dollars per index point. A monthly that only hedges a weekly is an expiry too, with
    no positions; `is_held` tells the others from it.
    """

    def __init__(
        self, positions: Sequence[Position], spot: float, valuation_time: datetime.datetime | None
    ) -> None:
        limits.check_count(positions, limits.MAX_POSITIONS, "positions", ("positions",))
        self.positions, self.time, self._spot = tuple(positions), valuation_time, spot
        self._years: dict[datetime.date, float] = {}
        rows = []
        for index, position in enumerate(positions):
            try:
                rows.append(self._terms(position))
            except NldcevError as refusal:
                raise refusal.under("positions", index) from None
        maturities, self.signs, self.strikes, self.sizes = np.array(rows).T.copy()
        self.expiries = self._grouped(maturities)
        self.maturities = np.array([each.maturity for each in self.expiries])
        self.is_held = np.array([len(each.places) > 0 for each in self.expiries])
        self.expiry_of = np.empty(len(positions), np.int64)
        for index, expiry in enumerate(self.expiries):
            self.expiry_of[expiry.places] = index

    @property
    def dates(self) -> list[datetime.date]:
        """All that the positions and the matched forwards name."""
        return list(self._years)

    @property
    def symbols(self) -> list[str | None]:
        """Each as it was given, or else the usual one, if it has a date."""
        terms = zip(self.positions, self.expiry_of.tolist(), strict=True)
        return [each.symbol or _usual_symbol(each, self.expiries[index]) for each, index in terms]

    def strikes_at(self, expiry: Expiry) -> Floats:
        return self.strikes[expiry.places] if len(expiry.places) else np.array([self._spot])

    def by_expiry(self, amounts: Floats) -> Floats:
        """The sums of an amount for each position."""
        return np.bincount(self.expiry_of, amounts, len(self.expiries)).astype(np.float64)

    def match(self, forwards: Sequence[Forward], name: str) -> tuple[dict[int, float], list[int]]:
        """The prices by their expiry's index, and the indices of the forwards that match none."""
        limits.check_total(len(forwards), limits.MAX_EXPIRIES, name, (name,))
        given: dict[int, float] = {}
        unused = []
        for index, each in enumerate(forwards):
            try:
                gaps = np.abs(self.maturities - self._maturity(each.maturity, each.date, "date"))
                price, nearest = limits.LEVEL.check(each.forward, "forward"), int(gaps.argmin())
                if gaps[nearest] > _SAME:
                    unused.append(index)
                elif given.setdefault(nearest, price) != price:
                    raise InvalidInput.at(
                        ("forward",),
                        f"Received {price!r}; this expiry already has {given[nearest]!r}.",
                    )
            except NldcevError as refusal:
                raise refusal.under(name, index) from None
        return given, unused

    def _grouped(self, maturities: Floats) -> list[Expiry]:
        order = np.argsort(maturities, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(maturities[order]) > _SAME) + 1)
        limits.check_total(len(groups), limits.MAX_EXPIRIES, "different expiries", ("positions",))
        dates = {years: day for day, years in self._years.items()}
        expiries = []
        for places in groups:
            maturity = float(maturities[places[0]])
            day = dates.get(maturity)
            monthly = calendar.next_monthly(day) if day else None
            expiries.append(Expiry(maturity, day, places, monthly))
        if self.time and all(each.monthly for each in expiries):
            for monthly in {each.monthly for each in expiries}:
                if monthly and monthly.date not in self._years:
                    years = calendar.years_to_settlement(self.time, monthly.date)
                    expiries.append(Expiry(years, monthly.date, order[:0], monthly))
        return sorted(expiries, key=lambda each: each.maturity)

    def _terms(self, position: Position) -> tuple[float, float, float, float]:
        kind, strike, day = position.type, position.strike, position.date
        if position.symbol is not None:
            if (kind, strike, day, position.maturity) != (None, None, None, None):
                raise InvalidInput.at(
                    ("symbol",), "Received both a symbol and terms; give one or the other."
                )
            contract = symbols.read_symbol(position.symbol, self.time)
            kind, strike, day, usual = (
                contract.type,
                contract.strike,
                contract.date,
                contract.multiplier,
            )
        elif kind is None or kind not in _SIGNS:
            raise InvalidInput.at(
                ("type",), "Give a symbol, or a type (call, put or future) with its expiry."
            )
        elif (kind == "future") != (strike is None):
            raise InvalidInput.at(("strike",), "An option needs a strike, and a future has none.")
        else:
            usual = symbols.FUTURE_MULTIPLIER if kind == "future" else symbols.OPTION_MULTIPLIER
        field = "date" if position.symbol is None else "symbol"
        maturity = self._maturity(position.maturity, day, field)
        if maturity < 0:
            raise InvalidInput.at(
                (field,), f"It settled on {day} at 08:30 in Chicago, before the valuation time."
            )
        if position.multiplier is not None:
            usual = limits.MULTIPLIER.check(position.multiplier, "multiplier")
        strike = self._spot if strike is None else limits.LEVEL.check(strike, "strike")
        return (
            maturity,
            _SIGNS[kind],
            strike,
            usual * limits.QUANTITY.check(position.quantity, "quantity"),
        )

    def _maturity(self, maturity: float | None, day: datetime.date | None, field: str) -> float:
        """Negative for a day that has passed."""
        if maturity is not None and day is None:
            return limits.TIME.check(maturity, "maturity")
        if day is None or maturity is not None:
            received = "neither" if day is None else "both"
            raise InvalidInput.at(("maturity",), f"Give a maturity or a date; received {received}.")
        if day not in self._years:
            if self.time is None:
                raise InvalidInput.at(
                    (field,),
                    f"It settles on {day}, so give the valuation_time to count from, such as "
                    "2025-01-15T16:15:00-05:00.",
                )
            self._years[day] = calendar.years_to_settlement(self.time, day)
            limits.TIME.check(max(self._years[day], 0.0), field)
        return self._years[day]


def _usual_symbol(position: Position, expiry: Expiry) -> str | None:
    if position.type and position.strike and expiry.date:
        return symbols.option_symbol(position.type, expiry.date, position.strike)
    return expiry.symbol
