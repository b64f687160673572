"""The law as a Laguerre series: an expectation is Σₖ gₖ bₖ, with gₖ the payoff's coefficients.

For the call (V^r − K)⁺, with x* = K^p/s and G the incomplete gamma function on its side of x*:

    T₀ = G(ν+1, x*)        Tₖ = −sign(p) x*^(ν+1) e^(−x*)/Γ(ν+1) · ℓₖ₋₁^(ν+1)(x*)/√(k(ν+1))
    J₀ = s^r Γ(ν+1+r)/Γ(ν+1) · G(ν+1+r, x*)        g₀ = J₀ − K T₀        U₀ = 0
    Uₖ = ρₖ (Uₖ₋₁ + Jₖ₋₁)        gₖ = −(r/k) Uₖ        Jₖ = gₖ + K Tₖ

A moment is the case K = 0, G = 1.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nldcev.accuracy import Budget
from nldcev.laws.laguerre.basis import Basis, gamma_edge, gamma_tail
from nldcev.laws.law import Error, Horizon
from nldcev.numerics import EPSILON, Floats, kernel

# A strike far in a tail has negligible early terms, so its sums can look settled while the law is
# unresolved. Strikes at these deviations from the mean always join it.
_PROBES = np.array([-2.3, -1.2, -0.4, 0.3, 1.1, 2.2])
_SAFETY = 2.0


class _Payoffs(NamedTuple):
    """What starts the recurrence: g₀, J₀, K times the factor before ℓ in Tₖ, and x*."""

    first_g: Floats
    first_j: Floats
    edges: Floats
    cuts: Floats


@dataclass(frozen=True)
class Series:
    """`coefficients` took `steps` time steps; `rough_coefficients` took fewer, to check them."""

    horizon: Horizon
    basis: Basis
    coefficients: Floats
    rough_coefficients: Floats
    steps: int
    budget: Budget

    @property
    def terms(self) -> int:
        return int(self.coefficients.shape[1])

    def moment(self) -> tuple[float, Error]:
        exponent, payoff = self.horizon.exponent, self._power_payoff()
        values, error = self._sum(0, payoff)
        # One number can agree between two step counts by chance; neighbouring terms cannot.
        changes = np.abs(self.coefficients[0] - self.rough_coefficients[0])
        changes[1:-1] += changes[2:] / 4
        *_, stepping = _sum_terms(changes, changes, self.basis.nu, exponent, *payoff)
        # The sums end up converging as N^(−decay), so the second half of the terms moves them by
        # only 2^decay − 1 times what is left. That is little for an order near the infinite ones.
        decay = min(1.0, self.horizon.process.least_shape + exponent)
        truncation = error.truncation / math.expm1(decay * math.log(2))
        # Under a weight that misses the law the terms start out tiny and grow. Sums that still
        # move against their own size say nothing, however small they are.
        if not truncation < values[0] / 20:
            truncation = max(truncation, 1.0)
        return float(values[0]), Error(truncation, _SAFETY * stepping, error.rounding)

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        values, error = self._sum(0, self._call_payoffs(strikes))
        return values[: len(strikes)], error

    def sensitivities(self, strikes: Floats) -> list[tuple[Floats, Error]]:
        both = zip(self._power_payoff(), self._call_payoffs(strikes), strict=True)
        payoffs = _Payoffs(*map(np.concatenate, both))
        sums = (self._sum(row, payoffs) for row in (1, 2, 3))
        return [(values[: 1 + len(strikes)], error) for values, error in sums]

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        """The density is Σₖ bₖ ℓₖ times the weight, and the tail beyond a cut is Σₖ bₖ Tₖ."""
        power, nu = self.horizon.process.power, self.basis.nu
        cuts = np.concatenate((levels**power, self._probes())) / self.basis.scale
        cuts = np.clip(cuts, 1e-300, 1e300)
        self.budget.spend(len(cuts) * (500 + 30 * self.terms))
        edges = gamma_edge(nu + 1, cuts)
        below = np.empty((self.terms, len(cuts)))
        below[0] = gamma_tail(nu + 1, cuts, upper=power < 0)
        below[1:] = _weighted_polynomials(nu + 1, cuts, edges, self.terms - 1)
        below[1:] *= math.copysign(1, power) / np.sqrt(np.arange(1, self.terms) * (nu + 1))[:, None]
        results = []
        for g in (below, abs(power) * _weighted_polynomials(nu, cuts, edges, self.terms)):
            terms = self.coefficients[0][:, None] * g
            sums = terms.cumsum(axis=0)
            wander = np.abs(sums[self.terms // 2 :] - sums[-1]).max()
            stepping = np.abs(sums[-1] - self.rough_coefficients[0] @ g).max()
            error = self._error(
                float(wander), float(stepping), float(np.abs(terms).sum(axis=0).max())
            )
            results.append((sums[-1, : len(levels)], error))
        return results

    def _probes(self) -> Floats:
        shape = self.basis.nu + 1
        return self.basis.scale * shape * np.exp(_PROBES / math.sqrt(2 * shape))

    def _power_payoff(self) -> _Payoffs:
        whole = np.array([math.exp(self.basis.log_moment(self.horizon.exponent))])
        return _Payoffs(whole, whole, np.zeros(1), np.zeros(1))

    def _call_payoffs(self, wanted: Floats) -> _Payoffs:
        power, exponent, shape = (
            self.horizon.process.power,
            self.horizon.exponent,
            self.basis.nu + 1,
        )
        strikes = np.concatenate((wanted, self._probes() ** exponent))
        self.budget.spend(len(strikes) * (500 + 4 * self.terms))
        cuts = strikes**power / self.basis.scale
        in_the_money = gamma_tail(shape + exponent, cuts, upper=power > 0)
        in_the_money *= math.exp(self.basis.log_moment(exponent))
        return _Payoffs(
            first_g=in_the_money - strikes * gamma_tail(shape, cuts, upper=power > 0),
            first_j=in_the_money,
            edges=gamma_edge(shape, cuts) * strikes * -math.copysign(1, power),
            cuts=cuts,
        )

    def _sum(self, row: int, payoffs: _Payoffs) -> tuple[Floats, Error]:
        b, rough_b = self.coefficients[row], self.rough_coefficients[row]
        values, wander, stepping, size = _sum_terms(
            b, rough_b, self.basis.nu, self.horizon.exponent, *payoffs
        )
        return values, self._error(wander, stepping, size)

    def _error(self, wander: float, stepping: float, size: float) -> Error:
        exponent, nu = self.horizon.exponent, self.basis.nu
        # A large shape or exponent magnifies the rounding of V in the weight and in V^r.
        conditioning = EPSILON * (64 + 4 * math.sqrt(nu) + 16 * abs(exponent))
        stepping_rounding = self.horizon.stepping_rounding(self.steps) * max(1, abs(exponent))
        rounding = size * (conditioning + stepping_rounding)
        return Error(_SAFETY * wander, _SAFETY * stepping, rounding)


@kernel
def _weighted_polynomials(nu: float, points: Floats, weights: Floats, terms: int) -> Floats:
    """Row k is weights · ℓₖ(points)."""
    table = np.zeros((terms, len(points)))
    for i in range(len(points)):
        table[0, i] = weights[i]
    for k in range(1, terms):
        back, forward = math.sqrt((k - 1) * (k - 1 + nu)), 1 / math.sqrt(k * (k + nu))
        for i in range(len(points)):
            centre = 2 * k - 1 + nu - points[i]
            table[k, i] = (centre * table[k - 1, i] - back * table[max(k - 2, 0), i]) * forward
    return table


@kernel
def _sum_terms(
    b: Floats,
    rough_b: Floats,
    nu: float,
    exponent: float,
    first_g: Floats,
    first_j: Floats,
    edges: Floats,
    cuts: Floats,
) -> tuple[Floats, float, float, float]:
    """Sum the series of several payoffs at once.

    Also returns, for the worst payoff: how far the second half of the partial sums strays from
    the last; the change that the rough coefficients make; and the sum of the terms' sizes.
    """
    count, terms = len(cuts), len(b)
    sums, changes, sizes = np.empty(count), np.empty(count), np.empty(count)
    highest, lowest = np.empty(count), np.empty(count)
    u, j = np.zeros(count), first_j.copy()
    # The edge factor rides along with ℓ^(ν+1): apart, one can overflow as the other underflows.
    edge, edge_before = edges.copy(), np.zeros(count)
    for i in range(count):
        sums[i], sizes[i] = first_g[i] * b[0], abs(j[i] * b[0])
        changes[i] = first_g[i] * (b[0] - rough_b[0])
    for k in range(1, terms):
        rho, weight = math.sqrt(k / (k + nu)), -exponent / k
        to_t = 1 / math.sqrt(k * (nu + 1))
        back, forward = math.sqrt((k - 1) * (k + nu)), 1 / math.sqrt(k * (k + nu + 1))
        centre, coefficient, change = 2 * k + nu, b[k], b[k] - rough_b[k]
        for i in range(count):
            u[i] = rho * (u[i] + j[i])
            g = weight * u[i]
            j[i] = g + to_t * edge[i]
            sums[i] += g * coefficient
            changes[i] += g * change
            sizes[i] += abs(g * coefficient)
        for i in range(count):
            following = ((centre - cuts[i]) * edge[i] - back * edge_before[i]) * forward
            edge_before[i], edge[i] = edge[i], following
        if k >= terms // 2:
            restart = k == terms // 2
            for i in range(count):
                highest[i] = sums[i] if restart or sums[i] > highest[i] else highest[i]
                lowest[i] = sums[i] if restart or sums[i] < lowest[i] else lowest[i]
    wander = stepping = size = 0.0
    for i in range(count):
        if not math.isfinite(sums[i] + changes[i] + sizes[i]):
            return sums, math.inf, math.inf, math.inf
        wander = max(wander, highest[i] - sums[i], sums[i] - lowest[i])
        stepping, size = max(stepping, abs(changes[i])), max(size, sizes[i])
    return sums, wander, stepping, size
