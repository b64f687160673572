"""The two ways to draw paths: exactly, and by the paper's Euler algorithm."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg

from nldcev.model import Model, State
from nldcev.numerics import Floats, Integers, kernel

Scheme = Literal["exact", "euler"]


class Draws(NamedTuple):
    """Levels and regimes (from 0), by time and then path.

    `valid[path]` counts the times before the path left the domain. From there on it keeps its
    last level and regime.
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


class ExactScheme:
    """Exponential holding times, and over each stay the noncentral chi-square law of R^(2−β)."""

    def __init__(self, model: Model, state: State, times: Floats) -> None:
        p = 2.0 - model.beta
        kappa, theta, sigma = _parameters(model)
        self._arguments = (
            state.spot,
            p,
            p * kappa,
            (p * sigma) ** 2,
            4 * (kappa * theta / sigma**2 + (p - 1) / 2) / p,
            _off_diagonal(model.rates).cumsum(axis=1),
            state.probabilities(model).cumsum(),
            np.diff(times, prepend=0.0),
        )
        self._times = len(times)
        switches = -float(model.rates.diagonal().min()) * float(times[-1])
        self.work_per_path = 60 * (len(times) + switches)

    def draw(self, random: np.random.Generator, paths: int) -> Draws:
        draws = Draws.empty(self._times, paths)
        _draw_exactly(random, *self._arguments, draws)
        return draws


class EulerScheme:
    """The paper's Algorithm 1: Euler steps in R, with the regime moved by e^(hQ) after each."""

    def __init__(self, model: Model, state: State, times: Floats, steps: Integers) -> None:
        """`steps[i]` equal steps lead to `times[i]` from the time before."""
        lengths = np.diff(times, prepend=0.0) / np.maximum(steps, 1)
        distinct, places = np.unique(lengths, return_inverse=True)
        moves = np.array([_off_diagonal(linalg.expm(h * model.rates)) for h in distinct])
        self._arguments = (
            state.spot,
            float(model.beta),
            *_parameters(model),
            moves.cumsum(axis=2)[places],
            state.probabilities(model).cumsum(),
            lengths,
            steps,
        )
        self._times = len(times)
        self.work_per_path = 40 * len(times) + (10 if model.beta in (1, 3) else 40) * int(
            steps.sum()
        )

    def draw(self, random: np.random.Generator, paths: int) -> Draws:
        draws = Draws.empty(self._times, paths)
        _draw_by_euler(random, *self._arguments, draws)
        return draws


def _parameters(model: Model) -> tuple[Floats, Floats, Floats]:
    table = np.array([(r.kappa, r.theta, r.sigma) for r in model.regimes], dtype=np.float64)
    return table[:, 0].copy(), table[:, 1].copy(), table[:, 2].copy()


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
    intervals: Floats,
    draws: Draws,
) -> None:
    levels, regimes, valid = draws
    # Most stays fill a whole interval, so their decay is worth keeping.
    whole_decays = np.empty((len(intervals), len(speed)))
    for time, interval in enumerate(intervals):
        for regime in range(len(speed)):
            whole_decays[time, regime] = -math.expm1(-speed[regime] * interval)
    start, is_mixed = spot**power, len(speed) > 1
    for path in range(len(valid)):
        v, level, holding = start, spot, -1.0
        regime = _choose(random.random(), running_start) if is_mixed else 0
        for time, interval in enumerate(intervals):
            left = interval
            while left > 0:
                if holding < 0:
                    leaving = running_rates[regime, -1]
                    holding = random.standard_exponential() / leaving if leaving else math.inf
                stay = min(holding, left)
                decay = whole_decays[time, regime]
                if stay < interval:
                    decay = -math.expm1(-speed[regime] * stay)
                # With more than one degree of freedom, χ'² is a shifted normal squared plus a χ².
                scale = variance[regime] * decay / (4 * speed[regime])
                root = math.sqrt(v * (1 - decay)) + math.sqrt(scale) * random.standard_normal()
                v = root * root + 2 * scale * random.standard_gamma((freedom[regime] - 1) / 2)
                left, holding = left - stay, holding - stay
                if holding <= 0:
                    regime, holding = _choose(random.random(), running_rates[regime]), -1.0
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
    lengths: Floats,
    steps: Integers,
    draws: Draws,
) -> None:
    levels, regimes, valid = draws
    for path in range(len(valid)):
        level, regime = spot, _choose(random.random(), running_start)
        for time, length in enumerate(lengths):
            left = steps[time] if valid[path] > time else 0
            while left > 0:
                # A geometric count of steps to the next switch stands in for a draw at each step.
                leaving, stay = min(running_moves[time, regime, -1], 1.0), math.inf
                if leaving > 0:
                    stay = 1 + np.floor(random.standard_exponential() / -math.log1p(-leaving))
                pull, noise = kappa[regime] * length, sigma[regime] * math.sqrt(length)
                for _ in range(int(min(stay, left))):
                    if beta == 1:
                        target, spread = 1.0, math.sqrt(level)
                    elif beta == 3:
                        target, spread = level * level, level * math.sqrt(level)
                    else:
                        spread = level ** (beta / 2)
                        target = spread * spread / level
                    drifted = level + pull * (theta[regime] * target - level)
                    reached = drifted + noise * random.standard_normal() * spread
                    if not 0 < reached < math.inf:
                        valid[path] = time
                        break
                    level = reached
                if stay > left or valid[path] == time:
                    break
                left -= int(stay)
                regime = _choose(random.random(), running_moves[time, regime])
            levels[time, path], regimes[time, path] = level, regime
