"""The likelihood of a history, and the filtered and smoothed probabilities of its regimes.

A regime holds through each step, and before a step of length h moves by e^(Q·h), starting from the
stationary law. Within a step V = R^p has a noncentral chi-square density.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nldcev.cautions import Warned, as_fields
from nldcev.errors import NotConverged, NoUniqueLongRun
from nldcev.files.histories.reader import HistoryFile, history_in
from nldcev.market.history import History
from nldcev.model import Model, State, check_start
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, Integers, kernel, read_only
from nldcev.numerics.exponential import propagate

_DEBYE_FROM = 100.0


@dataclass(frozen=True, eq=False)
class RegimeFilter(Warned):
    """The probability of each regime through a history, with the history's log-likelihood.

    Row t is for the step that ends at level t. `filtered` uses the levels up to t, and `smoothed`
    uses them all. `state` is that of the last day.
    """

    log_likelihood: float
    filtered: Floats
    smoothed: Floats
    state: State
    warnings: tuple[str, ...] = ()


class Observed(NamedTuple):
    """A history as arrays: its levels, and the length of each step in years.

    Steps have few distinct `lengths`, so `kinds` holds each step's index into them.
    """

    levels: Floats
    lengths: Floats
    kinds: Integers

    @staticmethod
    def of(history: History) -> "Observed":
        lengths, kinds = np.unique(history.step_lengths, return_inverse=True)
        return Observed(np.array(history.levels), lengths, kinds.astype(np.int64))


class Passes(NamedTuple):
    """The output of the forward filter and the backward smoother.

    `switches[k, i, j]` is the expected number of moves from regime i to j in steps of kind k.
    """

    log_likelihood: float
    filtered: Floats
    smoothed: Floats
    switches: Floats


def filter_regimes(model: Model, history: History | HistoryFile) -> RegimeFilter:
    """Find the probability of each regime on each day of a history.

    Args:
        model: A real-world model, as from `estimate`.
        history: The closes, in index points.

    Returns:
        Each regime's probability by step: filtered from the closes so far, and smoothed from them
        all. Its `state` is that of the last day.

    Raises:
        InvalidInput: The model has periods, or the history is malformed.

    Example:
        >>> from nldcev import History, Model, NaturalRegime, filter_regimes
        >>> regimes = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
        >>> model = Model.from_natural(3, regimes, [[-1.5, 1.5], [4, -4]])
        >>> filter_regimes(model, History([15, 15.2, 21, 26])).filtered[-1].round(2).tolist()
        [0.0, 1.0]
    """
    history = history_in(history)
    check_start(model, State(history.levels[-1]))
    model.require_constant("model", "the filter")
    try:
        passes = forward_backward(model, Observed.of(history))
    except NoUniqueLongRun as refusal:
        raise refusal.under("model") from None
    if not (math.isfinite(passes.log_likelihood) and np.isfinite(passes.smoothed).all()):
        raise NotConverged.at(
            ("history",),
            "This history is too unlikely under the model to compute. Check their units.",
        )
    state = State(history.levels[-1], regime_probabilities=passes.filtered[-1].tolist())
    return RegimeFilter(
        passes.log_likelihood,
        read_only(passes.filtered),
        read_only(passes.smoothed),
        state,
        **as_fields(history._cautions),
    )


def forward_backward(model: Model, observed: Observed) -> Passes:
    chain = chain_laws(model, observed.lengths)
    return Passes(*_pass_both_ways(log_densities(model, observed), observed.kinds, *chain))


def chain_laws(model: Model, lengths: Floats) -> tuple[Floats, Floats]:
    """The regimes' stationary law, and their transition matrix for each length of step."""
    rates, units = np.array([model.rates]), np.eye(len(model.regimes))
    moves = np.stack([propagate(rates, unit, lengths[None]).T for unit in units], axis=2)
    return model.stationary_law(), np.ascontiguousarray(moves / moves.sum(axis=2, keepdims=True))


def log_densities(model: Model, observed: Observed) -> Floats:
    """The log transition density of each level given the one before, by step and regime."""
    (levels, lengths, kinds), count = observed, len(model.regimes)
    process = SwitchingCir.of(model, float(levels[0]), np.full(count, 1 / count))
    v = (levels / levels[0]) ** model.power
    with np.errstate(all="ignore"):
        exponents = -lengths[:, None] * process.speed
        scales = process.variance * np.expm1(exponents) / (-2 * process.speed)
        of_v = _log_transitions(
            v, kinds, np.exp(exponents), scales, np.log(scales), process.shapes[0]
        )
    return np.asarray(of_v + np.log(abs(model.power) * v[1:] / levels[1:])[:, None])


@kernel
def _log_transitions(
    v: Floats, kinds: Integers, decays: Floats, scales: Floats, log_scales: Floats, shapes: Floats
) -> Floats:
    logs = np.empty((len(kinds), len(shapes)))
    for j, shape in enumerate(shapes):
        for t, kind in enumerate(kinds):
            start, end = v[t] * decays[kind, j] / scales[kind, j], v[t + 1] / scales[kind, j]
            logs[t, j] = _log_bessel_density(start, end, shape - 1) - log_scales[kind, j]
    return logs


@kernel
def _log_bessel_density(u: float, w: float, nu: float) -> float:
    """The log of e^(−u−w) (w/u)^(ν/2) I_ν(2√(uw)), a scaled noncentral chi-square density.

    Near β = 2, ν is in the millions and even the scaled Bessel function underflows. Debye's
    expansion (DLMF 10.41) gives the logarithm directly, to 3e-11.
    """
    s = math.sqrt(nu * nu + 4 * u * w)
    if not s >= _DEBYE_FROM:
        term = total = 1.0
        for k in range(1, 200):
            term *= u * w / (k * (k + nu))
            total += term
            if term < 1e-17 * total:
                break
        return nu * math.log(w) - u - w - math.lgamma(nu + 1) + math.log(total)
    t = (nu / s) ** 2
    first = (3 - 5 * t) / 24
    second = (81 + t * (-462 + t * 385)) / 1152
    third = (30375 + t * (-369603 + t * (765765 - t * 425425))) / 414720
    fourth = (
        4465125 + t * (-94121676 + t * (349922430 + t * (-446185740 + t * 185910725)))
    ) / 39813120
    series = 1 + (first + (second + (third + fourth / s) / s) / s) / s
    exponent = (nu * nu - (u - w) ** 2) / (s + u + w) + nu * math.log(2 * w / (nu + s))
    return exponent + math.log(series / math.sqrt(2 * math.pi * s))


@kernel
def _pass_both_ways(
    logs: Floats, kinds: Integers, stationary: Floats, moves: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """Hamilton's filter and Kim's smoother.

    Each step is weighed in logs, so no shock underflows.
    """
    steps, count = logs.shape
    filtered, predicted = np.empty((steps + 1, count)), np.zeros((steps + 1, count))
    for j in range(count):
        filtered[0, j] = stationary[j]
    log_likelihood = 0.0
    for t in range(1, steps + 1):
        peak, total = -math.inf, 0.0
        for j in range(count):
            for i in range(count):
                predicted[t, j] += filtered[t - 1, i] * moves[kinds[t - 1], i, j]
            filtered[t, j] = np.log(predicted[t, j]) + logs[t - 1, j]
            peak = max(peak, filtered[t, j])
        for j in range(count):
            filtered[t, j] = math.exp(filtered[t, j] - peak)
            total += filtered[t, j]
        for j in range(count):
            filtered[t, j] /= total
        log_likelihood += peak + math.log(total)

    smoothed, switches = filtered.copy(), np.zeros(moves.shape)
    for t in range(steps - 1, -1, -1):
        for i in range(count):
            smoothed[t, i] = 0.0
            for j in range(count):
                if predicted[t + 1, j] > 0:
                    move = moves[kinds[t], i, j]
                    both = filtered[t, i] * move / predicted[t + 1, j] * smoothed[t + 1, j]
                    smoothed[t, i] += both
                    switches[kinds[t], i, j] += both
            smoothed[t, i] = min(smoothed[t, i], 1.0)
    return log_likelihood, filtered, smoothed, switches
