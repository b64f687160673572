"""When VIX options trade, in Chicago's time.

Cboe's regular session runs from 08:30 to the close, and since 2022-04-25 a curb session follows it
until 16:00. Its global session runs through the night until 08:25, but the index is computed only
from 02:15. These hours are from Cboe's own pages. The half days are the New York Stock Exchange's,
and their close at 12:15 is from a third party's reading of a Cboe notice.
"""

from datetime import date, datetime, time, timedelta
from typing import Literal

from nldcev.market.calendar import CHICAGO, closing_time, is_closed

Session = Literal["regular", "curb", "morning", "closed"]

_OPEN, _CURB_ENDS, _FIRST_CURB = time(8, 30), time(16), date(2022, 4, 25)
# The morning includes the pause before the open, when a file holds the quotes of 08:25.
_MORNING = (time(2, 15), _OPEN)


def session_at(instant: datetime) -> Session:
    """The trading session at an instant.

    The night counts as closed until 02:15, since until then a file's spot is the last close.
    """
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
