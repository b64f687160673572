"""Compiled sums Σₖ gₖ bₖ, where the gₖ are a payoff's Laguerre coefficients.

For the call (V^r − K)⁺, with x* = K^p/s and G the incomplete gamma function on its side of x*:

    T₀ = G(ν+1, x*)        Tₖ = −sign(p) x*^(ν+1) e^(−x*)/Γ(ν+1) · ℓₖ₋₁^(ν+1)(x*)/√(k(ν+1))
    J₀ = s^r Γ(ν+1+r)/Γ(ν+1) · G(ν+1+r, x*)        g₀ = J₀ − K T₀        U₀ = 0
    Uₖ = ρₖ (Uₖ₋₁ + Jₖ₋₁)        gₖ = −(r/k) Uₖ        Jₖ = gₖ + K Tₖ

A moment is the case K = 0, G = 1.
"""

import math

import numpy as np

from nldcev.numerics import Floats, kernel, special_function

_STIRLING_FROM = 30.0
_TEMME_FROM = 1e5
# A strike far in a tail has negligible early terms, so its sums can look settled while the law is
# unresolved. So probe strikes, at these deviations from the mean, always count in the error.
_PROBES = (-2.3, -1.2, -0.4, 0.3, 1.1, 2.2)
# How many strikes' gₖ are held in memory at once.
_BLOCK = 64

_gammainc, _gammaincc = special_function("gammainc"), special_function("gammaincc")


@kernel
def sum_moments(b: Floats, scale: float, nu: float, exponent: float) -> Floats:
    """For each row of coefficients, E[V^r] and then three error measures, as in `sum_calls`."""
    _, rows, terms = b.shape
    table, g = np.empty((rows, 4)), np.empty(terms)
    g[0] = math.exp(log_weight_moment(scale, nu, exponent))
    for k in range(terms - 1):
        g[k + 1] = g[k] * ((k - exponent) / math.sqrt((k + 1) * (k + 1 + nu)))
    for row in range(rows):
        found = _sum_moment(b[0, row], b[1, row], g)
        table[row, 0], table[row, 1], table[row, 2], table[row, 3] = found
    return table


@kernel
def _sum_moment(b: Floats, rough_b: Floats, payoff: Floats) -> tuple[float, float, float, float]:
    terms = len(b)
    total = stepping = size = 0.0
    highest, lowest, earlier = -math.inf, math.inf, 0.0
    for k, g in enumerate(payoff):
        total, size = total + g * b[k], size + abs(g * b[k])
        # One number can agree between two step counts by chance; neighbouring terms cannot.
        following = abs(b[k + 1] - rough_b[k + 1]) if 0 < k < terms - 1 else 0.0
        stepping += abs(g) * (abs(b[k] - rough_b[k]) + following / 4)
        if k >= terms // 2:
            highest, lowest = max(highest, total), min(lowest, total)
        elif k >= terms // 4:
            earlier += g * b[k]
    if not math.isfinite(size + stepping):
        return total, math.inf, math.inf, math.inf
    # If the sum's move shrinks little as the terms double, more is still to come (Aitken).
    wander = max(highest - total, total - lowest)
    if wander > abs(earlier) / 2 and (2 * total - highest - lowest) * earlier > 0:
        wander *= min(10.0, wander / max(abs(earlier) - wander, 1e-300))
    # The sum can also pause where it turns round, so the doubling before counts too.
    return total, max(wander, abs(earlier) / 4), stepping, size


@kernel
def _start_calls(wanted: Floats, scale: float, nu: float, power: float) -> Floats:
    """The recurrence's starting values: the rows g₀, J₀, K times Tₖ's first factor, and x*.

    There is a column for each strike, and then for each probe.
    """
    shape, exponent = nu + 1, 1 / power
    whole = math.exp(log_weight_moment(scale, nu, exponent))
    starts, log_gamma = np.empty((4, len(wanted) + len(_PROBES))), math.lgamma(shape)
    for i in range(starts.shape[1]):
        strike = wanted[i] if i < len(wanted) else (scale * _probe(i - len(wanted), nu)) ** exponent
        cut = (strike**power if abs(power) != 1 else strike if power > 0 else 1 / strike) / scale
        tail, edge = gamma_tail(shape, cut, power > 0), _edge(shape, log_gamma, cut)
        if abs(power) == 1:  # In the paper's two main cases the shapes differ by 1.
            starts[1, i] = whole * (tail + edge / (shape if power > 0 else cut))
        else:
            starts[1, i] = whole * gamma_tail(shape + exponent, cut, power > 0)
        starts[0, i] = starts[1, i] - strike * tail
        starts[2, i] = -math.copysign(strike, power) * edge
        starts[3, i] = cut
    return starts


@kernel
def sum_calls(
    b: Floats, rows: int, scale: float, nu: float, power: float, strikes: Floats
) -> Floats:
    """Undiscounted calls by strike, for each of the first `rows` rows of coefficients.

    b[0] holds the fine coefficients and b[1] the rough. Each row of the result ends in three error
    measures, each the worst over the strikes and probes: how far the second half of the partial
    sums strays from the last (truncation); the change that the rough coefficients make (time
    stepping); and the sum of the terms' sizes (rounding).
    """
    starts, terms = _start_calls(strikes, scale, nu, power), b.shape[2]
    table, g = np.zeros((rows, len(strikes) + 3)), np.empty((terms, _BLOCK))
    for first in range(0, starts.shape[1], _BLOCK):
        count = _call_terms(starts, first, nu, 1 / power, g)
        for row in range(rows):
            for i in range(count):
                total, stepping = g[0, i] * b[0, row, 0], g[0, i] * (b[0, row, 0] - b[1, row, 0])
                size = abs(starts[1, first + i] * b[0, row, 0])
                highest, lowest = -math.inf, math.inf
                for k in range(1, terms):
                    term = g[k, i] * b[0, row, k]
                    total, size = total + term, size + abs(term)
                    stepping += term - g[k, i] * b[1, row, k]
                    if k >= terms // 2:
                        highest = total if total > highest else highest
                        lowest = total if total < lowest else lowest
                wander = max(highest - total, total - lowest)
                if not math.isfinite(total + stepping + size):
                    wander = math.inf
                table[row, -3] = max(table[row, -3], wander)
                table[row, -2] = max(table[row, -2], abs(stepping))
                table[row, -1] = max(table[row, -1], size)
                if first + i < len(strikes):
                    table[row, first + i] = total
    return table


@kernel
def _call_terms(starts: Floats, first: int, nu: float, exponent: float, g: Floats) -> int:
    """Fill g[k, i] for the block of strikes from `first`, and return its number of strikes."""
    count: int = min(_BLOCK, starts.shape[1] - first)
    # Keep `gamma_edge` times ℓ^(ν+1) as one product: one can overflow as the other underflows.
    j, edge, cuts = starts[1, first : first + count].copy(), starts[2, first:], starts[3, first:]
    u, edge_before = np.zeros(count), np.zeros(count)
    for i in range(count):
        g[0, i] = starts[0, first + i]
    for k in range(1, len(g)):
        rho, weight = math.sqrt(k / (k + nu)), -exponent / k
        to_t = 1 / math.sqrt(k * (nu + 1))
        back, forward = math.sqrt((k - 1) * (k + nu)), 1 / math.sqrt(k * (k + nu + 1))
        for i in range(count):
            u[i] = rho * (u[i] + j[i])
            g[k, i] = weight * u[i]
            j[i] = weight * u[i] + to_t * edge[i]
        for i in range(count):
            following = ((2 * k + nu - cuts[i]) * edge[i] - back * edge_before[i]) * forward
            edge_before[i], edge[i] = edge[i], following
    return count


@kernel
def distribution_terms(wanted: Floats, nu: float, power: float, terms: int) -> Floats:
    """The Laguerre coefficients gₖ of P(R ≤ level), and those of the density of ln R.

    Each table has a row for each k, and a column for each x* in `wanted` and then each probe.
    """
    table = np.empty((2, terms, len(wanted) + len(_PROBES)))
    for i in range(table.shape[2]):
        cut = min(max(wanted[i], 1e-300), 1e300) if i < len(wanted) else _probe(i - len(wanted), nu)
        # The edge factor times ℓₖ^(ν+1) and times ℓₖ, and the same for k − 1.
        raised = plain = gamma_edge(nu + 1, cut)
        raised_before = plain_before = 0.0
        table[0, 0, i] = gamma_tail(nu + 1, cut, power < 0)
        for k in range(terms):
            table[1, k, i] = abs(power) * plain
            if k + 1 < terms:
                table[0, k + 1, i] = (
                    math.copysign(1, power) * raised / math.sqrt((k + 1) * (nu + 1))
                )
            raised, raised_before = _next_polynomial(k, nu + 1, cut, raised, raised_before), raised
            plain, plain_before = _next_polynomial(k, nu, cut, plain, plain_before), plain
    return table


@kernel
def _next_polynomial(k: int, nu: float, x: float, now: float, before: float) -> float:
    following = (2 * k + 1 + nu - x) * now - math.sqrt(k * (k + nu)) * before
    return following / math.sqrt((k + 1) * (k + 1 + nu))


@kernel
def _probe(index: int, nu: float) -> float:
    return (nu + 1) * math.exp(_PROBES[index] / math.sqrt(2 * (nu + 1)))


@kernel
def log_weight_moment(scale: float, nu: float, exponent: float) -> float:
    """ln E[V^r] under the weight: ln(scale^r Γ(ν+1+r)/Γ(ν+1))."""
    shape, shifted = nu + 1, nu + 1 + exponent
    if min(shape, shifted) < _STIRLING_FROM:
        return exponent * math.log(scale) + math.lgamma(shifted) - math.lgamma(shape)
    # Near expiry the shape is in the millions, and two log-gammas would cancel.
    return (
        exponent * (math.log(scale * shape) - 1)
        + (shifted - 0.5) * math.log1p(exponent / shape)
        + _stirling_remainder(shifted)
        - _stirling_remainder(shape)
    )


@kernel
def gamma_tail(shape: float, x: float, upper: bool) -> float:
    """The regularised incomplete gamma function."""
    if shape < _TEMME_FROM:
        return _gammaincc(shape, x, 0) if upper else _gammainc(shape, x, 0)
    # SciPy cuts a slow series short beyond 4.5 deviations, which shows from shapes of a million.
    # Temme's uniform expansion (DLMF 8.12) is exact to rounding here.
    excess = min(max((x - shape) / shape, -0.2), 0.2)
    eta = math.copysign(math.sqrt(2 * max(excess - math.log1p(excess), 0.0)), excess)
    first = -1 / 3 + eta * (1 / 12 + eta * (-2 / 135 + eta * (1 / 864 + eta / 2835)))
    second = -1 / 540 - eta / 288
    correction = math.exp(-shape * eta**2 / 2) / math.sqrt(2 * math.pi * shape)
    sign = 1.0 if upper else -1.0
    return math.erfc(sign * eta * math.sqrt(shape / 2)) / 2 + sign * correction * (
        first + second / shape
    )


@kernel
def gamma_edge(shape: float, x: float) -> float:
    """x^shape e^(−x)/Γ(shape), the boundary term of integrals that end at x."""
    return _edge(shape, math.lgamma(shape), x)


@kernel
def _edge(shape: float, log_gamma: float, x: float) -> float:
    if shape < _STIRLING_FROM:
        return math.exp(shape * math.log(x) - x - log_gamma)
    excess = max((x - shape) / shape, -1 + 1e-16)
    fall = shape * (excess - math.log1p(excess)) + _stirling_remainder(shape)
    return math.sqrt(shape / (2 * math.pi)) * math.exp(-fall)


@kernel
def _stirling_remainder(z: float) -> float:
    w = 1 / (z * z)
    return (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w / 1680))) / z
