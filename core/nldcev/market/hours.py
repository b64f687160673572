"""When VIX options trade, in Chicago's time.

Cboe's regular session runs from 08:30 to the close, and since 2022-04-25 a curb session follows it
until 16:00. Its global session runs through the night until 08:25, but the index is computed only
from 02:15.
"""

from datetime import date, datetime, time, timedelta
from typing import Literal

from nldcev.market.calendar import CHICAGO, closing_time, is_closed

Session = Literal["regular", "curb", "morning", "closed"]

_OPEN, _CURB_ENDS, _FIRST_CURB = time(8, 30), time(16), date(2022, 4, 25)
_MORNING = (time(2, 15), time(8, 25))


def session_at(instant: datetime) -> Session:
    """The night before 02:15 counts as closed, since a file's spot is then still the close's."""
    local = instant.astimezone(CHICAGO)
    day, clock = local.date(), local.time()
    close = closing_time(day).time()
    if is_closed(day):
        return "closed"
    if _OPEN <= clock <= close:
        return "regular"
    if day >= _FIRST_CURB and time(15) < close < clock < _CURB_ENDS:
        return "curb"
    return "morning" if _MORNING[0] <= clock < _MORNING[1] else "closed"


def last_close(instant: datetime) -> datetime:
    day = instant.astimezone(CHICAGO).date()
    while is_closed(day) or closing_time(day) > instant:
        day -= timedelta(1)
    return closing_time(day)
