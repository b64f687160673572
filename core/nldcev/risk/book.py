"""Positions as a desk gives them, and the same checked and grouped by expiry."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nldcev import limits
from nldcev.daycount import in_years
from nldcev.errors import InvalidInput, NldcevError
from nldcev.market import calendar, symbols
from nldcev.market.positions import Position
from nldcev.numerics import Floats, Integers
from nldcev.risk.snapshot import Forward

# In years. Maturities this close are one expiry; those a little further apart may be meant as one.
_SAME, _SUSPICIOUSLY_NEAR = 1e-9, in_years(0.5)
_SIGNS = {"call": 1.0, "put": -1.0, "future": 0.0}


@dataclass(frozen=True, eq=False)
class Expiry:
    """The positions that settle together, by their `places` in the book.

    `signs` are 1 for a call, −1 for a put and 0 for a future, whose strike is only a stand-in.
    `sizes` are money per index point.
    """

    maturity: float
    date: datetime.date | None
    forward: float | None
    places: Integers
    signs: Floats
    strikes: Floats
    sizes: Floats


class Book:
    """`expiries` are in order of time."""

    def __init__(
        self,
        positions: Sequence[Position],
        forwards: Sequence[Forward],
        spot: float,
        valuation_time: datetime.datetime | None,
    ) -> None:
        limits.check_count(positions, limits.MAX_POSITIONS, "positions", ("positions",))
        limits.check_total(len(forwards), limits.MAX_EXPIRIES, "expiries", ("expiries",))
        self._spot, self._now, self.size = spot, valuation_time, len(positions)
        self._years: dict[datetime.date, float] = {}
        rows = []
        for index, position in enumerate(positions):
            try:
                rows.append(self._terms(position))
            except NldcevError as refusal:
                raise refusal.under("positions", index) from None
        maturities, signs, strikes, sizes = np.array(rows).T
        self.signs, self.strikes = signs, strikes
        order = np.argsort(maturities, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(maturities[order]) > _SAME) + 1)
        limits.check_total(len(groups), limits.MAX_EXPIRIES, "different expiries", ("positions",))
        times = [float(maturities[places[0]]) for places in groups]
        given, strays = self._match(forwards, times)
        dates = {years: day for day, years in self._years.items()}
        self.expiries = [
            Expiry(time, dates.get(time), given.get(index), at, signs[at], strikes[at], sizes[at])
            for index, (time, at) in enumerate(zip(times, groups, strict=True))
        ]
        self.warnings = [*calendar.settlement_warnings(self._years), *strays, *self._almost_one()]

    def _terms(self, position: Position) -> tuple[float, float, float, float]:
        kind, strike, day = position.type, position.strike, position.date
        if position.symbol is not None:
            if (kind, strike, day, position.maturity) != (None, None, None, None):
                raise InvalidInput.at(
                    ("symbol",), "Received both a symbol and terms; give one or the other."
                )
            contract = symbols.read_symbol(position.symbol, self._now)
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
            if self._now is None:
                raise InvalidInput.at(
                    (field,),
                    f"It settles on {day}, so give the valuation_time to count from, such as "
                    "2025-01-15T16:15:00-05:00.",
                )
            self._years[day] = calendar.years_to_settlement(self._now, day)
            limits.TIME.check(max(self._years[day], 0.0), field)
        return self._years[day]

    def _match(
        self, forwards: Sequence[Forward], times: list[float]
    ) -> tuple[dict[int, float], list[str]]:
        """The forwards by their expiry's index, and a warning if one may have missed its own."""
        given: dict[int, float] = {}
        unused = []
        for index, each in enumerate(forwards):
            try:
                maturity = self._maturity(each.maturity, each.date, "date")
                price = limits.LEVEL.check(each.forward, "forward")
                nearest = min(range(len(times)), key=lambda place: abs(times[place] - maturity))
                if abs(times[nearest] - maturity) <= _SAME:
                    if given.setdefault(nearest, price) != price:
                        raise InvalidInput.at(
                            ("forward",),
                            f"Received {price!r}; this expiry already has {given[nearest]!r}.",
                        )
                else:
                    unused.append(index)
            except NldcevError as refusal:
                raise refusal.under("expiries", index) from None
        days = {years: str(day) for day, years in self._years.items()}
        bare = [days.get(t, f"{t:.9g} years") for i, t in enumerate(times) if i not in given]
        if not (unused and bare):
            return given, []
        return given, [
            f"The positions at {', '.join(bare[:5])} take the "
            f"model's future, while the forward at index {unused[0]} of expiries matches no "
            "position."
        ]

    def _almost_one(self) -> list[str]:
        return [
            f"The expiries at {early.maturity:.9g} and {late.maturity:.9g} years are hedged "
            "apart. If they are one, give both by date."
            for early, late in pairwise(self.expiries)
            if late.maturity - early.maturity < _SUSPICIOUSLY_NEAR and (early.date or late.date)
        ]
