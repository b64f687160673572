"""Hold the two methods against each other on seeded random models, without and with periods.

usage: python -m benchmarks.sweep [MODELS]
"""

import math
import sys
from dataclasses import dataclass, replace

import numpy as np

import nldcev
from nldcev import Model, NaturalRegime, OptionChain, OptionExpiry, Period, State

STRIKES = np.geomspace(5, 200, 25)
TOLERANCE = 1e-6
TIGHT_TOLERANCE = 1e-8
LOOSE_TOLERANCES = (1e-5, 1e-4, 1e-3, 1e-2)
HOUR = 1 / 8760


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def most_vol(beta: float, speed: float) -> float:
    return math.sqrt(2 * speed / (2 - beta)) if beta < 2 else math.inf


def random_model(random: np.random.Generator, count: int) -> Model:
    beta = random.uniform(0, 4)
    if abs(beta - 2) < 0.01 or random.random() < 0.3:
        beta = float(random.choice([0, 1, 1.5, 1.99, 2.01, 3, 4]))
    regimes = []
    for _ in range(count):
        speed = log_uniform(random, 0.5, 20)
        vol = min(log_uniform(random, 0.3, 2.5), most_vol(beta, speed))
        regimes.append(NaturalRegime(speed, log_uniform(random, 10, 60), vol))
    rates = np.exp(random.uniform(math.log(0.05), math.log(15), (count, count)))
    rates *= (random.random((count, count)) > 0.1) & ~np.eye(count, dtype=bool)
    return Model.from_natural(beta, regimes, (rates - np.diag(rates.sum(axis=1))).tolist())


def random_case(seed: int) -> tuple[Model, State, float]:
    """1 to 4 regimes, β from 0 to 4, spot from 10 to 80, and an hour to 10 years."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 5))
    model = random_model(random, count)
    spot = random.uniform(10, 80)
    if random.random() < 0.5:
        state = State(spot, regime=int(random.integers(1, count + 1)))
    else:
        state = State(spot, regime_probabilities=random.dirichlet(np.full(count, 0.5)).tolist())
    return model, state, log_uniform(random, HOUR, 10)


def jumped(random: np.random.Generator, model: Model) -> Model:
    """Each speed, level, variance and rate is shaken; one in five moves tenfold, up or down."""

    def factor() -> float:
        return (
            float(random.choice([0.1, 10]))
            if random.random() < 0.2
            else log_uniform(random, 0.6, 1.6)
        )

    regimes = []
    for regime in model.natural_regimes:
        speed, level = regime.speed * factor(), min(max(regime.level * factor(), 5), 200)
        vol = min(regime.vol * math.sqrt(factor()), most_vol(model.beta, speed))
        regimes.append(NaturalRegime(speed, level, vol))
    rates = np.maximum(model.rates, 0) * [[factor() for _ in row] for row in model.rates]
    return Model.from_natural(model.beta, regimes, (rates - np.diag(rates.sum(axis=1))).tolist())


def random_case_with_periods(seed: int) -> tuple[Model, State, list[float]]:
    """1 to 5 periods, and 4 expiries: on an end, an hour either side of one, and anywhere."""
    model, state, _ = random_case(seed)
    random = np.random.default_rng([seed, 1])
    ends = np.cumsum([log_uniform(random, 2 * HOUR, 1) for _ in range(random.integers(1, 6))])
    drawn = [jumped(random, model) for _ in ends]
    periods = [
        Period(end, each.regimes, each.generator)
        for end, each in zip(ends.tolist(), drawn, strict=True)
    ]
    near_ends = random.choice(ends, 3) + np.array([0, -HOUR, HOUR])
    return (
        replace(model, periods=periods),
        state,
        [*near_ends.tolist(), random.uniform(0, 2 * ends[-1])],
    )


@dataclass(frozen=True)
class Comparison:
    """Answers at the default tolerance, and the PDE at a hundredth of it to judge them by.

    `loose` are the PDE's at each of the loose tolerances, where it starts from coarser meshes.
    """

    served: OptionChain
    pde: OptionChain
    series: OptionChain | None
    judge: OptionChain
    future: nldcev.Future
    loose: tuple[OptionChain, ...]

    @property
    def answers(self) -> list[OptionChain]:
        return [chain for chain in (self.served, self.pde, self.series) if chain]

    def errors(self) -> list[tuple[float, float]]:
        """Of each answer: its largest error, and the error that it claimed."""
        of_future = abs(self.future.price - self.judge.model_forward), self.future.error_estimate
        return [of_future, *map(self.error_of, self.answers)]

    def error_of(self, chain: OptionChain) -> tuple[float, float]:
        judge = self.judge
        gaps = [
            chain.calls - judge.calls,
            chain.puts - judge.puts,
            [chain.model_forward - judge.model_forward],
        ]
        return float(np.abs(np.concatenate(gaps)).max()), chain.error_estimate

    def shares_of_estimates(self) -> list[float]:
        errors = [*self.errors(), *map(self.error_of, self.loose)]
        return [error / (claimed + self.judge.error_estimate) for error, claimed in errors]


def compare(seed: int, with_periods: bool = False) -> list[Comparison]:
    """One for each expiry. The answers share a request; the judge takes each expiry alone.

    Only the series, asked for by name, may refuse; any other refusal is raised.
    """
    model, state, times = (random_case_with_periods if with_periods else random_case)(seed)
    maturities = np.atleast_1d(times).tolist()

    def price(
        method: str, times: list[float], tolerance: float = TOLERANCE
    ) -> tuple[OptionChain, ...]:
        expiries = [OptionExpiry(maturity, STRIKES) for maturity in times]
        options = {"rate": 0.03, "method": method, "tolerance": tolerance}
        return nldcev.price_options(model, state, expiries, **options)

    def series(maturity: float) -> OptionChain | None:
        try:
            return price("laguerre", [maturity])[0]
        except nldcev.NotConverged:
            return None

    def judge(maturity: float) -> OptionChain:
        try:
            return price("pde", [maturity], TIGHT_TOLERANCE)[0]
        except nldcev.NotConverged:  # Rounding can be above that; its estimate counts either way.
            return price("pde", [maturity], 10 * TIGHT_TOLERANCE)[0]

    served, pde = price("auto", maturities), price("pde", maturities)
    futures = nldcev.price_futures(model, state, maturities)
    loose = zip(*(price("pde", maturities, each) for each in LOOSE_TOLERANCES), strict=True)
    judges = map(judge, maturities)
    return list(map(Comparison, served, pde, map(series, maturities), judges, futures, loose))


def report(count: int, with_periods: bool) -> bool:
    results, refused = [], []
    for seed in range(count):
        try:
            results += compare(seed, with_periods)
        except nldcev.NldcevError:
            refused.append(seed)
    errors = [error for each in results for error, _ in each.errors()]
    shares = [share for each in results for share in each.shares_of_estimates()]
    print(f"{count} models {'with' if with_periods else 'without'} periods; refused: {refused}")
    print(f"served by the series: {np.mean([e.served.method == 'laguerre' for e in results]):.1%}")
    print(f"answered by the series when named: {np.mean([bool(e.series) for e in results]):.1%}")
    print(f"largest error: {max(errors):.1e}, against a tolerance of {TOLERANCE:g}")
    for place, tolerance in enumerate(LOOSE_TOLERANCES):
        found = [each.error_of(each.loose[place]) for each in results]
        print(f"at {tolerance:g}: largest error {max(found)[0]:.1e}")
    print(f"largest error over its estimate: {max(shares):.2f}", flush=True)
    return max(errors) <= TOLERANCE and max(shares) <= 1 and (with_periods or not refused)


if __name__ == "__main__":
    models = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    sys.exit(not all([report(models, with_periods=False), report(models // 4, with_periods=True)]))
