"""The stated limits and defaults, and the checks of plain arguments against them."""

import math
from collections.abc import Sized
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nldcev.daycount import in_days
from nldcev.errors import InvalidInput, LimitExceeded, Path

MAX_REGIMES = 8
MAX_PERIODS = 256
MAX_BETA = 8.0
MIN_BETA_GAP = 0.001
RATE_MAGNITUDES = (1e-30, 1e9)
PARAMETER_MAGNITUDES = (1e-60, 1e60)
MAX_CLOSED_FORM_DEGREE = 32
MAX_EXPIRIES = 200
MAX_STRIKES = 20_000
MAX_MATURITIES = 2_000
MAX_ORDERS = 100
MAX_MOMENTS = 20_000
MAX_LEVELS = 2_000
MAX_QUANTILES = 1_000
MAX_COEFFICIENTS = 200_000
MAX_SAMPLE_PATHS = 10_000
MAX_SAMPLE_STEPS = 100_000
MAX_SAMPLE_POINTS = 500_000
MAX_SEED = 2**63 - 1
MAX_OBSERVATIONS = 100_000
MAX_VALIDATION_PATHS = 10**10
MAX_EULER_STEPS = 10**6
MAX_CHECKS = 1_000
MAX_POSITIONS = 20_000
MAX_SCENARIOS = 10_000
MAX_PRICINGS = 500
MAX_MOVES = 50
MAX_REVALUATIONS = 20_000_000
MAX_POSITION_PROFITS = 1_000_000
MAX_FIT_WORK = 5e10

DEFAULT_EULER_STEPS = 1_000
DEFAULT_SIGNIFICANCE = 1e-3
DEFAULT_POLICY_TOLERANCE = 1e-4
DEFAULT_TOLERANCE = 1e-6
DEFAULT_RESPONSE_DAYS = 60.0
DEFAULT_REGIMES = 2
DEFAULT_CONFIDENCE = 0.99
USUAL_LEVELS = 101
FEWEST_PATHS = 100
VOL_TOLERANCE = 1e-3
CURVE_POINTS = 201
REPORTED_TIMES = 50


def check_count(items: Sized, most: int, what: str, path: Path) -> None:
    if len(items) == 0:
        raise InvalidInput.at(path, f"Received no {what}; give at least one.")
    check_total(len(items), most, what, path)


def check_total(total: int, most: int, what: str, path: Path) -> None:
    if total > most:
        raise LimitExceeded.at(path, f"Received {total:,} {what}; the limit is {most:,}.")


def check_whole(value: int, lowest: int, highest: int, name: str) -> int:
    if isinstance(value, Integral) and lowest <= value <= highest:
        return int(value)
    too_many = isinstance(value, Integral) and value > highest
    raise (LimitExceeded if too_many else InvalidInput).at(
        (name,),
        f"Received {value!r:.40}; {name} must be a whole number from {lowest:,} to {highest:,}.",
    )


def check_instant(value: datetime, name: str) -> None:
    if not isinstance(value, datetime):
        raise InvalidInput.at((name,), f"Received {value!r:.40}; give a datetime with its offset.")
    if value.utcoffset() is None:
        raise InvalidInput.at(
            (name,), f"Received {value.isoformat()}; give its offset from UTC too."
        )


def check_day(value: date, name: str) -> date:
    """The value as a date, or InvalidInput. A datetime, such as a Timestamp, gives its day."""
    if not isinstance(value, date):
        raise InvalidInput.at((name,), f"Received {value!r:.40}; give a datetime.date.")
    return value.date() if isinstance(value, datetime) else value


def check_choice(value: str, choices: tuple[str, ...], name: str) -> None:
    if value not in choices:
        raise InvalidInput.at((name,), f"Received {value!r:.40}; choose from {choices}.")


@dataclass(frozen=True)
class Range:
    """The values that a kind of number may take: `lowest` to `highest`.

    Any other raises LimitExceeded if it still has a meaning, which it has from `meaningful_from` to
    `meaningful_to`, and otherwise InvalidInput.
    """

    what: str
    lowest: float
    highest: float
    meaningful_from: float = -math.inf
    meaningful_to: float = math.inf

    def __contains__(self, value: float) -> bool:
        return self.lowest <= value <= self.highest

    def check(self, value: float, *path: str | int) -> float:
        try:
            if self.lowest <= value <= self.highest:
                return float(value)
        except TypeError:
            raise InvalidInput.at(path, f"Received {value!r:.40}; give a number.") from None
        meaningful = math.isfinite(value) and self.meaningful_from <= value <= self.meaningful_to
        raise (LimitExceeded if meaningful else InvalidInput).at(
            path,
            f"Received {float(value)!r}; {self.what} must be from {self.lowest:g} "
            f"to {self.highest:g}.",
        )

    def check_each(self, values: ArrayLike, *path: str | int) -> NDArray[np.float64]:
        array = np.array(values, dtype=np.float64)
        if array.ndim != 1:
            raise InvalidInput.at(path, f"Received {array.ndim} dimensions; give a flat list.")
        if array.size and not (self.lowest <= array.min() and array.max() <= self.highest):
            for index, value in enumerate(array):
                self.check(value, *path, index)
        return array


LEVEL = Range("a level in index points", 1e-9, 1e9, meaningful_from=math.ulp(0.0))
COST = Range("a cost in index points", 0.0, 1e9, meaningful_from=0.0)
TIME = Range("a time in years", 0.0, 50.0, meaningful_from=0.0)
RATE = Range("an annual rate as a decimal (0.04 for 4%)", -1.0, 1.0)
ORDER = Range("an order", -200.0, 200.0)
PROBABILITY = Range("a probability", 0.0, 1.0, meaningful_from=0.0, meaningful_to=1.0)
TOLERANCE = Range("a tolerance", 1e-8, 1e-2, meaningful_from=1e-8, meaningful_to=1e-2)
QUANTILE = Range(
    "a quantile's probability", 1e-6, 1 - 1e-6, meaningful_from=1e-300, meaningful_to=1 - 1e-16
)
STEP = Range("a step in years", 1e-6, 1.0, meaningful_from=1e-300)
SIGNIFICANCE = Range("a significance", 1e-9, 0.5, meaningful_from=1e-9, meaningful_to=0.5)
RESPONSE_DAYS = Range("a number of days", 1.0, 3650.0, meaningful_from=math.ulp(0.0))
PRICE = Range("a price in index points", -1e9, 1e9)
QUANTITY = Range("a number of contracts", -1e12, 1e12)
MULTIPLIER = Range("a multiplier", 1e-9, 1e9, meaningful_from=math.ulp(0.0))
DAYS = Range("a number of calendar days", 0.0, in_days(TIME.highest), meaningful_from=0.0)
VOL_SHIFT = Range("a shift in vol as a decimal (0.1 for 10 vol points)", -4.0, 4.0)
FACTOR = Range("a factor (1.2 for a rise of 20%)", 1e-3, 1e3, meaningful_from=math.ulp(0.0))
CONFIDENCE = Range("a confidence as a decimal (0.99 for 99%)", 0.9, 0.999, 0.9, 0.999)
VVIX = Range("VVIX in Cboe's points (such as 95)", 20.0, 500.0, 20.0, 500.0)
