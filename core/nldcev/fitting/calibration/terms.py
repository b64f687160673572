"""The least-squares problem of a calibration with a period for each expiry.

Every speed, level, vol and rate of every period is free, in logs, and so are today's regime
probabilities. The residuals are:

- each quote's error in vol, over half its spread;
- each future's error, and that of its response to the index, which quotes alone leave open;
- each log parameter's distance from the anchor (a constant fit), and from the period before.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from nldcev.daycount import in_days
from nldcev.fitting.calibration.candidates import Candidate
from nldcev.fitting.calibration.descent import Descent, descend
from nldcev.fitting.calibration.passes import Pass
from nldcev.fitting.calibration.smile import Smile
from nldcev.fitting.calibration.surface import Surface
from nldcev.fitting.calibration.weights import Weighting
from nldcev.fitting.search import AttemptResult
from nldcev.market.response import observed_responses
from nldcev.numerics import Floats

_PULL_ON_LOGS = 0.03
_PULL_ON_ODDS = 0.5
_FELLER_WEIGHT = 100.0
_LEAST_HALF_SPREAD = 0.002
_RESPONSE_ERROR = 0.02
# The response was measured on futures in this range of days. Outside it, its error counts for less.
_MEASURED_DAYS = (10, 110)
_UNMEASURED_SHARE = 0.3
_EDGE = 0.8
_MOST_AT_ONCE = 400
_WORST_RESIDUAL = 1e6


class TermObjective:
    """The objective of a fit with periods, which is minimised over a few periods at a time.

    A vector holds the log-odds of today's regimes, and then each period's log parameters.
    """

    def __init__(
        self,
        anchor: Candidate,
        smiles: Sequence[Smile],
        weighting: Weighting,
        response_days: float | None,
    ) -> None:
        self.anchor, self.response_days = anchor, response_days
        self.smiles = sorted(smiles, key=lambda smile: smile.maturity)
        spreads = np.concatenate([smile.ask_vols - smile.bid_vols for smile in smiles])
        is_equal = weighting == "equal" and spreads.size
        self.common_spread = float(np.median(spreads)) if is_equal else None

    def descend(self, vector: Floats, passes: Sequence[Pass], allowance: float) -> AttemptResult:
        """Run these passes in turn from `vector`. The result's cost is that of the last pass."""
        odds, size = len(self.anchor.log_odds), self.anchor.logs.size
        logs = vector[odds:].reshape(-1, size)
        candidate = replace(self.anchor, log_odds=vector[:odds], logs=logs)
        work, cost, was_cut = 0.0, math.inf, False
        for done, each in enumerate(passes):
            width = max(_MOST_AT_ONCE // size, 1) if each.together else 1
            firsts, cost = range(0, len(logs), width), 0.0
            for place, first in enumerate(firsts):
                share = (allowance - work) / ((len(passes) - done) * len(firsts) - place)
                periods = range(first, min(first + width, len(logs)))
                candidate, found = _Window(self, candidate, periods, each).descend(share)
                work, was_cut = work + found.work, was_cut or found.was_cut
                cost += float(found.residuals @ found.residuals)
        return AttemptResult(
            [*candidate.log_odds.tolist(), *candidate.logs.ravel().tolist()], cost, work, was_cut
        )


def period_ends(smiles: Sequence[Smile]) -> list[float]:
    return sorted({smile.maturity for smile in smiles})


class _Window:
    """The least-squares problem for some consecutive periods and their expiries.

    Earlier periods are held fixed, and later ones play no part.
    """

    def __init__(
        self, objective: TermObjective, start: Candidate, periods: range, how: Pass
    ) -> None:
        self._start, self._periods, self._how = start, periods, how
        ends, days = period_ends(objective.smiles)[: periods.stop], objective.response_days
        self._changes = tuple(ends[:-1])
        smiles = [
            each for each in objective.smiles if ends[periods.start] <= each.maturity <= ends[-1]
        ]
        self._surface = surface = Surface(smiles, how.resolution, responses=days is not None)
        spreads = (
            surface.asks - surface.bids
            if objective.common_spread is None
            else objective.common_spread
        )
        self._half_spreads = np.maximum(spreads / 2, _LEAST_HALF_SPREAD)
        self._edge_weight = how.edge_weight if objective.common_spread is None else 0.0
        self._responses = (
            observed_responses(surface.maturities, days) if days else np.zeros(len(smiles))
        )
        is_measured = np.digitize(in_days(surface.maturities), _MEASURED_DAYS) == 1
        self._response_errors = _RESPONSE_ERROR / np.where(is_measured, 1.0, _UNMEASURED_SHARE)

        self._odds = len(start.log_odds) if how.together and periods.start == 0 else 0
        (anchor,), identity = objective.anchor.logs, np.eye(start.logs[periods].size)
        before = np.zeros(len(identity))
        before[: len(anchor)] = start.logs[periods.start - 1] if periods.start else anchor
        steps = identity - np.eye(len(identity), k=-len(anchor))
        self._pulls = linalg.block_diag(
            _PULL_ON_ODDS * np.eye(self._odds), _PULL_ON_LOGS * np.vstack((identity, steps))
        )
        self._pulled_to = np.concatenate(
            (
                _PULL_ON_ODDS * objective.anchor.log_odds[: self._odds],
                _PULL_ON_LOGS * np.append(np.tile(anchor, len(periods)), before),
            )
        )

    def descend(self, allowance: float) -> tuple[Candidate, Descent]:
        start, space = self._start, self._start.space
        lowest, highest = (
            np.append(odds[: self._odds], np.tile(logs, len(self._periods)))
            for _, logs, odds in map(space.parts, space.bounds)
        )
        is_done = self._how.only_if_outside and self._is_inside()
        found = descend(
            lambda vector: np.append(
                self._table(vector, False), self._pulls @ vector - self._pulled_to
            ),
            lambda vector: np.vstack((self._table(vector, True)[1:].T, self._pulls)),
            np.append(start.log_odds[: self._odds], start.logs[self._periods]).clip(
                lowest, highest
            ),
            (lowest, highest),
            iterations=1 if is_done else self._how.iterations,
            least_gain=self._how.least_gain,
            allowance=allowance,
            spent=lambda: self._surface.work,
        )
        return self._candidate(found.vector), found

    def _is_inside(self) -> bool:
        """Whether the starting point already prices every quote inside its spread."""
        with np.errstate(all="ignore"):
            (vols,) = self._surface.prices(self._so_far(self._start).process).vols
        return bool((np.abs(vols - self._surface.mids) < self._half_spreads).all())

    def _so_far(self, whole: Candidate) -> Candidate:
        """The candidate without the periods after this window."""
        return replace(whole, logs=whole.logs[: self._periods.stop], changes=self._changes)

    def _candidate(self, vector: Floats) -> Candidate:
        logs = self._start.logs.copy()
        logs[self._periods] = vector[self._odds :].reshape(len(self._periods), -1)
        log_odds = vector[: self._odds] if self._odds else self._start.log_odds
        return replace(self._start, logs=logs, log_odds=log_odds)

    def _table(self, vector: Floats, with_slopes: bool) -> Floats:
        """The residuals in the first row, and below it any derivatives, one row to a coordinate.

        The pulls towards the anchor and the period before are not included.
        """
        candidate, surface = self._so_far(self._candidate(vector)), self._surface
        tangents = candidate.tangents(self._periods, self._odds > 0) if with_slopes else None
        with np.errstate(all="ignore"):
            vols, futures, responses = surface.prices(candidate.process, tangents)
            vols[0] -= surface.mids
            futures[0] -= surface.forwards
            responses[0] -= self._responses
            excess = candidate.feller_excess(self._periods, self._odds if with_slopes else None)
            table = np.hstack(
                (
                    _of_quotes(vols / self._half_spreads, self._edge_weight),
                    futures / self._how.futures_error,
                    _steepened(responses / self._response_errors),
                    _FELLER_WEIGHT * excess,
                )
            )
        table[0] = np.where(np.isfinite(table[0]), table[0], _WORST_RESIDUAL)
        return np.where(np.isfinite(table), table, 0.0)


def _of_quotes(table: Floats, edge_weight: float) -> Floats:
    """The quotes' residuals under a robust loss, from their vol errors z in half spreads.

    In both tables the first row holds the values, and the later rows their derivatives.

    The loss is z² near the mid, and rises steeply near the spread's edge. Far past that it grows
    only as |z|, so that a stale quote cannot drag its neighbours out with it.
    """
    z = table[0]
    root, past = np.sqrt(1 + z * z), np.maximum(np.abs(z) - _EDGE, 0.0) / (1 - _EDGE)
    push = edge_weight * (1 - _EDGE) * np.arcsinh(past)
    size = np.sqrt(2 * z * z / (1 + root) + push**2)
    half_slope = np.abs(z) / root + edge_weight * push / np.sqrt(1 + past**2)
    return np.vstack((np.sign(z) * size, table[1:] * np.where(size > 0, half_slope / size, 1.0)))


def _steepened(table: Floats) -> Floats:
    """The responses' residuals and their derivatives, under the loss z² + z⁴/2.

    Under z² alone, hundreds of quotes could outvote one response.
    """
    z = table[0]
    root = np.sqrt(1 + z * z / 2)
    return np.vstack((z * root, table[1:] * (1 + z * z) / root))
