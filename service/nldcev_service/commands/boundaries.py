"""A picture of a closing decision: where to close, by date, in each regime."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nldcev import ClosingAdvice

_CLOSE, _SPOT = "#f3b89a", "#1f2937"
_MOST_LABELS = 6


def draw_boundaries(decision: ClosingAdvice, path: Path) -> None:
    probabilities, spot = decision.state.regime_probabilities or [1.0], decision.state.spot
    known = decision.policy.level_range
    low, high = (
        min(known.lower or spot, spot / 1.1),
        max(min(known.upper or spot, 3 * spot), 1.1 * spot),
    )
    low = max(low, spot / 3)
    figure = Figure(figsize=(max(7, 4.5 * len(probabilities)), 4.2), layout="constrained")
    figure.suptitle(
        f"{decision.position.capitalize()} the future of {decision.settlement} at "
        f"{decision.forward:.2f}: {decision.action}"
    )
    places = range(0, len(decision.days), -(-len(decision.days) // _MOST_LABELS))
    for regime, probability in enumerate(probabilities):
        axes = figure.add_subplot(1, len(probabilities), regime + 1, ylim=(low, high))
        for place, day in enumerate(decision.days):
            for levels in day.close[regime]:
                bottom, top = levels.lower or low, levels.upper or high
                axes.bar(place, max(top - bottom, 0), bottom=bottom, width=1, color=_CLOSE)
        (today,) = axes.plot(0, spot, "o", color=_SPOT, label="the index today")
        axes.set(title=f"Regime {regime + 1}, {probability:.0%} likely today", ylabel="index")
        axes.set_xticks(places, [f"{decision.days[place].date:%d %b}" for place in places])
    handles = [Patch(color=_CLOSE, label="close here"), today]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)
