"""A book's contracts, resolved once: checked, dated and grouped by expiry."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nldcev import limits
from nldcev.daycount import in_days, years_between
from nldcev.errors import InvalidInput, NldcevError
from nldcev.market import calendar, symbols
from nldcev.market.notations import read_symbol
from nldcev.market.positions import Position
from nldcev.numerics import Floats, Integers
from nldcev.risk.snapshot import Forward

# In years. Maturities this close are one expiry.
_SAME = 1e-9
# A broker's file lists a contract for some days after it settles. An older one is a mistake.
_DAYS_KEPT = 7
TYPES: dict[float, symbols.ContractType] = {1.0: "call", -1.0: "put", 0.0: "future"}
_SIGNS = {kind: sign for sign, kind in TYPES.items()}
_NO_PLACES = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Expiry:
    """The positions that settle together, by their `places` in the book.

    `monthly` is the first monthly future to settle then or later, which is the one to hedge with.
    An expiry with no positions is such a hedge, or else a future whose price was seen.
    """

    maturity: float
    date: datetime.date | None
    places: Integers
    monthly: calendar.Settlement | None

    @property
    def has_settled(self) -> bool:
        return self.maturity < 0

    @property
    def is_held(self) -> bool:
        return len(self.places) > 0 and not self.has_settled

    @property
    def is_needed(self) -> bool:
        """Whether the book holds it, or is hedged in it."""
        return self.is_held or self.monthly is not None

    @property
    def symbol(self) -> str | None:
        """The symbol of the future that settles on this date, if one does."""
        future = calendar.nearest_settlement(self.date) if self.date else None
        return future.symbol if future and future.date == self.date else None


class Book:
    """A book's positions as arrays in the caller's order, with its `expiries` in order of time.

    `signs` are 1 for a call, −1 for a put and 0 for a future, whose strike is only a stand-in.
    `sizes` are dollars per index point, and 0 for a position that has settled. The futures that
    are `seen` become expiries too, so that they can move their neighbours.
    """

    def __init__(
        self,
        positions: Sequence[Position],
        spot: float,
        valuation_time: datetime.datetime | None,
        seen: Sequence[Forward] = (),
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
        self.has_settled = maturities < 0
        expiries = self._grouped(maturities)
        self._add_hedges(expiries)
        for future, maturity in zip(seen, self._maturities_of(seen, "futures"), strict=True):
            if maturity >= 0 and all(abs(each.maturity - maturity) > _SAME for each in expiries):
                expiries.append(Expiry(maturity, future.date, _NO_PLACES, None))
        self.expiries = sorted(expiries, key=lambda each: each.maturity)
        self.maturities = np.array([max(each.maturity, 0.0) for each in self.expiries])
        self.is_held = np.array([each.is_held for each in self.expiries])
        self.expiry_of = np.empty(len(positions), np.int64)
        for index, expiry in enumerate(self.expiries):
            self.expiry_of[expiry.places] = index

    @property
    def dates(self) -> list[datetime.date]:
        """The settlement dates that the positions and the matched forwards name."""
        return list(self._years)

    @property
    def symbols(self) -> list[str | None]:
        """Each position's symbol: as it was given, or else the standard one if it has a date."""
        terms = zip(self.positions, self.expiry_of.tolist(), strict=True)
        return [each.symbol or _usual_symbol(each, self.expiries[index]) for each, index in terms]

    def strikes_at(self, index: int) -> Floats:
        """The strikes of an expiry, or a stand-in if it has no positions."""
        places = self.expiries[index].places
        return self.strikes[places] if len(places) else np.array([self._spot])

    def maturities_at(self, time: datetime.datetime | None) -> Floats:
        """Each expiry's time to settlement from the time of a fit, and 0 for what has settled."""
        if time is None or self.time is None or time == self.time:
            return self.maturities
        found = np.zeros(len(self.expiries))
        for index, expiry in enumerate(self.expiries):
            if expiry.has_settled:
                continue
            if expiry.date:  # The same bits at every tick, so that one pricing serves them all.
                found[index] = calendar.years_to_settlement(time, expiry.date)
            else:
                found[index] = expiry.maturity + years_between(time, self.time)
            if found[index] < 0 and expiry.is_held:
                raise InvalidInput.at(
                    ("positions", expiry.places.item(0)),
                    "It had settled by the time of the fit's quotes, so the fit has no price for "
                    "it. Use an earlier fit.",
                )
        return np.maximum(found, 0.0)

    def by_expiry(self, amounts: Floats) -> Floats:
        """The sum over each expiry of `amounts`, which are by position."""
        return np.bincount(self.expiry_of, amounts, len(self.expiries)).astype(np.float64)

    def match(self, forwards: Sequence[Forward], name: str) -> tuple[dict[int, float], list[int]]:
        """Match forwards to the book's expiries.

        It returns their prices by the index of the expiry, and the indices of those that match
        none.
        """
        maturities = self._maturities_of(forwards, name)
        own = np.array([np.inf if each.has_settled else each.maturity for each in self.expiries])
        gaps = np.abs(own - np.array(maturities)[:, None])
        matches = zip(forwards, gaps.argmin(axis=1).tolist(), gaps.min(axis=1), strict=True)
        given: dict[int, float] = {}
        unused = []
        for index, (each, nearest, gap) in enumerate(matches):
            price = limits.LEVEL.check(each.forward, name, index, "forward")
            if gap > _SAME:
                unused.append(index)
            elif given.setdefault(nearest, price) != price:
                raise InvalidInput.at(
                    (name, index, "forward"),
                    f"Received {price!r}; this expiry already has {given[nearest]!r}.",
                )
        return given, unused

    def _maturities_of(self, forwards: Sequence[Forward], name: str) -> list[float]:
        limits.check_total(len(forwards), limits.MAX_EXPIRIES, name, (name,))
        maturities = []
        for index, each in enumerate(forwards):
            try:
                maturities.append(self._maturity(each.maturity, each.date, "date"))
            except NldcevError as refusal:
                raise refusal.under(name, index) from None
        return maturities

    def _grouped(self, maturities: Floats) -> list[Expiry]:
        order = np.argsort(maturities, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(maturities[order]) > _SAME) + 1)
        limits.check_total(len(groups), limits.MAX_EXPIRIES, "different expiries", ("positions",))
        dates = {years: day for day, years in self._years.items()}
        expiries = []
        for places in groups:
            maturity = float(maturities[places[0]])
            day = dates.get(maturity)
            monthly = calendar.next_monthly(day) if day and maturity >= 0 else None
            expiries.append(Expiry(maturity, day, places, monthly))
        return expiries

    def _add_hedges(self, expiries: list[Expiry]) -> None:
        """Add the monthlies that hedge the weeklies, provided that every expiry has one."""
        monthlies = {each.monthly for each in expiries if each.is_held}
        if self.time is None or None in monthlies:
            return
        for monthly in filter(None, monthlies):
            if monthly.date not in self._years:
                years = calendar.years_to_settlement(self.time, monthly.date)
                expiries.append(Expiry(years, monthly.date, _NO_PLACES, monthly))

    def _terms(self, position: Position) -> tuple[float, float, float, float]:
        """A position's maturity, sign, strike and dollars per index point."""
        sign, strike, day, size = _contract_of(position, self.time)
        field = "date" if position.symbol is None else "symbol"
        maturity = self._maturity(position.maturity, day, field)
        if maturity < 0 and size and in_days(-maturity) > _DAYS_KEPT:
            raise settled_on(day).under(field)
        return maturity, sign, strike or self._spot, size if maturity >= 0 else 0.0

    def _maturity(self, maturity: float | None, day: datetime.date | None, field: str) -> float:
        """The years to settlement, from a maturity or a date. Negative if the date has passed."""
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


def _contract_of(
    position: Position, today: datetime.date | None
) -> tuple[float, float | None, datetime.date | None, float]:
    """A position's sign, strike, day of settlement and dollars a point, once they are checked."""
    kind, strike, day = position.type, position.strike, position.date
    if position.symbol is not None:
        if (kind, strike, day, position.maturity) != (None, None, None, None):
            raise InvalidInput.at(
                ("symbol",), "Received both a symbol and terms; give one or the other."
            )
        contract = read_symbol(position.symbol, today)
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
        strike = None if strike is None else limits.LEVEL.check(strike, "strike")
    if position.multiplier is not None:
        usual = limits.MULTIPLIER.check(position.multiplier, "multiplier")
    return _SIGNS[kind], strike, day, usual * limits.QUANTITY.check(position.quantity, "quantity")


def settled_on(day: datetime.date | None) -> InvalidInput:
    """The refusal of a contract that has settled."""
    return InvalidInput.at(
        (), f"It settled on {day} at 08:30 in Chicago, before the valuation time."
    )


def _usual_symbol(position: Position, expiry: Expiry) -> str | None:
    if position.type and position.strike and expiry.date:
        return symbols.option_symbol(position.type, expiry.date, position.strike)
    return expiry.symbol
