"""Hold the exit policy's error estimate against a much finer solution, on seeded random trades.

usage: python -m benchmarks.policy_sweep [TRADES]
"""

import math
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import nldcev
from benchmarks.sweep import random_model
from nldcev import ExitPolicy, State

TOLERANCE = 1e-4
TIGHT_TOLERANCE = 2e-6


def random_trade(seed: int) -> Callable[..., ExitPolicy]:
    """Two unrelated models, and a week to a year. Where it can, the spot sits by a boundary."""
    random = np.random.default_rng(seed)
    count, maturity = int(random.integers(1, 5)), math.exp(random.uniform(math.log(1 / 52), 0))
    solve = partial(
        nldcev.exit_policy,
        random_model(random, count),
        random_model(random, count),
        position=("long", "short")[seed % 2],
        maturity=maturity,
        deadline=maturity * random.choice([0.3, 0.8, 1]),
        rate=random.choice([-0.01, 0, 0.04]),
        cost=0.02,
    )
    spot = random.uniform(10, 60)
    today = solve(State(spot, 1), tolerance=1e-2).boundaries[0].close
    edges = [end for each in today for end in (each.lower, each.upper) if end and 8 < end < 90]
    return partial(solve, State(edges[0] * random.normal(1, 0.004) if edges else spot, 1))


def gap(policy: ExitPolicy, judge: ExitPolicy) -> float:
    pairs = zip(policy.by_regime, judge.by_regime, strict=True)
    return max(abs(own.value - judged.value) for own, judged in pairs)


def main(trades: int) -> None:
    seconds, judged = [], []
    for seed in range(trades):
        try:
            solve, start = random_trade(seed), time.perf_counter()
            policy = solve(tolerance=TOLERANCE)
            seconds.append(time.perf_counter() - start)
            judge = solve(tolerance=TIGHT_TOLERANCE)
        except nldcev.NldcevError as refusal:
            print(f"seed {seed}: {refusal}", flush=True)
            continue
        error = gap(policy, judge)
        judged.append((error, error / (policy.error_estimate + judge.error_estimate)))
    error, share = np.max(judged, axis=0)
    print(f"{len(seconds)} of {trades} answered, and {len(judged)} at {TIGHT_TOLERANCE:g} too")
    print(f"Largest error {error:.1e}; largest over its estimate {share:.2f}")
    print(f"Seconds: median {np.median(seconds):.2f}, longest {max(seconds):.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 150)
