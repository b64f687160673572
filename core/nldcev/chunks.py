"""Long work in pieces that can run anywhere: planning them, doing one, and joining them.

This is for a job engine, and is not part of the public interface. `calibrate`, `estimate` and
`validate` do the same pieces in one process.
"""

from nldcev.fitting.calibration import calibration_search
from nldcev.fitting.estimation import EstimationSearch
from nldcev.fitting.search import Attempt, Outcome, Search
from nldcev.validation.study import Plan, analytic_values

__all__ = [
    "Attempt",
    "EstimationSearch",
    "Outcome",
    "Plan",
    "Search",
    "analytic_values",
    "calibration_search",
]
