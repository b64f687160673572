"""A multi-start search, in rounds of independent attempts that can run in parallel.

Regimes are added one at a time. For each count, many starts are scouted briefly, the best few are
settled, and the best of those is polished. Some starts grow out of the best fit with one regime
fewer. Nothing depends on timing or on unseeded chance, so a search repeats exactly.

Work is counted against a budget. Each round may use an equal share of what is left, so the last
rounds are never starved by the first.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution
from nldcev.fitting.space import Point, Space
from nldcev.numerics import Floats

Phase = Literal["scout", "settle", "polish", "periods", "join", "follow", "finish"]
Result = TypeVar("Result")

_USUAL_STARTS = 8


class Attempt(NamedTuple):
    """One local optimisation to run: from the start `vector`, within an `allowance` of work."""

    regimes: int
    phase: Phase
    vector: list[float]
    allowance: float = math.inf


class AttemptResult(NamedTuple):
    """The vector at which an attempt ended, the objective there (`cost`), and the work spent.

    `was_cut` says that the attempt stopped at its allowance of work.
    """

    vector: list[float]
    cost: float
    work: float
    was_cut: bool


class Round(NamedTuple):
    """A batch of `size` independent attempts, with one number of regimes and one phase."""

    regimes: int
    phase: Phase
    size: int


class Search(ABC, Generic[Result]):
    """The schedule of a multi-start search. A subclass supplies the optimiser and the report."""

    def __init__(
        self, space: Space, rounds: Sequence[Round], warm_start: list[float] | None = None
    ) -> None:
        self._space, self._rounds, self._warm_start = space, rounds, warm_start
        self.total = sum(each.size for each in rounds)

    @abstractmethod
    def attempt(self, attempt: Attempt) -> AttemptResult:
        """Run one local optimisation. It may run in another process."""

    @abstractmethod
    def conclude(self, outcomes: Sequence[AttemptResult]) -> Result:
        """Build the search's result from the outcomes of all its attempts, in order."""

    def next_round(self, outcomes: Sequence[AttemptResult]) -> list[Attempt]:
        """The next round's attempts, given all the outcomes so far in order. Empty at the end."""
        done = list(self.finished(outcomes))
        if len(done) == len(self._rounds):
            return []
        count, phase, size = self._rounds[len(done)]
        if done and phase != "scout":
            vectors = [outcome.vector for outcome in done[-1][1][:size]]
        else:
            simpler = self.point(count - 1, done[-1][1][0]) if done else None
            space = self.space(count)
            vectors = (
                [self._warm_start]
                if self._warm_start
                else [space.encode(start).tolist() for start in self.starts(space, simpler, size)]
            )
        left = limits.MAX_FIT_WORK - sum(outcome.work for outcome in outcomes)
        allowance = left / (len(self._rounds) - len(done)) / size
        return [Attempt(count, phase, vector, allowance) for vector in vectors]

    def starts(self, space: Space, simpler: Point | None, size: int) -> list[Point]:
        return _starts(space, simpler, size)

    def run(self, on_progress: Callable[[int, int], object] | None = None) -> Result:
        """Run the whole search in this process, attempt by attempt, and return its result."""
        outcomes: list[AttemptResult] = []
        while attempts := self.next_round(outcomes):
            for attempt in attempts:
                outcomes.append(self.attempt(attempt))
                if on_progress:
                    on_progress(len(outcomes), self.total)
        return self.conclude(outcomes)

    def space(self, count: int) -> Space:
        return self._space if count == self._space.count else replace(self._space, count=count)

    def point(self, count: int, outcome: AttemptResult) -> Point:
        return self.space(count).decode(np.array(outcome.vector))

    def finalists(self, outcomes: Sequence[AttemptResult]) -> list[list[Point]]:
        """The fits found for each number of regimes, fewest regimes first.

        Each list starts with its last round, and within a round with the lowest cost.
        """
        by_count: dict[int, list[Point]] = {}
        for finished, ranked in self.finished(outcomes):
            points = [self.point(finished.regimes, outcome) for outcome in ranked]
            by_count[finished.regimes] = points + by_count.get(finished.regimes, [])
        return list(by_count.values())

    def padded(self, point: Point) -> Point:
        """An equivalent point with the requested number of regimes, made by splitting the last."""
        while point.count < self._space.count:
            point = point.split(point.count - 1)
        return point

    def warnings_about(self, found: Point, was_cut: bool) -> list[Caution]:
        """The warnings that any search can end with: it was cut short, or has spare regimes."""
        warnings = []
        if was_cut:
            warnings.append(
                Caution(
                    "budget_reached",
                    f"The search reached its budget of {limits.MAX_FIT_WORK:.2g} operations. This "
                    "is the best that it had found by then; fewer regimes would need less.",
                )
            )
        if found.count < self._space.count:
            warnings.append(
                Caution(
                    "twin_regimes",
                    f"{self._space.count} regimes fit no better than {found.count}, so some are "
                    f"twins. Fit {found.count}.",
                )
            )
        return warnings

    def finished(
        self, outcomes: Sequence[AttemptResult]
    ) -> Iterator[tuple[Round, list[AttemptResult]]]:
        """Each completed round, with its outcomes sorted by cost."""
        start = 0
        for each in self._rounds:
            if start + each.size > len(outcomes):
                return
            yield (
                each,
                sorted(outcomes[start : start + each.size], key=lambda outcome: outcome.cost),
            )
            start += each.size


def _starts(space: Space, simpler: Point | None, size: int) -> list[Point]:
    """The starting points of a scouting round. `simpler` is the best fit with one regime fewer.

    The most promising come first, so that a short search leaves out only the unusual ones.
    """
    random = np.random.default_rng(space.count)
    scattered = (_scattered(space, random, index) for index in range(size))
    if simpler is None:
        return list(islice(scattered, size))
    grown = list(islice(_grown(simpler), (min(size, _USUAL_STARTS) + 1) // 2))
    starts = chain(
        grown,
        islice(scattered, _USUAL_STARTS - len(grown)),
        _quietened(simpler),
        (_upended(start, simpler.beta, variant) for variant, start in enumerate(scattered, 1)),
    )
    return list(islice(starts, size))


def _grown(simpler: Point) -> Iterator[Point]:
    """Starts made by splitting each regime of the simpler fit in turn.

    The new regime is first rare, higher and more volatile; then common, lower and calmer; and last,
    much faster to revert.
    """
    by_share = np.argsort(-simpler.probabilities, kind="stable").tolist()
    for share, factors in ((0.1, (1.5, 2.0, 1.5)), (0.5, (0.7, 0.8, 0.7)), (0.25, (4.0, 1.3, 2.0))):
        for regime in by_share:
            twins = simpler.split(regime, share).with_last(*factors)
            yield replace(
                twins, rates=np.maximum(twins.rates, 0.05) * ~np.eye(twins.count, dtype=bool)
            )


def _quietened(simpler: Point) -> Iterator[Point]:
    """Starts that give today's likeliest regime a much calmer twin, above or below it."""
    today = int(simpler.probabilities.argmax())
    for level in (1.5, 0.65):
        twins = simpler.split(today, 0.02).with_last(1.0, level, 0.4)
        twins.rates[today, -1] = 2.0
        yield twins


def _scattered(space: Space, random: np.random.Generator, index: int) -> Point:
    """A random start, with regimes from low and calm to high and volatile.

    A free β cycles with `index` through values on both sides of 2.
    """
    count = space.count
    beta = (3.0, 1.0, 4.5, 2.2)[index % 4] if space.fixed_beta is None else space.fixed_beta
    rung = np.linspace(0, 1, count) if count > 1 else np.array([0.3])

    def shaken(low: float, high: float, noise: float) -> Floats:
        return np.exp(
            math.log(low) + rung * math.log(high / low) + noise * random.normal(size=count)
        )

    rates = np.exp(0.8 * random.normal(size=(count, count))) * np.where(np.tri(count), 3.0, 0.8)
    odds = shaken(1, 0.15, 0.7)
    return Point(
        beta=beta,
        speeds=shaken(3, 6, 0.6),
        levels=space.reference * shaken(0.8, 2.2, 0.25),
        vols=shaken(0.6, 1.4, 0.25),
        rates=rates * ~np.eye(count, dtype=bool) / max(count - 1, 1),
        probabilities=odds / odds.sum(),
    )


def _upended(start: Point, beta: float, variant: int) -> Point:
    """A variant of a start in which the higher regime may be the slower, calmer or commoner one.

    The bits of `variant` choose which orders are reversed.
    """
    return replace(
        start,
        beta=beta,
        speeds=start.speeds[::-1] if variant & 2 else start.speeds / 2,
        vols=start.vols[::-1] if variant & 1 else start.vols,
        probabilities=start.probabilities[::-1] if variant & 4 else start.probabilities,
        rates=start.rates.T if variant & 4 else start.rates,
    )
