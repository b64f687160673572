"""What-ifs as a caller gives them, and as the shocks that move the marks."""

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nldcev import limits
from nldcev.daycount import in_years
from nldcev.errors import InvalidInput, LimitExceeded, NldcevError
from nldcev.market.moves import FUTURE_TIMES, past_days
from nldcev.model import Model, State
from nldcev.numerics import Integers
from nldcev.records.saving import decoded
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.marks import Shocks
from nldcev.risk.pricings import ModelState
from nldcev.risk.rules import Rules

_USUAL_MOVES = (-0.4, -0.2, -0.1, 0.1, 0.25, 0.5, 1.0, 1.5, 2.0)
_EXTREME_DAYS = ("2011-08-08", "2015-08-24", "2018-02-05", "2020-03-16", "2024-08-05", "2025-04-09")


class Move(NamedTuple):
    """A point on a curve of moves: the future at `maturity` years is multiplied by `factor`."""

    maturity: float
    factor: float


@dataclass(frozen=True)
class Scenario:
    """A what-if: a move of the index, the futures, the vols, the regime or time.

    What is left out stays as it is today. `days` are calendar days, and `vol_shift` is a decimal
    that is added to every vol. `moves` set the futures' factors in place of their usual response to
    the spot. `replay` names a trading day since 2007, whose moves of the index, the futures and the
    vols are taken. Those two need market dynamics.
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


class _Checked(NamedTuple):
    """A scenario once checked. Its `moves` are in order of time."""

    state: ModelState
    vol_shift: float
    vol_move: float
    moves: Sequence[Move]


def usual_stresses(spot: float, rules: Rules, days: float) -> list[Scenario]:
    """The standard stress scenarios: index moves from −40% to +200%, and extreme past days.

    The past days are replayed only under market dynamics.
    """
    later = f" in {days:g} day{'' if days == 1 else 's'}" if days else ""
    stresses = [
        Scenario(f"index {move:+.0%}{later}", spot * (1 + move), days=days) for move in _USUAL_MOVES
    ]
    if rules.is_market:
        stresses += [
            Scenario(f"replay of {day}{later}", days=days, replay=day) for day in _EXTREME_DAYS
        ]
    return stresses


def check_scenarios(scenarios: Sequence[Scenario]) -> None:
    if not isinstance(scenarios, Iterable) or not all(isinstance(s, Scenario) for s in scenarios):
        raise InvalidInput.at(("scenarios",), "Give a list, such as [Scenario(spot=26)].")
    limits.check_total(len(scenarios), limits.MAX_SCENARIOS, "scenarios", ("scenarios",))


def shocks_of(
    scenarios: Sequence[Scenario], dynamics: Dynamics
) -> tuple[Shocks, dict[ModelState, Integers]]:
    """A shock for each scenario, and the rows of those that start from each state of the model."""
    checked = []
    groups: dict[ModelState, list[int]] = {}
    for index, scenario in enumerate(scenarios):
        try:
            checked.append(_checked(scenario, dynamics))
        except NldcevError as refusal:
            (fault,) = refusal.faults
            path = fault.path[1:] if fault.path[0] == "state" else fault.path
            raise type(refusal).at(("scenarios", index, *path), fault.detail) from None
        groups.setdefault(dynamics.state_for(checked[-1].state), []).append(index)
    if len(groups) > limits.MAX_PRICINGS:
        raise LimitExceeded.at(
            ("scenarios",),
            f"The scenarios need {len(groups):,} pricings of the model; the limit is "
            f"{limits.MAX_PRICINGS:,}. Under market dynamics only a switch of regime needs one.",
        )
    return _as_shocks(checked), {state: np.array(rows) for state, rows in groups.items()}


def _as_shocks(checked: Sequence[_Checked]) -> Shocks:
    longest = max((len(each.moves) for each in checked), default=0)
    curves = np.tile([0.0, 1.0], (len(checked), longest, 1))
    for row, (*_, moves) in enumerate(checked):
        if moves:
            curves[row] = [*moves, *[moves[-1]] * (longest - len(moves))]
    return Shocks(
        years=np.array([each.state.years for each in checked]),
        spots=np.array([each.state.spot for each in checked]),
        vol_shifts=np.array([each.vol_shift for each in checked]),
        vol_moves=np.array([each.vol_move for each in checked]),
        move_times=curves[..., 0],
        log_moves=np.log(curves[..., 1]),
    )


def _checked(scenario: Scenario, dynamics: Dynamics) -> _Checked:
    today = dynamics.today.spot
    spot = today if scenario.spot is None else limits.LEVEL.check(scenario.spot, "spot")
    moves = _checked_moves(scenario.moves) if scenario.moves else []
    vol_move = 0.0
    if moves:
        dynamics.rules.require_market("moves", "A curve of moves")
    if scenario.replay is not None:
        dynamics.rules.require_market("replay", "A replay")
        if moves or scenario.spot is not None:
            raise InvalidInput.at(
                ("replay",), "A replay sets the spot and the moves itself; leave those out."
            )
        history, row = past_days(), _row_of(scenario.replay)
        spot = limits.LEVEL.check(today * math.exp(history.index[row]), "replay")
        moves = list(map(Move, FUTURE_TIMES.tolist(), np.exp(history.futures[row]).tolist()))
        vol_move = history.vol.item(row)
    vol_shift = limits.VOL_SHIFT.check(scenario.vol_shift, "vol_shift")
    years = in_years(limits.DAYS.check(scenario.days, "days"))
    probabilities = _probabilities(scenario, dynamics.snapshot.model) or dynamics.probabilities
    return _Checked(ModelState(years, spot, probabilities), vol_shift, vol_move, moves)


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


def _row_of(day: datetime.date | str) -> int:
    """The history's row for the day of a replay."""
    known = decoded(datetime.date, day, "replay") if isinstance(day, str) else day
    known = limits.check_day(known, "replay")
    try:
        return past_days().place_of(known)
    except NldcevError as refusal:
        raise refusal.under("replay") from None
