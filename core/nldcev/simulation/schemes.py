"""The two ways to draw paths: exactly, and by the paper's Euler algorithm."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg

from nldcev.model import Model, State
from nldcev.numerics import Floats, Integers, kernel

Scheme = Literal["exact", "euler"]


class Draws(NamedTuple):
    """Simulated index levels and regimes (from 0), by time and then path.

    `valid[path]` counts the times before the path left the domain, by falling to 0 or overflowing.
    From there on it keeps its last level.
    """

    levels: Floats
    regimes: Integers
    valid: Integers

    @staticmethod
    def empty(times: int, paths: int) -> "Draws":
        shape = (times, paths)
        return Draws(np.empty(shape), np.empty(shape, np.int64), np.full(paths, times, np.int64))


def random_stream(seed: int, index: int) -> np.random.Generator:
    """One of the independent streams that a seed gives."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(index,))))


class _Timeline(NamedTuple):
    """The intervals between the reported times, cut again at each period's end.

    Interval i lies in the model's stretch `stretches[i]`, and leads to the reported time `rows[i]`.
    """

    lengths: Floats
    stretches: Integers
    rows: Integers

    @staticmethod
    def of(model: Model, times: Floats) -> "_Timeline":
        ends = np.array([period.maturity for period in model.periods], dtype=np.float64)
        cuts = np.setdiff1d(ends[ends < times[-1]], times)
        places = np.searchsorted(times, cuts)
        seams = np.insert(times, places, cuts)
        rows = np.insert(np.arange(len(times), dtype=np.int64), places, places)
        stretches = np.searchsorted(ends, seams).astype(np.int64)
        return _Timeline(np.diff(seams, prepend=0.0), stretches, rows)


class ExactScheme:
    """Draws paths with no discretisation bias.

    A stay in a regime lasts an exponential time, over which R^(2−β) is noncentral chi-square.
    """

    def __init__(self, model: Model, state: State, times: Floats) -> None:
        p, timeline = 2.0 - model.beta, _Timeline.of(model, times)
        kappa, theta, sigma = _parameters(model)
        running_rates = np.array([_off_diagonal(s.rates) for s in model.stretches]).cumsum(axis=2)
        self._arguments = (
            state.spot,
            p,
            p * kappa,
            (p * sigma) ** 2,
            4 * (kappa * theta / sigma**2 + (p - 1) / 2) / p,
            running_rates,
            state.probabilities(model).cumsum(),
            timeline,
        )
        self._times = len(times)
        switches = running_rates.max(axis=(1, 2))[timeline.stretches] @ timeline.lengths
        self.work_per_path = 60 * (len(timeline.rows) + float(switches))

    def draw(self, random: np.random.Generator, paths: int) -> Draws:
        draws = Draws.empty(self._times, paths)
        _draw_exactly(random, *self._arguments, draws)
        return draws


class EulerScheme:
    """The paper's Algorithm 1: Euler steps in R, with the regime moved by e^(hQ) after each."""

    def __init__(self, model: Model, state: State, times: Floats, steps: Integers) -> None:
        """Plan `steps[i]` equal steps up to `times[i]`, from the time before.

        Where a period ends between the two, the steps shrink to land on its end too.
        """
        timeline = _Timeline.of(model, times)
        wholes = np.diff(times, prepend=0.0)[timeline.rows]
        shares = np.divide(timeline.lengths, wholes, out=np.ones(len(wholes)), where=wholes > 0)
        steps = np.ceil(steps[timeline.rows] * shares * (1 - 1e-12)).astype(np.int64)
        lengths = timeline.lengths / np.maximum(steps, 1)
        kinds = list(zip(lengths.tolist(), timeline.stretches.tolist(), strict=True))
        moves = {
            (h, s): _off_diagonal(linalg.expm(h * model.stretches[s].rates)).cumsum(axis=1)
            for h, s in set(kinds)
        }
        self._arguments = (
            state.spot,
            float(model.beta),
            *_parameters(model),
            np.array([moves[kind] for kind in kinds]),
            state.probabilities(model).cumsum(),
            timeline._replace(lengths=lengths),
            steps,
        )
        self._times = len(times)
        self.work_per_path = 40 * len(steps) + (10 if model.beta in (1, 3) else 40) * int(
            steps.sum()
        )

    def draw(self, random: np.random.Generator, paths: int) -> Draws:
        draws = Draws.empty(self._times, paths)
        _draw_by_euler(random, *self._arguments, draws)
        return draws


def _parameters(model: Model) -> tuple[Floats, Floats, Floats]:
    """κ, θ and σ, each by stretch and regime."""
    rows = [[(r.kappa, r.theta, r.sigma) for r in each.regimes] for each in model.stretches]
    kappa, theta, sigma = np.array(rows, dtype=np.float64).transpose(2, 0, 1).copy()
    return kappa, theta, sigma


def _off_diagonal(matrix: Floats) -> Floats:
    return np.maximum(matrix - np.diag(matrix.diagonal()), 0.0)


@kernel
def _choose(uniform: float, running_weights: Floats) -> int:
    target, choice = uniform * running_weights[-1], 0
    for weight in running_weights[:-1]:
        choice += weight <= target
    return choice


@kernel
def _draw_exactly(
    random: np.random.Generator,
    spot: float,
    power: float,
    speed: Floats,
    variance: Floats,
    freedom: Floats,
    running_rates: Floats,
    running_start: Floats,
    timeline: _Timeline,
    draws: Draws,
) -> None:
    (levels, regimes, valid), (intervals, stretches, rows) = draws, timeline
    # Most stays fill a whole interval, so their decay is worth keeping.
    whole_decays = np.empty((len(intervals), len(running_start)))
    for place, interval in enumerate(intervals):
        for regime in range(len(running_start)):
            whole_decays[place, regime] = -math.expm1(-speed[stretches[place], regime] * interval)
    start, is_mixed = spot**power, len(running_start) > 1
    for path in range(len(valid)):
        v, level, holding, s = start, spot, -1.0, 0
        regime = _choose(random.random(), running_start) if is_mixed else 0
        for place, interval in enumerate(intervals):
            left, time = interval, rows[place]
            if stretches[place] != s:  # A stay has no memory, so under new rates it is drawn anew.
                s, holding = stretches[place], -1.0
            while left > 0:
                if holding < 0:
                    leaving = running_rates[s, regime, -1]
                    holding = random.standard_exponential() / leaving if leaving else math.inf
                stay = min(holding, left)
                decay = whole_decays[place, regime]
                if stay < interval:
                    decay = -math.expm1(-speed[s, regime] * stay)
                # With more than one degree of freedom, χ'² is a shifted normal squared plus a χ².
                scale = variance[s, regime] * decay / (4 * speed[s, regime])
                root = math.sqrt(v * (1 - decay)) + math.sqrt(scale) * random.standard_normal()
                v = root * root + 2 * scale * random.standard_gamma((freedom[s, regime] - 1) / 2)
                left, holding = left - stay, holding - stay
                if holding <= 0:
                    regime, holding = _choose(random.random(), running_rates[s, regime]), -1.0
            if interval > 0 and valid[path] > time:
                reached = v if power == 1 else 1 / v if power == -1 else v ** (1 / power)
                if 0 < reached < math.inf:
                    level = reached
                else:
                    valid[path] = time
            levels[time, path], regimes[time, path] = level, regime


@kernel
def _draw_by_euler(
    random: np.random.Generator,
    spot: float,
    beta: float,
    kappa: Floats,
    theta: Floats,
    sigma: Floats,
    running_moves: Floats,
    running_start: Floats,
    timeline: _Timeline,
    steps: Integers,
    draws: Draws,
) -> None:
    levels, regimes, valid = draws
    for path in range(len(valid)):
        level, regime = spot, _choose(random.random(), running_start)
        for place, length in enumerate(timeline.lengths):
            s, time = timeline.stretches[place], timeline.rows[place]
            left = steps[place] if valid[path] > time else 0
            while left > 0:
                # A geometric count of steps to the next switch stands in for a draw at each step.
                leaving, stay = min(running_moves[place, regime, -1], 1.0), math.inf
                if leaving > 0:
                    stay = 1 + np.floor(random.standard_exponential() / -math.log1p(-leaving))
                pull, noise = kappa[s, regime] * length, sigma[s, regime] * math.sqrt(length)
                for _ in range(int(min(stay, left))):
                    if beta == 1:
                        target, spread = 1.0, math.sqrt(level)
                    elif beta == 3:
                        target, spread = level * level, level * math.sqrt(level)
                    else:
                        spread = level ** (beta / 2)
                        target = spread * spread / level
                    drifted = level + pull * (theta[s, regime] * target - level)
                    reached = drifted + noise * random.standard_normal() * spread
                    if not 0 < reached < math.inf:
                        valid[path] = time
                        break
                    level = reached
                if stay > left or valid[path] == time:
                    break
                left -= int(stay)
                regime = _choose(random.random(), running_moves[place, regime])
            levels[time, path], regimes[time, path] = level, regime
