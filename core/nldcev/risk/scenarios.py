"""What-ifs in which the futures move.

Each future keeps today's ratio to the model's, under the scenario's state and time. Scenarios that
differ only in their shift of vol share one pricing, and those that move neither share today's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nldcev import limits
from nldcev.daycount import in_years
from nldcev.errors import NldcevError, NotConverged
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, read_only
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing.options import OptionExpiry
from nldcev.risk.marks import Marks, chains_of

# In years: what rounding can leave of a maturity that the days were meant to reach.
_SLIVER = 1e-12


@dataclass(frozen=True)
class Scenario:
    """What is left out stays as it is today. `days` are calendar days; `vol_shift` is a decimal."""

    name: str | None = None
    spot: float | None = None
    regime: int | None = None
    regime_probabilities: Sequence[float] | None = None
    days: float = 0.0
    vol_shift: float = 0.0


@dataclass(frozen=True, eq=False)
class ScenarioProfit:
    """Money: the change in the options' value, plus the futures' moves.

    `hedged_profit` adds that of today's hedges. `forwards` are by expiry in order of time, and
    `position_profits` in the book's order.
    """

    name: str | None
    profit: float
    hedged_profit: float
    forwards: Floats
    position_profits: Floats


class World(NamedTuple):
    """All of a scenario that the model must price."""

    spot: float
    probabilities: tuple[float, ...]
    years: float

    @staticmethod
    def of(scenario: Scenario, model: Model, today: State) -> "World":
        spot = today.spot if scenario.spot is None else scenario.spot
        state = State(spot, scenario.regime, scenario.regime_probabilities)
        is_switched = state.regime is not None or state.regime_probabilities is not None
        probabilities = (state if is_switched else today).probabilities(model)
        years = in_years(limits.DAYS.check(scenario.days, "days"))
        return World(state.spot, tuple(probabilities.tolist()), years)


def worlds_of(scenarios: Sequence[Scenario], model: Model, today: State) -> dict[World, list[int]]:
    """With the indices of the scenarios that share each."""
    worlds: dict[World, list[int]] = {}
    for index, scenario in enumerate(scenarios):
        try:
            limits.VOL_SHIFT.check(scenario.vol_shift, "vol_shift")
            worlds.setdefault(World.of(scenario, model, today), []).append(index)
        except NldcevError as refusal:
            (fault,) = refusal.faults
            path = fault.path[1:] if fault.path[0] == "state" else fault.path
            raise type(refusal).at(("scenarios", index, *path), fault.detail) from None
    return worlds


class Stress:
    """Today's marks, with each future's ratio to the model's and the book's delta to it."""

    def __init__(
        self,
        model: Model,
        state: State,
        today: Sequence[Marks],
        ratios: Sequence[float],
        deltas: Floats,
        rate: float,
        accuracy: Accuracy,
    ) -> None:
        self._model, self._today, self._ratios = model, today, ratios
        self._deltas, self._rate, self._accuracy = deltas, rate, accuracy
        self._as_it_is = World.of(Scenario(), model, state)
        self._prices = np.concatenate([each.prices(rate) for each in today])
        self._sizes = np.concatenate([each.expiry.sizes for each in today])
        self._in_book_order = np.argsort(np.concatenate([each.expiry.places for each in today]))

    def profits(
        self, scenarios: Sequence[Scenario], worlds: dict[World, list[int]]
    ) -> tuple[ScenarioProfit, ...]:
        found: dict[int, ScenarioProfit] = {}
        for world, indices in self._accuracy.budget.pace(list(worlds.items())):
            try:
                marks = self._today if world == self._as_it_is else list(self._marks_in(world))
            except NotConverged as refusal:
                raise NotConverged.at(("scenarios", indices[0]), str(refusal)) from None
            found |= {index: self._profit(scenarios[index], marks) for index in indices}
        return tuple(found[index] for index in range(len(scenarios)))

    def _marks_in(self, world: World) -> Iterator[Marks]:
        expiries = [each.expiry for each in self._today]
        settled = (
            sum(each.maturity < world.years + _SLIVER for each in expiries) if world.years else 0
        )
        for expiry in expiries[:settled]:
            yield Marks(expiry, 0.0, world.spot, np.zeros(len(expiry.strikes)))
        live, ratios = expiries[settled:], self._ratios[settled:]
        model = self._model.after(world.years) if world.years else self._model
        process = SwitchingCir.of(model, world.spot, np.array(world.probabilities)).reachable_part()
        # An option on ratio·R is so many options on R, at a strike as much lower.
        asked = [
            OptionExpiry(
                each.maturity - world.years,
                np.clip(each.strikes / ratio, limits.LEVEL.lowest, limits.LEVEL.highest),
            )
            for each, ratio in zip(live, ratios, strict=True)
        ]
        chains = chains_of(process, live, asked, self._rate, 0, self._accuracy)
        for expiry, ratio, chain in zip(live, ratios, chains, strict=True):
            yield Marks(
                expiry, chain.maturity, ratio * chain.forward, ratio * chain.time_values(self._rate)
            )

    def _profit(self, scenario: Scenario, marks: Sequence[Marks]) -> ScenarioProfit:
        shifted = (each.shifted(scenario.vol_shift, self._accuracy.tolerance) for each in marks)
        prices = np.concatenate([each.prices(self._rate) for each in shifted])
        profits = (self._sizes * (prices - self._prices))[self._in_book_order] + 0.0
        forwards = np.array([each.forward for each in marks])
        moves, profit = forwards - [each.forward for each in self._today], float(profits.sum())
        return ScenarioProfit(
            scenario.name,
            profit,
            profit - float(self._deltas @ moves),
            read_only(forwards),
            read_only(profits),
        )
