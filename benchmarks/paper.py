"""Redraw the figures and Table 1 of Chumpong et al. (arXiv 2411.13937) with the public library.

usage: python -m benchmarks.paper FOLDER [--table]
"""

import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import nldcev
from nldcev import Model, Regime, State, Validation

YEARS = list(range(1, 11))
STARTS = [State(spot, regime) for regime, spot in product((1, 2), (0.8, 1.2))]
COLOURS = {1: "#c2410c", 2: "#1d4ed8"}


def section_4_model(beta):
    sign = 1 if beta < 2 else -1
    regimes = [Regime(sign * 0.01, 1, sign * 0.09), Regime(sign * 0.5, 0.5, sign * 0.15)]
    return Model(beta, regimes, [[-0.6, 0.6], [0.3, -0.3]])


def panels(rows):
    figure = Figure(figsize=(10, 3.4 * rows), layout="constrained")
    return figure, figure.subplots(rows, 2).ravel()


def figure_1():
    figure, both = panels(1)
    for axes, beta in zip(both, (0, 4), strict=True):  # The paper's α is 1/2 in both.
        drawn = nldcev.sample_paths(
            section_4_model(beta), State(1, 1), 30, steps=10_000, paths=1, seed=1, scheme="euler"
        )
        for regime, colour in COLOURS.items():
            levels = np.where(drawn.regimes[0] == regime, drawn.levels[0], np.nan)
            axes.plot(drawn.times, levels, color=colour, linewidth=0.7, label=f"regime {regime}")
        axes.set(title=f"β = {beta}", xlabel="years", ylabel="R")
    both[0].legend(frameon=False)
    return figure


def figure_2():
    figure, four = panels(2)
    times = np.linspace(0, YEARS[-1], 101)
    for axes, (beta, order) in zip(four, [(1, 1), (1.5, 1), (3, -1), (2.5, -1)], strict=True):
        model = section_4_model(beta)
        for state in STARTS:
            moments = nldcev.conditional_moments(model, state, times, [order])
            study = Validation(model, state, YEARS, 10_000, 1, [order], scheme="euler", steps=1000)
            colour = COLOURS[state.regime]
            label = f"from regime {state.regime}" if state.spot < 1 else None
            axes.plot(times, [each.value for each in moments], color=colour, label=label)
            estimates = [check.estimate for check in nldcev.validate(study).checks]
            axes.plot(YEARS, estimates, "o", color=colour, fillstyle="none")
        axes.set(title=f"β = {beta}", xlabel="years", ylabel="E[R]" if order > 0 else "E[1/R]")
    four[0].legend(frameon=False)
    return figure


def figure_3():
    figure, both = panels(1)
    for axes, back in zip(both, (0.3, 0.7), strict=True):
        model = Model(1, [Regime(1, 10, 0.1), Regime(3, 2, 0.2)], [[-0.3, 0.3], [back, -back]])
        for regime, position in ((1, "long"), (2, "short")):
            best = nldcev.offset_time(model, State(5, regime), position, 10)
            when = f"at {best.time:.3f}, for {best.expected_price:.3f}"
            label = f"from regime {regime}: close a {position} {when}"
            axes.plot(best.curve_times, best.curve_prices, color=COLOURS[regime], label=label)
            axes.plot(best.time, best.expected_price, "o", color=COLOURS[regime])
        axes.axhline(5, color="grey", linestyle="--", linewidth=0.7)
        axes.set(title=f"q₂₁ = {back}", xlabel="years", ylabel="E[R]")
        axes.legend(frameon=False, loc="lower right", fontsize="small")
    return figure


def table_1():
    nldcev.warm_up()
    print("| β | Regime | Spot | 5,000 | 10,000 | 20,000 | 40,000 | 80,000 | Euler | Closed form |")
    print("|---" * 10 + "|")
    for (beta, order), state in product([(1, 1), (3, -1)], STARTS):
        model, start = section_4_model(beta), time.perf_counter()
        nldcev.conditional_moments(model, state, YEARS, [order])
        middle = time.perf_counter()
        study = Validation(model, state, YEARS, 80_000, 1, [order], scheme="euler", steps=10_000)
        stages = nldcev.validate(study).convergence[-5:]
        errors = " | ".join(f"{stage.mean_relative_error:.1e}" for stage in stages)
        times = f"{time.perf_counter() - middle:.1f} s | {1e3 * (middle - start):.1f} ms"
        print(f"| {beta} | {state.regime} | {state.spot} | {errors} | {times} |", flush=True)


def draw(folder):
    for number, figure in enumerate((figure_1, figure_2, figure_3), start=1):
        figure().savefig(folder / f"figure-{number}.png", dpi=80)


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
    if "--table" in sys.argv:
        table_1()
