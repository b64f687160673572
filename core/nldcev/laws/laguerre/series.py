"""The law as a Laguerre series, with an estimate of each of its three errors.

- Truncation: how far the second half of the partial sums strays from the last one. Strikes near
  the mean always take part, because a far strike's early terms are tiny whether or not the law is
  resolved.
- Time stepping: the change from a run with fewer steps.
- Rounding: from the sizes of the terms, the gamma's shape and the fastest rate.
"""

import math

import numpy as np

from nldcev.laws.laguerre import payoffs
from nldcev.laws.laguerre.basis import Basis
from nldcev.laws.law import Error, Horizon
from nldcev.numerics import EPSILON, Floats
from nldcev.numerics.accuracy import Budget

_SAFETY = 2.0


class Series:
    """A `Law` that sums a truncated Laguerre series.

    The coefficients `b[0]` took `steps` time steps a stretch; `b[1]` took fewer, to check them.
    """

    def __init__(
        self, horizon: Horizon, basis: Basis, b: Floats, steps: int, budget: Budget
    ) -> None:
        self.terms = int(b.shape[2])
        self._process, self._exponent, self._budget = horizon.process, horizon.exponent, budget
        (self._scale, self._nu), self._b = basis, b
        self._last_calls: tuple[Floats, Floats] | None = None
        self._moments = payoffs.sum_moments(b, *basis, self._exponent).tolist()
        self._rows = b.shape[1] if horizon.derivatives > 1 else 1
        # A large shape or exponent magnifies the rounding of V in the weight and in V^r.
        size = abs(self._exponent)
        conditioning = EPSILON * (64 + 4 * math.sqrt(basis.nu) + 16 * size)
        self._rounding = conditioning + horizon.stepping_rounding(
            steps * len(horizon.durations)
        ) * max(1, size)

    def moment(self) -> tuple[float, Error]:
        value, wander, stepping, size = self._moments[0]
        # The sums end up converging as N^(−decay), so the second half of the terms moves them by
        # only 2^decay − 1 times what is left. That is little for an order near the infinite ones.
        decay = min(1.0, self._process.final_shape + self._exponent)
        wander /= math.expm1(decay * math.log(2))
        # Under a weight that misses the law the terms start out tiny and grow. Sums that still
        # move against their own size say nothing, however small they are.
        if not _SAFETY * wander < value / 20:
            wander = max(wander, 1 / _SAFETY)
        return value, self._error(wander, stepping, size)

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        table = self._calls(strikes)
        return table[0, :-3], self._error(*table[0, -3:].tolist())

    def slope(self) -> tuple[float, Error]:
        value, *measures = self._moments[1]
        return value, self._error(*measures)

    def sensitivities(self, strikes: Floats) -> tuple[Floats, list[Error]]:
        calls, table = self._calls(strikes)[1:], np.empty((3, 1 + len(strikes)))
        table[:, 0], table[:, 1:] = [row[0] for row in self._moments[1:]], calls[:, :-3]
        measures = zip(calls[:, -3:].tolist(), self._moments[1:], strict=True)
        return table, [self._error(*map(max, own, of_mean[1:])) for own, of_mean in measures]

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        power = self._process.power
        self._budget.spend((len(levels) + 100) * (500 + 50 * self.terms))
        results = []
        for g in payoffs.distribution_terms(
            levels**power / self._scale, self._nu, power, self.terms
        ):
            terms = self._b[0, 0][:, None] * g
            sums = terms.cumsum(axis=0)
            wander = np.abs(sums[self.terms // 2 :] - sums[-1]).max()
            stepping = np.abs(sums[-1] - self._b[1, 0] @ g).max()
            error = self._error(
                float(wander), float(stepping), float(np.abs(terms).sum(axis=0).max())
            )
            results.append((sums[-1, : len(levels)], error))
        return results

    def _calls(self, strikes: Floats) -> Floats:
        """The table of `sum_calls`, cached because prices and Greeks ask for the same strikes."""
        if self._last_calls is None or self._last_calls[0] is not strikes:
            self._budget.spend(len(strikes) * (500 + 2 * self._rows * self.terms))
            table = payoffs.sum_calls(
                self._b, self._rows, self._scale, self._nu, self._process.power, strikes
            )
            self._last_calls = strikes, table
        return self._last_calls[1]

    def _error(self, wander: float, stepping: float, size: float) -> Error:
        return Error(_SAFETY * wander, _SAFETY * stepping, self._rounding * size)
