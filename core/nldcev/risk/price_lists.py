"""The prices of contracts as a record: in rows, as JSON and in print."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nldcev.cautions import Warned
from nldcev.numerics import Floats
from nldcev.records.printing import NamedRow, Rows, figure, table, warned, wrapped
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, Document, Written, members
from nldcev.risk import reports
from nldcev.risk.reports import BookRisk


@dataclass(frozen=True, repr=False)
class ContractPrices(Rows, Written, Warned):
    """Prices of contracts in index points, a row for each, with Black Greeks per unit of size."""

    _units: BookRisk
    warnings: tuple[str, ...] = field(metadata=LEFT_OUT_IF_EMPTY)

    @property
    def prices(self) -> Floats:
        return self._units.positions.price

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, key: int | str) -> NamedRow:
        """A contract's row, by its index or by its symbol as printed."""
        rows, by_symbol = self._index
        return dict(by_symbol[key] if isinstance(key, str) else rows[key])

    @cached_property
    def _index(self) -> tuple[list[NamedRow], dict[str, NamedRow]]:
        rows = list(self)
        return rows, {row["symbol"]: row for row in rows}

    def __iter__(self) -> Iterator[NamedRow]:
        return self._with_scenarios(self._units.positions)

    def to_dict(self) -> Document:
        document = self._as_lazy_json()
        return document | {"prices": list(document["prices"])}

    def _as_lazy_json(self) -> Document:
        """The JSON form, with `prices` as an iterator to save memory.

        Each of its rows repeats the name of every scenario.
        """
        units = self._units
        named = zip(reports.labels(units.scenarios), units.scenarios, strict=True)
        return {
            **units._terms(),
            "prices": self._with_scenarios(units.positions._json_rows(), also_as_a_list=True),
            "scenarios": [{"name": name, "spot": each.spot} for name, each in named],
            **members(units, "notes"),
            **members(self),
        }

    def _with_scenarios(
        self, rows: Iterable[NamedRow], also_as_a_list: bool = False
    ) -> Iterator[NamedRow]:
        scenarios = self._units.scenarios
        names = [f"price: {name}" for name in reports.labels(scenarios)]
        changes = np.array([each.position_profits for each in scenarios]).reshape(-1, len(self))
        for row, price, own in zip(rows, self.prices, changes.T, strict=True):
            del row["quantity"], row["value"], row["profit"]
            prices = (price + own).tolist()
            listed = {"scenario_prices": prices} if names and also_as_a_list else {}
            yield row | dict(zip(names, prices, strict=True)) | listed

    def _lines(self) -> Iterator[str]:
        names = reports.labels(self._units.scenarios)
        rows = (
            [
                reports.contract_name(row),
                str(row["date"]),
                f"{row['forward']:.3f}",
                *reports.price_and_vol(row),
                *(figure(row[greek] / unit, ".4f") for greek, unit in reports.GREEK_UNITS.items()),
                *(figure(row[f"price: {name}"], ".3f") for name in names),
            ]
            for row in self
        )
        yield self._units._heading()
        header = ["symbol", "expiry", "future", "price", "vol", *reports.GREEK_HEADINGS, *names]
        yield from table(header, rows, names=2)
        for note in self._units.notes:
            yield from wrapped(note)
        yield from warned(self.warnings)
