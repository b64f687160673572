"""Hold the two methods against each other on seeded random models.

usage: python -m benchmarks.sweep [MODELS]
"""

import math
import sys
from dataclasses import dataclass

import numpy as np

import nldcev
from nldcev import Model, NaturalRegime, OptionChain, OptionExpiry, State

STRIKES = np.geomspace(5, 200, 25)
TOLERANCE = 1e-6
TIGHT_TOLERANCE = 1e-8


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def random_model(random: np.random.Generator, count: int) -> Model:
    beta = random.uniform(0, 4)
    if abs(beta - 2) < 0.01 or random.random() < 0.3:
        beta = float(random.choice([0, 1, 1.5, 1.99, 2.01, 3, 4]))
    regimes = []
    for _ in range(count):
        speed = log_uniform(random, 0.5, 20)
        feller_bound = math.sqrt(2 * speed / (2 - beta)) if beta < 2 else math.inf
        vol = min(log_uniform(random, 0.3, 2.5), feller_bound)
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
    return model, state, log_uniform(random, 1 / 8760, 10)


@dataclass(frozen=True)
class Comparison:
    """Answers at the default tolerance, and the PDE at a hundredth of it to judge them by."""

    served: OptionChain
    pde: OptionChain
    series: OptionChain | None
    judge: OptionChain
    future: nldcev.Future

    @property
    def answers(self) -> list[OptionChain]:
        return [chain for chain in (self.served, self.pde, self.series) if chain]

    def errors(self) -> list[tuple[float, float]]:
        """Of each answer: its largest error, and the error that it claimed."""
        judge = self.judge
        found = [(abs(self.future.price - judge.model_forward), self.future.error_estimate)]
        for chain in self.answers:
            gaps = [
                chain.calls - judge.calls,
                chain.puts - judge.puts,
                [chain.model_forward - judge.model_forward],
            ]
            found.append((float(np.abs(np.concatenate(gaps)).max()), chain.error_estimate))
        return found

    def shares_of_estimates(self) -> list[float]:
        return [error / (claimed + self.judge.error_estimate) for error, claimed in self.errors()]


def compare(seed: int) -> Comparison:
    """Only the series, asked for by name, may refuse; any other refusal is raised."""
    model, state, maturity = random_case(seed)

    def price(method: str, tolerance: float = TOLERANCE) -> OptionChain:
        expiries = [OptionExpiry(maturity, STRIKES)]
        options = {"rate": 0.03, "method": method, "tolerance": tolerance}
        return nldcev.price_options(model, state, expiries, **options)[0]

    try:
        series = price("laguerre")
    except nldcev.NotConverged:
        series = None
    (future,) = nldcev.price_futures(model, state, [maturity])
    return Comparison(price("auto"), price("pde"), series, price("pde", TIGHT_TOLERANCE), future)


def main(count: int) -> int:
    results = [compare(seed) for seed in range(count)]
    errors = [error for each in results for error, _ in each.errors()]
    shares = [share for each in results for share in each.shares_of_estimates()]
    print(f"{count} models, none refused")
    print(f"served by the series: {np.mean([e.served.method == 'laguerre' for e in results]):.1%}")
    print(f"answered by the series when named: {np.mean([bool(e.series) for e in results]):.1%}")
    print(f"largest error: {max(errors):.1e}, against a tolerance of {TOLERANCE:g}")
    print(f"largest error over its estimate: {max(shares):.2f}")
    return int(max(errors) > TOLERANCE or max(shares) > 1)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000))
