"""A book's risk as a record: in rows, as JSON and in print."""

import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from nldcev.cautions import Warned
from nldcev.daycount import DAYS_A_YEAR, in_days
from nldcev.market.positions import Position
from nldcev.numerics import Floats, Integers
from nldcev.numerics.accuracy import Method
from nldcev.records.printing import NamedRow, Rows, figure, rows_of, table, warned, wrapped
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, Document, Written, encoded, members
from nldcev.risk.contracts import TYPES
from nldcev.risk.graphs import RiskGraph
from nldcev.risk.hedges import MonthlyHedge
from nldcev.risk.rules import DynamicsName
from nldcev.risk.value_at_risk import ValueAtRisk

_AMOUNTS = ("value", "delta", "gamma", "vega", "theta")
# Print follows a trader's screen: vega to a point of vol, and theta to a day.
GREEK_HEADINGS = ("delta", "gamma", "vega/pt", "theta/day")
GREEK_UNITS = {"delta": 1, "gamma": 1, "vega": 100, "theta": DAYS_A_YEAR}


@dataclass(frozen=True)
class Exposure:
    """The value and Black Greeks of some positions, in dollars.

    Each is quantity × multiplier × the price or its Greek, and a future's value is 0. `index_delta`
    is dollars for each point of the index, as the futures follow it. `profit` is the P&L since the
    fit, futures included.
    """

    value: float
    delta: float
    gamma: float
    vega: float
    theta: float
    index_delta: float = field(default=math.nan, kw_only=True)
    profit: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True)
class ExpiryRisk(Exposure):
    """The exposure of one expiry's positions, with its future and its hedge.

    `hedge` is the number of VX contracts to buy. `error_estimate` bounds each price's error.
    `symbol` is the future's, where one settles on `date`. `response` is d ln F / d ln R under the
    dynamics in use.
    """

    maturity: float
    date: datetime.date | None = field(metadata=LEFT_OUT_IF_EMPTY)
    symbol: str | None
    forward: float
    model_forward: float
    response: float
    hedge: float
    method: Method
    error_estimate: float


@dataclass(frozen=True, eq=False)
class ScenarioProfit:
    """A book's P&L in one scenario, in dollars, from its options and its futures.

    `hedged_profit` adds each expiry's own hedge, and `monthly_hedged_profit` adds the monthly
    hedges instead, if there are any. `forwards` are by expiry in order of time. `position_profits`
    are in the book's order, and empty if they were not wanted.
    """

    name: str | None = field(metadata=LEFT_OUT_IF_EMPTY)
    profit: float
    hedged_profit: float
    forwards: Floats
    position_profits: Floats = field(metadata=LEFT_OUT_IF_EMPTY)
    spot: float = math.nan
    monthly_hedged_profit: float | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)


@dataclass(frozen=True, eq=False, repr=False)
class PositionRisks(Rows):
    """Each position's price, vol, value and Greeks, as arrays in the book's order.

    The amounts are dollars, as in `Exposure`. `price` is in index points. `implied_vol` is NaN for
    a future, and for a price too near a bound. A position that has settled has a negative maturity,
    and its other figures are 0.
    """

    price: Floats
    implied_vol: Floats
    value: Floats
    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats
    _held: tuple[Position, ...]
    _signs: Floats
    _strikes: Floats
    _places: Integers
    _expiries: tuple[ExpiryRisk, ...]
    _symbols: Sequence[str | None] = ()
    profit: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)

    @property
    def is_option(self) -> NDArray[np.bool_]:
        return np.asarray(self._signs != 0)

    def __len__(self) -> int:
        return len(self._held)

    def __iter__(self) -> Iterator[NamedRow]:
        return rows_of(self._columns())

    def _columns(self) -> NamedRow:
        expiries = [self._expiries[place] for place in self._places.tolist()]
        return {
            "symbol": self._symbols,
            "type": [TYPES[sign] for sign in self._signs.tolist()],
            "strike": np.where(self.is_option, self._strikes, np.array(None)),
            "date": [each.date for each in expiries],
            "maturity": [each.maturity for each in expiries],
            "quantity": [each.quantity for each in self._held],
            "forward": [each.forward for each in expiries],
            **{name: getattr(self, name) for name in ("price", "implied_vol", *_AMOUNTS)},
            "method": [each.method for each in expiries],
            "error_estimate": [each.error_estimate for each in expiries],
            "profit": self.profit,
        }

    def _json_rows(self) -> list[NamedRow]:
        columns = self._columns()
        days = [encoded(each.date) for each in self._expiries]
        columns["date"] = [days[place] for place in self._places.tolist()]
        vols = self.implied_vol
        columns["implied_vol"] = np.where(np.isnan(vols), np.array(None), vols)
        return list(rows_of(columns))

    def _lines(self, is_live: bool = False, shortfalls: Floats | None = None) -> list[str]:
        header, rows = ["symbol", "quantity", "price", "vol", *_headings(is_live)], []
        if shortfalls is not None:
            header.append("shortfall")
        for place, row in enumerate(self):
            figures = [*price_and_vol(row), *_dollars(row, is_live)]
            if shortfalls is not None:
                figures.append(figure(shortfalls[place], ",.0f"))
            if row["maturity"] < 0:
                figures = ["settled", *[""] * (len(figures) - 1)]
            rows.append([contract_name(row), f"{row['quantity']:,.10g}", *figures])
        return table(header, rows, names=1)


@dataclass(frozen=True, repr=False)
class BookRisk(Rows, Written, Warned):
    """A book's value, Greeks, hedges and scenario P&L. Its rows are the positions'.

    `expiries` are those that the book holds, in order of time. `monthly_hedges` are empty unless
    every position has a date. `spot`, `rate` and `valuation_time` are those that were used. `notes`
    say what the scenarios leave out. `value_at_risk` and `graph` are there if they were asked for.
    """

    total: Exposure
    positions: PositionRisks
    expiries: tuple[ExpiryRisk, ...]
    scenarios: tuple[ScenarioProfit, ...]
    warnings: tuple[str, ...] = field(metadata=LEFT_OUT_IF_EMPTY)
    monthly_hedges: tuple[MonthlyHedge, ...] = ()
    spot: float = math.nan
    rate: float = math.nan
    valuation_time: datetime.datetime | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    dynamics: DynamicsName = "model"
    notes: tuple[str, ...] = field(default=(), metadata=LEFT_OUT_IF_EMPTY)
    value_at_risk: ValueAtRisk | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    graph: RiskGraph | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    _is_live: bool = False

    def __iter__(self) -> Iterator[NamedRow]:
        named = zip(labels(self.scenarios), self.scenarios, strict=True)
        profits = {f"profit: {name}": each.position_profits for name, each in named}
        columns = self.positions._columns()
        if self.value_at_risk:
            columns["shortfall"] = self.value_at_risk.position_shortfalls
        return rows_of(columns | {k: v for k, v in profits.items() if len(v)})

    def to_dict(self, *, keep_arrays: bool = False) -> Document:
        """The JSON form. `keep_arrays` leaves each scenario's figures in NumPy's arrays."""

        def scenario(each: ScenarioProfit) -> Document:
            arrays = {"forwards": each.forwards, "position_profits": each.position_profits}
            return members(each, ready=arrays if keep_arrays else {})

        ready = {
            "positions": self.positions._json_rows(),
            "expiries": list(map(_expiry_as_json, self.expiries)),
            "scenarios": list(map(scenario, self.scenarios)),
        }
        return self._terms() | members(self, ready=ready)

    def _terms(self) -> Document:
        """The spot, rate, time and dynamics that were used, which lead the JSON form."""
        return members(self, "spot", "rate", "valuation_time", "dynamics")

    def _heading(self) -> str:
        when = f", at {self.valuation_time:%Y-%m-%d %H:%M %z}" if self.valuation_time else ""
        return f"Spot {self.spot:g}, rate {self.rate:.2%}{when}"

    def _lines(self) -> Iterator[str]:
        if self._is_live:
            yield f"P&L since the fit: {figure(self.total.profit, '+,.0f')} dollars"
        yield self._heading()
        yield from wrapped(f"Hedge: {_trades(self.monthly_hedges or self.expiries)}")
        index_delta = figure(self.total.index_delta, "+,.0f")
        yield f"Index delta: {index_delta} dollars for each point of the index"
        shortfalls = None
        if self.value_at_risk:
            yield from self.value_at_risk._lines()
            shortfalls = self.value_at_risk.position_shortfalls
        yield ""
        yield from self.positions._lines(self._is_live, shortfalls)
        yield ""
        yield from self._expiry_lines()
        yield "Amounts are dollars. Delta and gamma are to a point of that expiry's future."
        if self.value_at_risk:
            yield "A position's shortfall is its mean loss on the book's worst days."
        if self.scenarios:
            yield ""
            named = zip(labels(self.scenarios), self.scenarios, strict=True)
            header = ["scenario", "index", "P&L", "once hedged"]
            yield from table(header, ([name, *_outcome(each)] for name, each in named), names=1)
        for note in self.notes:
            yield from wrapped(note)
        yield from warned(self.warnings)

    def _expiry_lines(self) -> list[str]:
        rows = [
            [when(e), e.symbol or "", f"{e.forward:.2f}", *_dollars(vars(e), self._is_live)]
            for e in self.expiries
        ]
        # Futures do not move alike, so their deltas and gammas do not add.
        total = vars(self.total) | {"delta": math.nan, "gamma": math.nan}
        rows.append(["total", "", "", *_dollars(total, self._is_live)])
        return table(["expiry", "future", "price", *_headings(self._is_live)], rows, names=2)


def labels(scenarios: Iterable[ScenarioProfit]) -> list[str]:
    """A distinct label for each scenario, since the labels name columns."""
    found: dict[str, None] = {}
    for number, each in enumerate(scenarios, start=1):
        label = each.name or f"scenario {number}"
        while label in found:
            label += f" ({number})"
        found[label] = None
    return list(found)


def when(expiry: ExpiryRisk) -> str:
    return str(expiry.date or f"{in_days(expiry.maturity):.1f} days")


def contract_name(row: NamedRow) -> str:
    settles = row["date"] or f"{in_days(row['maturity']):.1f} days"
    return str(row["symbol"] or f"{settles} {row['type']} {figure(row['strike'], 'g')}".strip())


def price_and_vol(row: NamedRow) -> list[str]:
    return [figure(row["price"], ".3f"), figure(row["implied_vol"], ".1%")]


def _expiry_as_json(expiry: ExpiryRisk) -> Document:
    document = members(expiry)
    if expiry.date is None:  # With a date, a null symbol says that no future settles then.
        del document["symbol"]
    return document


def _headings(is_live: bool) -> list[str]:
    return ["P&L", "value", *GREEK_HEADINGS] if is_live else ["value", *GREEK_HEADINGS]


def _dollars(amounts: NamedRow, is_live: bool) -> list[str]:
    cells = [figure(amounts[name] / GREEK_UNITS.get(name, 1), ",.0f") for name in _AMOUNTS]
    return [figure(amounts["profit"], "+,.0f"), *cells] if is_live else cells


def _outcome(scenario: ScenarioProfit) -> list[str]:
    hedged = scenario.monthly_hedged_profit
    profits = (scenario.profit, scenario.hedged_profit if hedged is None else hedged)
    return [f"{scenario.spot:.1f}", *(figure(each, "+,.0f") for each in profits)]


def _trades(hedges: Iterable[MonthlyHedge | ExpiryRisk]) -> str:
    def future(each: MonthlyHedge | ExpiryRisk) -> str:
        if isinstance(each, MonthlyHedge):
            return each.symbol
        return each.symbol or f"VX at {when(each)}"

    trades = (
        f"{'buy' if each.hedge > 0 else 'sell'} {abs(each.hedge):,.1f} {future(each)}"
        for each in hedges
        if round(each.hedge, 1)
    )
    return ", ".join(trades) or "nothing"
