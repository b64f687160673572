"""When VIX futures and options settle."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from nldcev import limits
from nldcev.errors import InvalidInput, LimitExceeded

CHICAGO = ZoneInfo("America/Chicago")
FIRST_DAY, LAST_DAY = date(2006, 1, 1), date(2099, 12, 31)

_SETTLEMENT = time(8, 30)
_FIRST_WEEKLY = date(2015, 8, 5)
_MONTH_CODES = "FGHJKMNQUVXZ"
_WEDNESDAY = 2


@dataclass(frozen=True)
class Settlement:
    """A VX contract, such as VXH23, or the weekly VX08G23 of the year's eighth Wednesday."""

    date: date
    symbol: str
    monthly: bool


def years_to_settlement(valuation_time: datetime, settlement: date) -> float:
    """Actual/365 to 08:30 in Chicago on that date; negative if that has passed."""
    limits.check_instant(valuation_time, "valuation_time")
    # Python subtracts times of one zone by the wall clock, which would lose the hour of a change.
    settles = datetime.combine(settlement, _SETTLEMENT, CHICAGO).astimezone(UTC)
    return (settles - valuation_time) / timedelta(days=365)


def settlements(first: date, last: date, *, weeklies: bool = False) -> tuple[Settlement, ...]:
    """The contracts that settle from `first` to `last`, both included."""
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


def _contract(wednesday: date) -> Settlement:
    """It settles on the options of the Friday 30 days on; a third Friday makes it monthly."""
    friday, day = wednesday + timedelta(days=30), wednesday
    if _is_closed(wednesday) or _is_closed(friday):
        day -= timedelta(days=1)
        while _is_closed(day):
            day -= timedelta(days=1)
    monthly = 15 <= friday.day <= 21
    week = "" if monthly else f"{(wednesday.timetuple().tm_yday + 6) // 7:02}"
    return Settlement(day, f"VX{week}{_MONTH_CODES[wednesday.month - 1]}{wednesday:%y}", monthly)


def _is_closed(day: date) -> bool:
    return day.weekday() > 4 or day in _holidays(day.year)


@cache
def _holidays(year: int) -> frozenset[date]:
    """Cboe closes when the New York Stock Exchange does."""
    import holidays  # Slow to load, and only the calendar needs it.

    return frozenset(holidays.financial_holidays("XNYS", years=year))
