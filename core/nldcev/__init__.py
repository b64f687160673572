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

__all__ = [
    "Assumption",
    "AssumptionViolated",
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
    "State",
    "check_assumptions",
    "conditional_moments",
    "finite_orders",
    "offset_time",
    "price_futures",
    "price_options",
    "unconditional_moments",
]
