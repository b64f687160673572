"""The passes in which periods are fitted: what each aims at, and when it stops."""

from typing import NamedTuple

from nldcev.fitting.calibration.surface import COARSE, FINE, Resolution
from nldcev.fitting.search import Phase


class Pass(NamedTuple):
    """One pass through the periods.

    Attributes:
        together: Whether the periods are fitted all at once, or each in turn.
        resolution: The resolution of the PDE that prices the quotes.
        iterations: The most iterations that one descent takes.
        futures_error: The miss of a future, in index points, that counts as much as a quote on
            the edge of its spread.
        edge_weight: How hard the quotes near that edge, or past it, are pushed in.
        only_if_outside: Whether to take no step where every quote is inside its spread already.
        least_gain: A descent stops once a step gains less than this share of the cost.
    """

    together: bool
    resolution: Resolution
    iterations: int
    futures_error: float
    edge_weight: float
    only_if_outside: bool = False
    least_gain: float = 1e-3


# Allow more elements: a mesh coarsened to fit its cap can turn unstable, and a fit with periods has
# the freedom to exploit that.
_COARSE, _FINE = COARSE._replace(most_elements=120), FINE._replace(most_elements=200)
_INTO_THE_SPREADS = Pass(True, _COARSE, iterations=14, futures_error=0.005, edge_weight=8)

# The targets tighten from pass to pass: far from the optimum, a tight one forces small steps.
PASSES: dict[Phase, list[Pass]] = {
    # One period has few parameters, so its iterations are cheap.
    "periods": [Pass(False, _COARSE, iterations=20, futures_error=0.04, edge_weight=0)],
    "join": [
        Pass(True, _COARSE, iterations=12, futures_error=0.02, edge_weight=0),
        _INTO_THE_SPREADS,
        # Only a chain that still has quotes outside their spreads pays for this one.
        _INTO_THE_SPREADS._replace(iterations=30, only_if_outside=True),
    ],
    # An earlier fit of nearly the same market needs only the tight targets.
    "follow": [_INTO_THE_SPREADS._replace(iterations=12)],
    # The fine mesh is costly, and a few steps are enough to remove the coarse one's error.
    "finish": [Pass(True, _FINE, iterations=4, futures_error=0.002, edge_weight=8)],
}
