"""What-ifs as a caller gives them, and the same checked and sorted by the pricing they need."""

import datetime
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from nldcev import limits
from nldcev.daycount import in_years
from nldcev.errors import InvalidInput, LimitExceeded, NldcevError
from nldcev.model import Model, State
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.replays import REPLAYS
from nldcev.risk.surface import ScenarioState

_USUAL_MOVES = (-0.4, -0.2, 0.25, 0.5, 1.0, 1.5, 2.0)


class Move(NamedTuple):
    """The future with this time to settlement, in years, is multiplied by the factor."""

    maturity: float
    factor: float


@dataclass(frozen=True)
class Scenario:
    """A what-if. What is left out stays as it is today.

    `days` are calendar days, and `vol_shift` is a decimal that is added to every vol. `moves` set
    the futures' factors in place of their usual response to the spot. `replay` names an extreme
    day, and takes the spot's factor and the moves from it. Those two need market dynamics.
    """

    name: str | None = None
    spot: float | None = None
    regime: int | None = None
    regime_probabilities: Sequence[float] | None = None
    days: float = 0.0
    vol_shift: float = 0.0
    moves: Sequence[Move] = ()
    replay: datetime.date | str | None = None

    @property
    def _switches_regime(self) -> bool:
        return self.regime is not None or self.regime_probabilities is not None


class Shock(NamedTuple):
    """A scenario, checked. Its `moves` are in order of time."""

    place: int
    spot: float
    vol_shift: float
    moves: Sequence[Move]


def usual_stresses(spot: float, dynamics: Dynamics) -> list[Scenario]:
    """Moves of the index up to three times its level, and the replays where they can be run."""
    moves = [Scenario(f"index {move:+.0%}", spot * (1 + move)) for move in _USUAL_MOVES]
    days = REPLAYS if dynamics.holds_vols else ()
    return moves + [Scenario(f"replay of {day}", replay=day) for day in days]


def check_scenarios(scenarios: Sequence[Scenario]) -> None:
    if not isinstance(scenarios, Iterable) or not all(isinstance(s, Scenario) for s in scenarios):
        raise InvalidInput.at(("scenarios",), "Give a list, such as [Scenario(spot=26)].")
    limits.check_total(len(scenarios), limits.MAX_SCENARIOS, "scenarios", ("scenarios",))


def shocks_by_state(
    scenarios: Sequence[Scenario],
    model: Model,
    dynamics: Dynamics,
    today: ScenarioState,
    spot: float,
) -> dict[ScenarioState, list[Shock]]:
    """`today` is what the model was priced at, and `spot` is the index now."""
    groups: dict[ScenarioState, list[Shock]] = {}
    for index, scenario in enumerate(scenarios):
        try:
            shock = _shock(index, scenario, spot, dynamics)
            state = ScenarioState(
                in_years(limits.DAYS.check(scenario.days, "days")),
                dynamics.spot_to_price_at(today.spot, shock.spot),
                _probabilities(scenario, model) or today.probabilities,
            )
        except NldcevError as refusal:
            (fault,) = refusal.faults
            path = fault.path[1:] if fault.path[0] == "state" else fault.path
            raise type(refusal).at(("scenarios", index, *path), fault.detail) from None
        groups.setdefault(state, []).append(shock)
    if len(groups) > limits.MAX_PRICINGS:
        causes = "days or regime" if dynamics.holds_vols else "days, regime or spot"
        remedy = "" if dynamics.holds_vols else " Under market dynamics all spots share one."
        raise LimitExceeded.at(
            ("scenarios",),
            f"The scenarios differ in their {causes}, and so need {len(groups):,} pricings; the "
            f"limit is {limits.MAX_PRICINGS:,}.{remedy}",
        )
    return groups


def _shock(place: int, scenario: Scenario, today: float, dynamics: Dynamics) -> Shock:
    spot = today if scenario.spot is None else limits.LEVEL.check(scenario.spot, "spot")
    moves = _checked_moves(scenario.moves) if scenario.moves else []
    if (moves or scenario.replay is not None) and not dynamics.holds_vols:
        raise InvalidInput.at(
            ("moves" if moves else "replay",),
            "The model's dynamics set the futures themselves. Ask for the dynamics 'market'.",
        )
    if scenario.replay is not None:
        if moves or scenario.spot is not None:
            raise InvalidInput.at(
                ("replay",), "A replay sets the spot and the moves itself; leave those out."
            )
        index, *moves = _moves_on(scenario.replay)
        spot = limits.LEVEL.check(today * index.factor, "replay")
    return Shock(place, spot, limits.VOL_SHIFT.check(scenario.vol_shift, "vol_shift"), moves)


def _probabilities(scenario: Scenario, model: Model) -> tuple[float, ...]:
    if not scenario._switches_regime:
        return ()
    state = State(1.0, scenario.regime, scenario.regime_probabilities)
    return tuple(state.probabilities(model).tolist())


def _checked_moves(given: Sequence[Move]) -> list[Move]:
    limits.check_total(len(given), limits.MAX_MOVES, "moves", ("moves",))
    moves = []
    for index, move in enumerate(given):
        if not (isinstance(move, tuple | list) and len(move) == 2):
            raise InvalidInput.at(("moves", index), "Give a move as Move(maturity, factor).")
        maturity = limits.TIME.check(move[0], "moves", index, "maturity")
        if maturity == 0:
            raise InvalidInput.at(
                ("moves", index, "maturity"),
                "Received 0, where the factor is the index's own. Give that as the spot.",
            )
        moves.append(Move(maturity, limits.FACTOR.check(move[1], "moves", index, "factor")))
    moves.sort()
    for earlier, later in pairwise(moves):
        if math.isclose(earlier.maturity, later.maturity):
            raise InvalidInput.at(
                ("moves",), f"Received two moves at {later.maturity:g} years; give one."
            )
    return moves


def _moves_on(day: datetime.date | str) -> list[Move]:
    """The index's comes first."""
    with suppress(KeyError, ValueError):
        known = datetime.date.fromisoformat(day) if isinstance(day, str) else day
        rows = REPLAYS[limits.check_day(known, "replay")]
        return [Move(in_years(days), after / before) for days, before, after in rows]
    raise InvalidInput.at(
        ("replay",), f"Received {str(day)!r:.40}; choose from {', '.join(map(str, REPLAYS))}."
    )
