"""How time and memory grow with the size of the question, and with the regimes."""

import tracemalloc

import numpy as np

import nldcev
from benchmarks.measuring import MONTH, STANDARD, STRIKES, cir_calls, nudge, seconds, show
from nldcev import History, Model, NaturalRegime, OptionExpiry, State, Validation

CLOSES = nldcev.sample_paths(STANDARD, State(17, 1), 50, steps=50_000, paths=1, seed=0).levels[0]


def options(expiries, model=STANDARD, **settings):
    return nldcev.price_options(model, State(17 * nudge(), 1), expiries, rate=0.04, **settings)


SIZES = {
    "strikes": (2_000, lambda n: options([OptionExpiry(MONTH, np.linspace(10, 60, n))])),
    "expiries": (
        20,
        lambda n: options([OptionExpiry(t, STRIKES) for t in np.linspace(7, 180, n) / 365]),
    ),
    "paths": (
        200_000,
        lambda n: nldcev.validate(Validation(STANDARD, State(17, 1), [0.25], n, seed=0)),
    ),
    "observations": (
        5_000,
        lambda n: nldcev.filter_regimes(STANDARD, History(CLOSES[:n], step=1e-3)),
    ),
}


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ladder(count):
    """Regimes evenly spaced from the standard model's calm one to its stressed one."""
    rows = np.linspace([6, 15, 0.7], [4, 30, 1.2], count)
    generator = (np.ones((count, count)) - count * np.eye(count)) * 3 / count
    return Model.from_natural(3, [NaturalRegime(*row) for row in rows], generator)


def measure():
    for name, (size, work) in SIZES.items():
        small, large = (lambda n=n, work=work: work(n) for n in (size, 10 * size))
        time, memory = (
            seconds(large, 0.5, 3) / seconds(small, 0.5),
            peak_bytes(large) / peak_bytes(small),
        )
        show(
            f"From {size:,} {name} to ten times that",
            f"{time:.1f}× the time, {memory:.1f}× the memory",
        )
    for count in (1, 2, 4, 8):
        model, chain = ladder(count), [OptionExpiry(MONTH, STRIKES)]
        series, pde = (
            seconds(lambda m=model, how=how, chain=chain: options(chain, m, method=how), 0.3)
            / seconds(cir_calls, 0.1)
            for how in ("laguerre", "pde")
        )
        show(
            f"The standard strikes under {count} regimes", f"series {series:.2f} U, PDE {pde:.1f} U"
        )
