"""When a chain was quoted. A vendor's stamp is often the time of the download instead."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from nldcev.market.hours import last_close, session_at

_NEW_YORK = ZoneInfo("America/New_York")
_NEAR = timedelta(minutes=45)


def time_of_quotes(stamp: datetime, last_trade: datetime | None) -> tuple[datetime, list[str]]:
    """The time at which a chain was quoted, with a note if its stamp is moved or in doubt.

    `last_trade` is the time of the index's last trade, if the file gives it.
    """
    session, close = session_at(stamp), last_close(stamp).astimezone(_NEW_YORK)
    if session in ("regular", "curb") and not (last_trade and last_trade < close + _NEAR < stamp):
        return stamp, []
    if last_trade and last_trade <= stamp and abs(last_trade - close) > _NEAR:
        return last_trade, [_moved(stamp, last_trade, "that of the index's last trade")]
    if session == "morning" and not last_trade:
        return stamp, [
            f"The file is stamped {_shown(stamp)}, in Cboe's global hours, and that time is kept. "
            f"If its quotes are those of the close, give the valuation time {close.isoformat()}."
        ]
    return close, [_moved(stamp, close, "the last close")]


def _moved(stamp: datetime, moved: datetime, which: str) -> str:
    return (
        f"The file is stamped {_shown(stamp)}, when the index was not being computed, so its "
        f"quotes are dated {_shown(moved)}, {which}. Give the valuation time if they are later."
    )


def _shown(instant: datetime) -> str:
    return f"{instant.astimezone(_NEW_YORK):%A %Y-%m-%d at %H:%M} in New York"
