"""A picture of a book's risk: its graph and tomorrow's P&L, as it stands and once hedged."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from nldcev import BookRisk, RiskGraph, ValueAtRisk

_INK, _USUAL, _TAIL = "#1f2937", "#8fa3b8", "#c2410c"
_BINS = 90
_WHOLE = "{x:,.0f}"


def draw_risk(risk: BookRisk, path: Path) -> None:
    """Draw a book's risk graph and the histogram of tomorrow's P&L, and save the picture.

    `risk` must hold its graph, and its value at risk with every day's P&L.
    """
    assert risk.graph is not None
    assert risk.value_at_risk is not None
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    rows = figure.subplots(2, 2, width_ratios=(3, 2))
    for (left, right), is_hedged in zip(rows, (False, True), strict=True):
        _draw_graph(left, risk.graph, risk.spot, is_hedged)
        _draw_histogram(right, risk.value_at_risk, is_hedged)
    figure.savefig(path, dpi=100)


def _draw_graph(axes: Axes, graph: RiskGraph, spot: float, is_hedged: bool) -> None:
    colours = colormaps["viridis"](np.linspace(0.1, 0.85, len(graph.lines)))
    axes.axhline(0, color=_INK, linewidth=0.6)
    axes.axvline(spot, color=_INK, linewidth=0.8, linestyle=":", label=f"the index now, {spot:g}")
    for line, colour in zip(graph.lines, colours, strict=True):
        profits = line.hedged_profits if is_hedged else line.profits
        evens = line.hedged_break_evens if is_hedged else line.break_evens
        label = line.name
        if len(evens):
            label += f"; even at {', '.join(f'{each:.1f}' for each in evens[:3])}"
            label += ", …" if len(evens) > 3 else ""
        width = 2.4 if line.days == graph.days_later else 1.2
        axes.plot(graph.spots, profits, color=colour, linewidth=width, label=label)
        axes.plot(evens, np.zeros(len(evens)), "o", color=colour, markersize=5)
    title = "The same, once hedged" if is_hedged else "P&L against the index"
    axes.set(title=title, xlabel="index", ylabel="dollars", xlim=graph.spots[[0, -1]])
    axes.yaxis.set_major_formatter(StrMethodFormatter(_WHOLE))
    axes.legend(fontsize=9, framealpha=0.85)


def _draw_histogram(axes: Axes, found: ValueAtRisk, is_hedged: bool) -> None:
    profits, var, shortfall = found.profits, found.var, found.expected_shortfall
    title = f"The next trading day's P&L, at a VVIX of {found.vvix:.0f}"
    if is_hedged:
        profits, title = found.hedged_profits, "The same, once hedged"
        var, shortfall = found.hedged_var, found.hedged_expected_shortfall
    # One edge is the value at risk, so that each bar is wholly in the tail or out of it.
    width = max(float(np.ptp(profits)), 1.0) / _BINS
    bins, counts = np.unique(np.ceil((profits + var) / width), return_counts=True)
    colours = [_TAIL if each <= 0 else _USUAL for each in bins]
    axes.bar((bins - 0.5) * width - var, counts, width, color=colours, log=True)
    label = f"{100 * found.confidence:g}% value at risk, {var:,.0f}"
    axes.axvline(-var, color=_INK, linewidth=1, label=label)
    label = f"expected shortfall, {shortfall:,.0f}"
    axes.axvline(-shortfall, color=_TAIL, linewidth=1, linestyle="--", label=label)
    axes.set(title=title, xlabel="dollars", ylabel="past days (log scale)", ylim=(0.6, None))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter(_WHOLE))
    axes.legend(fontsize=9, framealpha=0.85)
