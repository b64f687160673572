"""How many starts each search for constant parameters tries, and when its attempts stop.

The passes that then fit periods are in `calibration/passes.py`. Every search also shares one limit
on its total work, `limits.MAX_FIT_WORK`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from nldcev.fitting.search import Attempt, Phase, Round


@dataclass(frozen=True)
class SearchBudget:
    """One search's numbers of starts, and its stopping rules.

    Attributes:
        starts: For 1 regime, for 2 and so on: how many starts are scouted, and how many of the
            best are then settled. The last pair serves every larger number of regimes.
        iterations: The most iterations that an attempt takes, for each phase of the search.
        least_gain: An attempt stops once its objective improves by less than this.
        longer: Exceptions to `iterations`, by the number of regimes and the phase.
        shrinks: Whether attempts get fewer iterations from four regimes on.
    """

    starts: tuple[tuple[int, int], ...]
    iterations: Mapping[Phase, int]
    least_gain: float
    longer: Mapping[tuple[int, Phase], int] = field(default_factory=dict)
    shrinks: bool = False

    def rounds(self, regime_count: int) -> list[Round]:
        """The rounds of a search with no earlier fit, which adds one regime at a time."""
        rounds = []
        for count in range(1, regime_count + 1):
            scouts, settlers = self.starts[min(count, len(self.starts)) - 1]
            sizes = {"scout": scouts, "settle": settlers, "polish": 1}
            rounds += [Round(count, phase, sizes[phase]) for phase in self.iterations]
        return rounds

    def iterations_of(self, attempt: Attempt) -> int:
        if longer := self.longer.get((attempt.regimes, attempt.phase)):
            return longer
        if not self.shrinks:
            return self.iterations[attempt.phase]
        # An iteration costs about the fourth power of the regimes, and a fine one costs most.
        share = min(1.0, 3.5 / attempt.regimes) ** (4 if attempt.phase == "polish" else 2)
        return math.ceil(self.iterations[attempt.phase] * share)


CONSTANT = SearchBudget(
    # One regime has few minima. Two and three have many, and are what real chains need. Past
    # that, each start is costly and the fit with one regime fewer is already a good one.
    starts=((3, 1), (16, 2), (16, 3), (4, 1), (2, 1)),
    # Scouting only has to rank the starts. The other two are ceilings that a descent seldom meets.
    iterations={"scout": 12, "settle": 100, "polish": 60},
    # Relative to the squared error. A smaller gain would not show in a printed RMSE.
    least_gain=1e-4,
    # Starts grown from two regimes lead early, and often into a worse minimum than others reach.
    longer={(3, "scout"): 22},
    shrinks=True,
)

# The anchor is the constant fit that a term structure starts from. The periods move away from it,
# so it need only be near the right minimum: it gets fewer starts, a short descent and no polish.
ANCHOR = SearchBudget(
    starts=((2, 1), (4, 1), (8, 2), (2, 1)),
    iterations={"scout": 12, "settle": 30},
    least_gain=CONSTANT.least_gain,
)

ESTIMATION = SearchBudget(
    # From two regimes on, one of the starts has regimes that swap from day to day.
    starts=((2, 1), (9, 2), (9, 2), (5, 1)),
    # A quasi-Newton step is cheaper than a Gauss–Newton one, and many more are needed.
    iterations={"scout": 25, "settle": 400},
    # In log-likelihood, over one restart of the climb: far under what could move a standard error.
    least_gain=1e-6,
)
