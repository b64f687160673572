"""A history's log-likelihood and its gradient, as functions of a search's vector."""

import math

import numpy as np
from scipy import optimize, special

from nldcev.fitting.budgets import SearchBudget
from nldcev.fitting.estimation.likelihood import (
    Observed,
    chain_laws,
    forward_backward,
    log_densities,
)
from nldcev.fitting.search import Attempt, AttemptResult
from nldcev.fitting.space import Space
from nldcev.model import Model
from nldcev.numerics import Floats

_BUMP = 1e-4


class Score:
    """The objective of an estimation: minus the log-likelihood, plus a Feller penalty."""

    def __init__(self, space: Space, observed: Observed) -> None:
        self._space, self._observed, levels = space, observed, observed.levels
        self._kinds = np.array([name.partition("_")[0] for name in space.names])
        # The optimiser works in units of rough standard errors. Those of the vols and β shrink with
        # the number of observations, and the rest with the years that the history spans.
        sharp = {"vol": 1 / math.sqrt(len(levels)), "beta": 4 / math.sqrt(len(levels))}
        slow = min(1.0, 1 / math.sqrt(len(levels) * observed.lengths[observed.kinds].mean()))
        self.scales = np.array(
            [sharp.get(kind, slow / 4 if kind == "level" else slow) for kind in self._kinds]
        )

    def model(self, vector: Floats) -> Model:
        return self._space.model(self._space.decode(np.clip(vector, *self._space.bounds)))

    def climb(self, attempt: Attempt, budget: SearchBudget) -> AttemptResult:
        """Maximise the likelihood by L-BFGS-B from the attempt's start."""
        start, allowance = np.array(attempt.vector), attempt.allowance
        count, work, iterations = self._space.count, 0.0, budget.iterations_of(attempt)

        def stop_at_the_allowance(intermediate_result: object) -> None:
            if work > allowance:
                raise StopIteration

        def scaled(point: Floats) -> tuple[float, Floats]:
            nonlocal work
            work += 300 * count * len(self._observed.levels) + 1e5 * count * (10 + count**2)
            cost, slope = self.cost_and_slope(point * self.scales)
            return cost, slope * self.scales

        lowest, highest = self._space.bounds
        bounds = optimize.Bounds(lowest / self.scales, highest / self.scales)
        point, cost = start / self.scales, math.inf
        # A stale estimate of the curvature can stall the search on a slope, so start afresh.
        while iterations > 0 and (work == 0 or work <= allowance):
            result = optimize.minimize(
                scaled,
                point,
                jac=True,
                method="L-BFGS-B",
                bounds=bounds,
                callback=stop_at_the_allowance,
                options={
                    "maxiter": iterations,
                    "maxfun": 2 * iterations,
                    "ftol": 1e-12,
                    "gtol": 1e-3,
                    "maxcor": 30,
                },
            )
            gained, point, cost = cost - result.fun, result.x, float(result.fun)
            iterations = iterations - result.nit if gained > budget.least_gain else 0
        vector = np.clip(point * self.scales, lowest, highest)
        return AttemptResult(vector.tolist(), cost, work, work > allowance)

    def cost_and_slope(self, vector: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood, plus the Feller penalty, and its gradient.

        By Fisher's identity the gradient is that of the log-likelihood with the regimes known,
        averaged over the smoothed regimes. That separates by regime, so one finite difference
        serves the same parameter of every regime.
        """
        passes = forward_backward(self.model(vector), self._observed)

        def by_regime(point: Floats) -> Floats:
            logs = log_densities(self.model(point), self._observed)
            return np.asarray(
                np.einsum("tj,tj->j", logs, passes.smoothed[1:]) - self._penalties(point)
            )

        def of_chain(point: Floats) -> Floats:
            stationary, moves = chain_laws(self.model(point), self._observed.lengths)
            return np.array(
                [
                    special.xlogy(passes.smoothed[0], stationary).sum()
                    + special.xlogy(passes.switches, moves).sum()
                ]
            )

        groups = [(self._kinds == kind, by_regime) for kind in ("beta", "speed", "level", "vol")]
        groups += [
            (np.arange(len(vector)) == i, of_chain) for i in np.flatnonzero(self._kinds == "rate")
        ]
        slope = np.zeros(len(vector))
        for members, function in groups:
            if members.any():
                above, below = self._either_side(vector, members * _BUMP)
                change = function(above) - function(below)
                slope[members] = (change if members.sum() > 1 else change.sum()) / (above - below)[
                    members
                ]
        cost = float(self._penalties(vector).sum()) - passes.log_likelihood
        return (
            (cost, -slope) if math.isfinite(cost + slope.sum()) else (1e300, np.zeros(len(vector)))
        )

    def information(self, vector: Floats) -> Floats:
        """The observed information: minus the Hessian of the log-likelihood."""
        rows = []
        for bump in np.diag(self.scales / 10):
            above, below = self._either_side(vector, bump)
            rows.append(
                (self.cost_and_slope(above)[1] - self.cost_and_slope(below)[1])
                / (above - below).sum()
            )
        matrix = np.array(rows)
        return np.asarray((matrix + matrix.T) / 2)

    def _either_side(self, vector: Floats, bump: Floats) -> tuple[Floats, Floats]:
        lowest, highest = self._space.bounds
        return np.minimum(vector + bump, highest), np.maximum(vector - bump, lowest)

    def _penalties(self, vector: Floats) -> Floats:
        """Each regime's penalty for a vol beyond the Feller bound 2κθ = σ².

        The model caps such a vol, so without a penalty no gradient would bring it back.
        """
        excess = self._space.feller_excess(self._space.decode(vector))
        return len(self._observed.levels) * np.maximum(excess, 0.0) ** 2
