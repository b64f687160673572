"""Expected values by routes that share nothing with the product."""

import math

import mpmath as mp
import numpy as np
from scipy import integrate, stats


def _one_regime_law(model, spot, maturity):
    """R^p is scale·χ'²(freedom, noncentrality)."""
    (regime,), p = model.regimes, 2 - mp.mpf(model.beta)
    speed, variance = p * regime.kappa, (p * regime.sigma) ** 2
    inflow = speed * regime.theta + (p - 1) / p * variance / 2
    decay = mp.exp(-speed * maturity)
    scale = variance * (1 - decay) / (4 * speed)
    return p, scale, 4 * inflow / variance, mp.mpf(spot) ** p * decay / scale


@mp.workdps(40)
def one_regime_moment(model, spot, maturity, order):
    """Kummer's function gives each real moment of a noncentral chi-square."""
    p, scale, freedom, noncentrality = _one_regime_law(model, spot, maturity)
    r, shape = order / p, freedom / 2
    kummer = mp.hyp1f1(-r, shape, -noncentrality / 2, maxterms=10**5)
    return float((2 * scale) ** r * mp.rf(shape, r) * kummer)


def one_regime_cdf(model, spot, maturity):
    p, scale, freedom, noncentrality = map(float, _one_regime_law(model, spot, maturity))
    tail = stats.ncx2.cdf if p > 0 else stats.ncx2.sf
    return lambda level: tail(np.power(level, p) / scale, freedom, noncentrality)


def one_regime_put(model, spot, maturity, strike):
    """The integral of the distribution function up to the strike."""
    cdf = one_regime_cdf(model, spot, maturity)
    seams = [point for point in (spot * 0.9, spot, spot * 1.1) if point < strike]
    return integrate.quad(
        cdf, 0, strike, points=seams or None, epsabs=1e-11, epsrel=1e-12, limit=300
    )[0]


def two_period_expectation(first, spot, end, then):
    """E[then(R at the first period's end)], by quadrature over its noncentral chi-square law."""
    p, scale, freedom, noncentrality = map(float, _one_regime_law(first, spot, end))
    law = stats.ncx2(freedom, noncentrality)
    nodes, weights = np.polynomial.legendre.leggauss(120)
    low, high = np.log([law.ppf(1e-15), law.isf(1e-15)])
    points = np.exp(low + (high - low) * (nodes + 1) / 2)
    values = np.array([then((scale * x) ** (1 / p)) for x in points.tolist()])
    return (high - low) / 2 * (weights * points * law.pdf(points)) @ values


def black_call(forward, strike, vol, maturity):
    with mp.workdps(40):
        deviation = vol * mp.sqrt(maturity)
        d1 = mp.log(mp.mpf(forward) / strike) / deviation + deviation / 2
        return forward * mp.ncdf(d1) - strike * mp.ncdf(d1 - deviation)


def paper_gamma(regime, beta, level):
    """The paper's γ^<level>, for either range of β."""
    exponent = (level + 1) * (2 - beta)
    return exponent * (regime.kappa * regime.theta + regime.sigma**2 * (exponent - 1) / 2)


def paper_equal_regimes_coefficients(regime, beta, n, maturity):
    """The paper's theorems for equal regimes."""
    rate = regime.kappa * (2 - beta)
    return [
        math.exp(-n * rate * maturity)
        / math.factorial(n - k)
        * (math.expm1(rate * maturity) / rate) ** (n - k)
        * math.prod(paper_gamma(regime, beta, n - j) for j in range(1, n - k + 1))
        for k in range(n + 1)
    ]


class PaperFirstMoment:
    """The paper's explicit two-state E[R^(±1/α)], in its own symbols λ, m and n."""

    def __init__(self, model):
        self.power = 2 - model.beta
        k1, k2 = (regime.kappa * self.power for regime in model.regimes)
        g1, g2 = (paper_gamma(regime, model.beta, 0) for regime in model.regimes)
        self.q12, self.q21 = q12, q21 = model.generator[0][1], model.generator[1][0]
        total = k1 + k2 + q12 + q21
        root = math.sqrt(total**2 - 4 * (k1 * k2 + k1 * q21 + k2 * q12))
        self.lam = lam = np.array([-total + root, -total - root]) / 2
        other = lam[::-1]
        self.m2 = (k2 + other) / (other - lam)
        self.m1 = self.m2 * (lam + k2 + q21) / q21
        self.n1 = (g1 * self.m1 * q21 + g2 * self.m2 * q12) / (q12 + q21)
        self.n2 = (g1 * self.m1 - g2 * self.m2) / (q12 + q21)

    def conditional(self, spot, regime, maturity):
        growth, q = np.exp(self.lam * maturity), self.q12 + self.q21
        m, rate = (self.m1, self.q12) if regime == 1 else (self.m2, -self.q21)
        mixing = self.n2 * rate * (growth - math.exp(-q * maturity)) / (self.lam + q)
        return (self.n1 * (growth - 1) / self.lam + mixing + m * growth * spot**self.power).sum()

    def long_run(self):
        return (-self.n1 / self.lam).sum()


def cir_raw_moments(model, spot, regime, maturity, highest):
    """E[Rⁿ] at β = 1, by Taylor's series of the moment equations in the working precision."""
    count = len(model.regimes)
    rates = model.generator or [[0]]
    term = [
        [mp.mpf(spot) ** n * (j == regime - 1) for j in range(count)] for n in range(highest + 1)
    ]
    totals = [sum(row) for row in term]

    def slope(n, j):
        kappa, theta, sigma = (
            mp.mpf(getattr(model.regimes[j], x)) for x in ("kappa", "theta", "sigma")
        )
        switching = sum(rates[i][j] * term[n][i] for i in range(count))
        source = n * (kappa * theta + (n - 1) * sigma**2 / 2) * term[n - 1][j]
        return switching - n * kappa * term[n][j] + source

    for power in range(1, 10**4):
        step = mp.mpf(maturity) / power
        term = [[slope(n, j) * step for j in range(count)] for n in range(highest + 1)]
        totals = [total + sum(row) for total, row in zip(totals, term, strict=True)]
        if max(map(abs, term[-1])) < mp.eps * abs(totals[-1]):
            return totals
    raise ArithmeticError("the series did not settle")


def paper_call(moments, strike, terms, with_binomial=True):
    """The paper's Laguerre series at a = b = 0, with or without the factor that it lacks."""
    scaled = [moments[n + 2] / ((n + 2) * (n + 1) * mp.factorial(n)) for n in range(terms)]
    total = 0
    for j in range(terms):
        weights = [math.comb(j, n) if with_binomial else 1 for n in range(j + 1)]
        coefficient = sum((-1) ** n * weights[n] * scaled[n] for n in range(j + 1))
        total += coefficient * mp.laguerre(j, 0, strike)
    return float(mp.exp(-strike) * total)


def one_regime_log_density(model, spot, maturity, level):
    p, scale, freedom, noncentrality = _one_regime_law(model, spot, maturity)
    x, order = mp.mpf(level) ** p / scale, freedom / 2 - 1
    bessel = mp.besseli(order, mp.sqrt(noncentrality * x), maxterms=10**6)
    density = mp.exp(-(x + noncentrality) / 2) / 2 * (x / noncentrality) ** (order / 2) * bessel
    return float(mp.log(density * abs(p) * x / level))


def cir_worth_of_waiting(pricing, real_world, maturity, deadline, rate, cost):
    """A long position's, today, by level: by a trinomial tree in √R and the closed-form future."""
    (priced,), (real,), gap = pricing.regimes, real_world.regimes, 0.004
    roots = np.arange(2, 9, gap)
    steps = math.ceil(deadline * real.sigma**2 / (3 * gap**2))
    step, levels = deadline / steps, roots**2
    drift = (real.kappa * (real.theta - levels) - real.sigma**2 / 4) / (2 * roots) * step / gap
    spread = real.sigma**2 / 4 * step / gap**2 + drift**2
    up, down = (spread + drift) / 2, (spread - drift) / 2

    def reward(time):
        decay = math.exp(-priced.kappa * (maturity - time))
        return priced.theta + (levels - priced.theta) * decay - cost

    value = reward(deadline)
    for n in reversed(range(steps)):
        rises = np.diff(value)
        value[1:-1] += up[1:-1] * rises[1:] - down[1:-1] * rises[:-1]
        value = np.maximum(math.exp(-rate * step) * value, reward(n * step))
    return levels, value - reward(0)
