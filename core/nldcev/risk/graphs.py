"""The risk graph: a book's P&L against the index, on several dates."""

import datetime
from dataclasses import dataclass

import numpy as np

from nldcev.daycount import in_days, in_years
from nldcev.market.calendar import CHICAGO
from nldcev.numerics import Floats, read_only
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.marks import Shocks
from nldcev.risk.stress import Stress

# As multiples of the spot: the lowest level, and the range of the highest.
_LOWEST, _HIGHEST = 0.6, (2.0, 3.0)
_PAST_THE_STRIKES = 1.3
_LEVELS, _MOST_KINKS = 121, 100
# The shares of the time to the first settlement at which the later lines are drawn.
_LATER = (1 / 3, 2 / 3)
_HALF_A_CENT = 0.005


@dataclass(frozen=True, eq=False)
class GraphLine:
    """The P&L in dollars at each of the graph's spots, once `days` calendar days have passed.

    The hedged figures include today's hedge. A break-even is a level of the index at which the P&L
    changes sign, interpolated between two spots.
    """

    name: str
    days: float
    profits: Floats
    hedged_profits: Floats
    break_evens: Floats
    hedged_break_evens: Floats


@dataclass(frozen=True, eq=False)
class RiskGraph:
    """The P&L from the live marks against the index, with the `lines` in order of time.

    There is a line for today, for a few later dates, for the first settlement, and for the
    `days_later` that were asked for.
    """

    spots: Floats
    days_later: float
    lines: tuple[GraphLine, ...]


def risk_graph(
    dynamics: Dynamics, days_later: float, hedged_deltas: Floats
) -> tuple[RiskGraph, Stress]:
    """The graph, with the revaluations that it came from."""
    dynamics.rules.require_market("graph", "The risk graph")
    spots, names = _spots(dynamics), _names_by_days(dynamics, days_later)
    years = np.repeat(in_years(np.array(list(names))), len(spots))
    stress = Stress.from_today(dynamics, Shocks.of_index(years, np.tile(spots, len(names))))
    plain = read_only(stress.profits).reshape(len(names), -1)
    hedged = read_only(stress.hedged_profits(hedged_deltas)).reshape(len(names), -1)
    lines = tuple(
        GraphLine(name, days, own, net, _break_evens(spots, own), _break_evens(spots, net))
        for (days, name), own, net in zip(names.items(), plain, hedged, strict=True)
    )
    return RiskGraph(read_only(spots), days_later, lines), stress


def _spots(dynamics: Dynamics) -> Floats:
    """The graph's index levels: a geometric grid, the spot, and the strikes where payoffs bend."""
    book, spot = dynamics.book, dynamics.today.spot
    strikes = np.unique(book.strikes[(book.signs != 0) & (book.sizes != 0)])
    highest = spot * np.clip(_PAST_THE_STRIKES * strikes.max(initial=0.0) / spot, *_HIGHEST)
    kinks = strikes[(strikes > _LOWEST * spot) & (strikes < highest)]
    levels = np.geomspace(_LOWEST * spot, highest, _LEVELS)
    return np.unique(np.hstack((levels, spot, kinks if len(kinks) <= _MOST_KINKS else ())))


def _names_by_days(dynamics: Dynamics, days_later: float) -> dict[float, str]:
    book, names = dynamics.book, {}
    first = next((each for each in book.expiries if each.is_held), None)
    settles = in_days(first.maturity) if first else 0.0
    for days in (days_later, *(float(int(share * settles)) for share in _LATER)):
        names[days] = f"in {days:g} day{'' if days == 1 else 's'}"
        if book.time:
            later = (book.time + datetime.timedelta(days)).astimezone(CHICAGO)
            names[days] += f", {later:%b} {later.day}"
    if first:
        names[settles] = "first settlement"
        if first.date:
            names[settles] += f", {first.date:%b} {first.date.day}"
    return dict(sorted((names | {0.0: "today"}).items()))


def _break_evens(spots: Floats, profits: Floats) -> Floats:
    counts = np.abs(profits) >= _HALF_A_CENT
    spots, profits = spots[counts], profits[counts]
    below = np.flatnonzero((profits[:-1] < 0) != (profits[1:] < 0))
    shares = profits[below] / (profits[below] - profits[below + 1])
    return read_only(spots[below] + shares * (spots[below + 1] - spots[below]))
