"""VIX futures and options under the regime-switching nonlinear-drift CEV model.

The names below are the public interface. The modules that they come from are not.
"""

from nldcev.assumptions import Assumption, Regime, check_assumptions
from nldcev.errors import (
    AssumptionViolated,
    Fault,
    InvalidInput,
    LimitExceeded,
    MomentNotFinite,
    NldcevError,
    NotConverged,
    NoUniqueLongRun,
)
from nldcev.model import Model, NaturalRegime, State
from nldcev.offsets.time import Offset, offset_time
from nldcev.pricing.futures import Future, price_futures
from nldcev.pricing.moments import Moment, conditional_moments, unconditional_moments
from nldcev.pricing.options import OptionChain, OptionExpiry, price_options
from nldcev.process import finite_orders
from nldcev.simulation.paths import SamplePaths, sample_paths
from nldcev.validation.study import Validation, validate
from nldcev.validation.verdicts import Check, ValidationReport

__all__ = [
    "Assumption",
    "AssumptionViolated",
    "Check",
    "Fault",
    "Future",
    "InvalidInput",
    "LimitExceeded",
    "Model",
    "Moment",
    "MomentNotFinite",
    "NaturalRegime",
    "NldcevError",
    "NoUniqueLongRun",
    "NotConverged",
    "Offset",
    "OptionChain",
    "OptionExpiry",
    "Regime",
    "SamplePaths",
    "State",
    "Validation",
    "ValidationReport",
    "check_assumptions",
    "conditional_moments",
    "finite_orders",
    "offset_time",
    "price_futures",
    "price_options",
    "sample_paths",
    "unconditional_moments",
    "validate",
]
