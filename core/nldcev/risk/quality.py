"""How well a fit matches the market, and what to do about one that does not."""

from dataclasses import dataclass

from nldcev.cautions import Caution
from nldcev.model import Model

_ENOUGH_INSIDE = 0.95
_MISSED_FUTURE = 0.1
_ENOUGH_REGIMES = 3


@dataclass(frozen=True)
class Quality:
    """A fit's quality: the share of quotes it prices inside the spread, and its worst future.

    `worst_future` is the largest miss, in index points. A figure is None where it is not known.
    """

    inside_spread: float | None = None
    worst_future: float | None = None
    is_to_futures_alone: bool = False

    @property
    def faults(self) -> list[str]:
        """The ways in which the fit is poor, each as a phrase."""
        faults = []
        if self.inside_spread is not None and self.inside_spread < _ENOUGH_INSIDE:
            share = int(100 * self.inside_spread + 1e-9)  # Rounded down, or 94.9% would pass.
            faults.append(f"holds only {share}% of its quotes inside their spreads")
        if self.worst_future is not None and self.worst_future > _MISSED_FUTURE:
            faults.append(f"misses a future by {self.worst_future:.2f} points")
        return faults

    def warnings(self, model: Model) -> list[Caution]:
        if not (faults := self.faults):
            return []
        return [Caution("poor_fit", f"The fit {', and '.join(faults)}. {self._remedy(model)}")]

    def _remedy(self, model: Model) -> str:
        if len(model.regimes) < _ENOUGH_REGIMES and not self.is_to_futures_alone:
            return (
                "Fit again with --regimes 3 --term-structure (regime_count and term_structure in "
                "the library and over HTTP)."
            )
        if not model.periods:
            return "Fit again with --term-structure (term_structure in the library and over HTTP)."
        return (
            "Check the spot, the time of the quotes and the expiries that fit worst, or fit again "
            "with more --regimes."
        )
