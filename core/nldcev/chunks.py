"""Calibration, estimation and validation in chunks, which a job engine can run in any process.

This is not part of the public interface. `calibrate`, `estimate` and `validate` run the same chunks
in one process.
"""

from nldcev.fitting.calibration import calibration_search
from nldcev.fitting.estimation import EstimationSearch
from nldcev.fitting.search import Attempt, AttemptResult, Search
from nldcev.validation.study import Plan, analytic_values

__all__ = [
    "Attempt",
    "AttemptResult",
    "EstimationSearch",
    "Plan",
    "Search",
    "analytic_values",
    "calibration_search",
]
