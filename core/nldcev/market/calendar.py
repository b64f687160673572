"""When VIX futures and options settle, and when the exchange is open."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution, texts_of
from nldcev.daycount import years_between
from nldcev.errors import InvalidInput, LimitExceeded
from nldcev.numerics import Integers

CHICAGO = ZoneInfo("America/Chicago")
FIRST_DAY, LAST_DAY = date(2006, 1, 1), date(2099, 12, 31)
MONTH_CODES = "FGHJKMNQUVXZ"

_SETTLEMENT, _CLOSE, _EARLY_CLOSE = time(8, 30), time(15, 15), time(12, 15)
_NEAR = timedelta(days=20)
_KNOWN_YEARS = (1950, 2100)
# A year with every regular holiday, each on its own day, and no other closure.
_ORDINARY_YEAR = 2024
_FIRST_WEEKLY = date(2015, 8, 5)
_WEDNESDAY = 2


@dataclass(frozen=True)
class Settlement:
    """A VX contract, such as VXH23, or the weekly VX08G23 of the year's eighth Wednesday."""

    date: date
    symbol: str
    monthly: bool


def years_to_settlement(valuation_time: datetime, settlement: date) -> float:
    """The time to a settlement, which is at 08:30 in Chicago.

    Args:
        valuation_time: Now, with its offset from UTC.
        settlement: The date.

    Returns:
        Years, by Actual/365. It is negative if the settlement has passed.

    Raises:
        InvalidInput: The time has no offset.

    Example:
        >>> from datetime import date, datetime
        >>> from nldcev import years_to_settlement
        >>> now = datetime.fromisoformat("2025-01-15T16:15:00-05:00")
        >>> round(365 * years_to_settlement(now, date(2025, 2, 19)), 2)
        34.72
    """
    limits.check_instant(valuation_time, "valuation_time")
    return years_between(valuation_time, datetime.combine(settlement, _SETTLEMENT, CHICAGO))


def settlements(first: date, last: date, *, weeklies: bool = False) -> tuple[Settlement, ...]:
    """The VX contracts that settle within a range of dates.

    Args:
        first, last: The range, with both ends.
        weeklies: Whether to list the weekly contracts too.

    Returns:
        Each contract's date and symbol, in order of time.

    Raises:
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from datetime import date
        >>> from nldcev import settlements
        >>> [each.symbol for each in settlements(date(2025, 1, 1), date(2025, 2, 28))]
        ['VXF25', 'VXG25']
    """
    for name, day in (("first", first), ("last", last)):
        if not FIRST_DAY <= day <= LAST_DAY:
            raise LimitExceeded.at(
                (name,), f"Received {day}; the calendar runs from {FIRST_DAY} to {LAST_DAY}."
            )
    if last < first:
        raise InvalidInput.at(("last",), f"Received {last}; the range must not end before {first}.")
    start = first + timedelta(days=(_WEDNESDAY - first.weekday()) % 7)
    wednesdays = (start + timedelta(weeks=n) for n in range((last - start).days // 7 + 2))
    return tuple(
        contract
        for contract in map(_contract, wednesdays)
        if first <= contract.date <= last
        and (contract.monthly or (weeklies and contract.date >= _FIRST_WEEKLY))
    )


def settlement_warnings(days: Iterable[date]) -> tuple[str, ...]:
    """Check that contracts settle on some dates.

    Args:
        days: The dates.

    Returns:
        A warning for each on which no VIX contract settles.

    Example:
        >>> from datetime import date
        >>> from nldcev import settlement_warnings
        >>> len(settlement_warnings([date(2025, 2, 19), date(2025, 2, 21)]))
        1
    """
    return texts_of(settlement_cautions(days))


def settlement_cautions(days: Iterable[date]) -> tuple[Caution, ...]:
    return tuple(
        Caution(
            "no_such_settlement",
            f"No VIX contract settles on {day:%A} {day}. The nearest is {nearest.symbol}, on "
            f"{nearest.date}.",
        )
        for day in dict.fromkeys(days)
        if (nearest := nearest_settlement(day)) and nearest.date != day
    )


@lru_cache(maxsize=4096)
def nearest_settlement(day: date) -> Settlement | None:
    """The contract, monthly or weekly, that settles nearest a day. None outside the calendar."""
    if not FIRST_DAY <= day <= LAST_DAY:
        return None
    around = settlements(max(day - _NEAR, FIRST_DAY), min(day + _NEAR, LAST_DAY), weeklies=True)
    return min(around, key=lambda each: abs(each.date - day))


@lru_cache(maxsize=4096)
def next_monthly(day: date) -> Settlement | None:
    """The first monthly contract that settles on or after a day. None outside the calendar."""
    if not FIRST_DAY <= day <= LAST_DAY:
        return None
    return next(iter(settlements(day, min(day + 2 * _NEAR, LAST_DAY))), None)


def closing_time(day: date) -> datetime:
    """The instant on this day at which the index and its options close."""
    is_half_day = day in _closures(day.year, "half_day")
    return datetime.combine(day, _EARLY_CLOSE if is_half_day else _CLOSE, CHICAGO)


def settlement_after_last_trading(day: date) -> date:
    """The settlement date if `day` is a contract's last day of trading, or else `day` itself.

    Options trade until the open day before they settle, and some files date them by that.
    """
    contract = nearest_settlement(day)
    if contract is None or contract.date == day or is_closed(day):
        return day
    following = day + timedelta(1)
    while is_closed(following):
        following += timedelta(1)
    after = nearest_settlement(following)
    return following if after and after.date == following else day


def is_closed(day: date) -> bool:
    return day.weekday() > 4 or day in _closures(day.year)


def days_to_next_session(instant: datetime) -> int:
    """The calendar days from an instant to the same hour of the next trading day."""
    today, days = instant.astimezone(CHICAGO).date(), 1
    while is_closed(today + timedelta(days)):
        days += 1
    return days


def trading_days_between(days: Sequence[date]) -> Integers:
    """The number of trading days from each of these rising dates to the next.

    The later date is counted, and the earlier is not.
    """
    years = range(max(days[0].year, _KNOWN_YEARS[0]), min(days[-1].year, _KNOWN_YEARS[1]) + 1)
    closed = np.array([day for year in years for day in _closures(year)], dtype="datetime64[D]")
    after = np.array([day.toordinal() for day in days]) + np.datetime64(date.min)
    return np.asarray(np.busday_count(after[:-1], after[1:], holidays=closed), dtype=np.int64)


def _contract(wednesday: date) -> Settlement:
    """The VX contract of the week of this Wednesday, with its settlement date and symbol.

    It settles on the S&P 500 options of the Friday 30 days later, and is monthly if that is a third
    Friday. A holiday is known when the contract is listed, and moves it earlier. A closure at short
    notice can only put it off.
    """
    friday, day = wednesday + timedelta(days=30), wednesday
    if _is_holiday(wednesday) or _is_holiday(friday):
        day -= timedelta(days=1)
        while _is_holiday(day):
            day -= timedelta(days=1)
    while is_closed(day):
        day += timedelta(days=1)
    monthly = 15 <= friday.day <= 21
    week = "" if monthly else f"{(wednesday.timetuple().tm_yday + 6) // 7:02}"
    return Settlement(day, f"VX{week}{MONTH_CODES[wednesday.month - 1]}{wednesday:%y}", monthly)


def _is_holiday(day: date) -> bool:
    """Whether a day is a weekend or a yearly holiday. A day of mourning or a storm is not."""
    name = _closures(day.year).get(day, "")
    return day.weekday() > 4 or any(each in name for each in _closures(_ORDINARY_YEAR).values())


@cache
def _closures(year: int, category: str = "public") -> dict[date, str]:
    """A year's closures, or its half days, with their names. Cboe follows the NYSE's."""
    if not _KNOWN_YEARS[0] <= year <= _KNOWN_YEARS[1]:
        return {}
    import holidays  # Slow to load, and only the calendar needs it.

    return dict(
        holidays.financial_holidays("XNYS", years=year, language="en_US", categories=(category,))
    )
