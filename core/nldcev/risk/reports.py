"""A book's risk and a list of prices, as records, as rows and in print."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nldcev.daycount import DAYS_A_YEAR, in_days
from nldcev.market import symbols
from nldcev.market.positions import Position
from nldcev.numerics import Floats, Integers
from nldcev.numerics.accuracy import Method
from nldcev.records.printing import Row, Rows, figure, rows_of, table, warned
from nldcev.risk.scenarios import ScenarioProfit

_TYPES: dict[float, symbols.ContractType] = {1: "call", -1: "put", 0: "future"}
_AMOUNTS = ("value", "delta", "gamma", "vega", "theta")
# Print follows a trader's screen: vega to a point of vol, and theta to a day.
_GREEKS, _UNITS = ("delta", "gamma", "vega/pt", "theta/day"), (1, 1, 100, DAYS_A_YEAR)


@dataclass(frozen=True)
class Exposure:
    """Money: quantity × multiplier × the price or its Black Greek. A future's value is 0."""

    value: float
    delta: float
    gamma: float
    vega: float
    theta: float


@dataclass(frozen=True)
class ExpiryRisk(Exposure):
    """`hedge` is the number of VX contracts to buy. `error_estimate` bounds each price's error.

    `symbol` is the future's, where one settles on `date`.
    """

    maturity: float
    date: datetime.date | None
    symbol: str | None
    forward: float
    model_forward: float
    response: float
    hedge: float
    method: Method
    error_estimate: float


@dataclass(frozen=True, eq=False, repr=False)
class PositionRisks(Rows):
    """In the book's order, and as in `Exposure`.

    `price` is in index points. `implied_vol` is NaN for a future, and for a price too near a bound.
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

    @property
    def is_option(self) -> NDArray[np.bool_]:
        return np.asarray(self._signs != 0)

    def __len__(self) -> int:
        return len(self._held)

    def __iter__(self) -> Iterator[Row]:
        figures = rows_of(
            {name: getattr(self, name) for name in ("price", "implied_vol", *_AMOUNTS)}
        )
        terms = zip(self._signs.tolist(), self._strikes.tolist(), self._places, strict=True)
        for held, (sign, strike, place), own in zip(self._held, terms, figures, strict=True):
            kind, expiry = _TYPES[sign], self._expiries[place]
            usual = expiry.date and sign and symbols.option_symbol(kind, expiry.date, strike)
            yield {
                "symbol": held.symbol or (usual if sign else expiry.symbol),
                "type": kind,
                "strike": strike if sign else None,
                "date": expiry.date,
                "maturity": expiry.maturity,
                "quantity": held.quantity,
                "forward": expiry.forward,
                **own,
                "method": expiry.method,
                "error_estimate": expiry.error_estimate,
            }

    def _lines(self) -> list[str]:
        rows = (
            [_name(row), f"{row['quantity']:,.10g}", *_price_and_vol(row), *_money(row)]
            for row in self
        )
        return table(["symbol", "quantity", "price", "vol", "value", *_GREEKS], rows, names=1)


@dataclass(frozen=True, repr=False)
class BookRisk(Rows):
    """`expiries` are those that the book holds, in order of time. Its rows are the positions'."""

    total: Exposure
    positions: PositionRisks
    expiries: tuple[ExpiryRisk, ...]
    scenarios: tuple[ScenarioProfit, ...]
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[Row]:
        names = _labels(self.scenarios)
        for place, row in enumerate(self.positions):
            profits = (float(each.position_profits[place]) for each in self.scenarios)
            yield row | {f"profit: {name}": p for name, p in zip(names, profits, strict=True)}

    def _lines(self) -> Iterator[str]:
        yield from self.positions._lines()
        yield ""
        rows = [
            [
                str(each.date or f"{in_days(each.maturity):.1f} days"),
                _trade(each),
                f"{each.forward:.2f}",
                *_money(vars(each)),
            ]
            for each in self.expiries
        ]
        # Futures do not move alike, so their deltas and gammas do not add.
        value, _, _, vega, theta = _money(vars(self.total))
        rows.append(["total", "", "", value, "", "", vega, theta])
        yield from table(["expiry", "to hedge", "future", "value", *_GREEKS], rows, names=2)
        yield "Amounts are money. Delta and gamma are to a point of that expiry's future."
        if self.scenarios:
            yield ""
            profits = (
                [name, figure(each.profit, "+,.0f"), figure(each.hedged_profit, "+,.0f")]
                for name, each in zip(_labels(self.scenarios), self.scenarios, strict=True)
            )
            yield from table(["scenario", "profit", "once hedged"], profits, names=1)
        yield from warned(self.warnings)


@dataclass(frozen=True, repr=False)
class ContractPrices(Rows):
    """A row for each contract: its price in index points, and its Black Greeks for one point."""

    _units: BookRisk
    warnings: tuple[str, ...]

    @property
    def prices(self) -> Floats:
        return self._units.positions.price

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, key: int | str) -> Row:
        """A row, by its place or by its symbol as printed."""
        rows = list(self)
        return {row["symbol"]: row for row in rows}[key] if isinstance(key, str) else rows[key]

    def __iter__(self) -> Iterator[Row]:
        names = _labels(self._units.scenarios)
        for row in self._units:
            del row["quantity"], row["value"]
            for name in names:
                row[f"price: {name}"] = row["price"] + row.pop(f"profit: {name}")
            yield row

    def _lines(self) -> list[str]:
        names = _labels(self._units.scenarios)
        rows = (
            [
                _name(row),
                str(row["date"]),
                f"{row['forward']:.3f}",
                *_price_and_vol(row),
                *(
                    figure(row[g] / unit, ".4f")
                    for g, unit in zip(_AMOUNTS[1:], _UNITS, strict=True)
                ),
                *(figure(row[f"price: {name}"], ".3f") for name in names),
            ]
            for row in self
        )
        header = ["symbol", "expiry", "future", "price", "vol", *_GREEKS, *names]
        return [*table(header, rows, names=2), *warned(self.warnings)]


def _labels(scenarios: tuple[ScenarioProfit, ...]) -> list[str]:
    """Each its own, since they name columns."""
    labels: dict[str, None] = {}
    for number, each in enumerate(scenarios, start=1):
        label = each.name or f"scenario {number}"
        while label in labels:
            label += f" ({number})"
        labels[label] = None
    return list(labels)


def _name(row: Row) -> str:
    when = row["date"] or f"{in_days(row['maturity']):.1f} days"
    return str(row["symbol"] or f"{when} {row['type']} {figure(row['strike'], 'g')}".strip())


def _price_and_vol(row: Row) -> list[str]:
    return [figure(row["price"], ".3f"), figure(row["implied_vol"], ".1%")]


def _money(amounts: Row) -> list[str]:
    units = zip(_AMOUNTS, (1, *_UNITS), strict=True)
    return [figure(amounts[name] / unit, ",.0f") for name, unit in units]


def _trade(expiry: ExpiryRisk) -> str:
    if round(expiry.hedge, 1) == 0:
        return "nothing"
    verb = "buy" if expiry.hedge > 0 else "sell"
    return f"{verb} {abs(expiry.hedge):,.1f} {expiry.symbol or 'VX'}"
