"""A calibration's result."""

from dataclasses import dataclass
from datetime import datetime

from nldcev.fitting.calibration.fit import Fit
from nldcev.fitting.profiles import RegimeProfile
from nldcev.market.quotes import Dropped
from nldcev.model import Model, State


@dataclass(frozen=True)
class Calibration:
    """The fitted model, its regimes in order of level, with the market's rate and instant.

    Parameters are named as beta, speed_1, level_1, vol_1, rate_1_2 and probability_2.
    `reached_budget` says that the search was cut short, and that this is its best so far.
    """

    model: Model
    state: State
    fit: Fit
    dropped: tuple[Dropped, ...]
    parameters_on_bound: tuple[str, ...]
    undetermined_parameters: tuple[str, ...]
    warnings: tuple[str, ...]
    regime_profiles: tuple[RegimeProfile, ...] = ()
    reached_budget: bool = False
    rate: float | None = None
    valuation_time: datetime | None = None
