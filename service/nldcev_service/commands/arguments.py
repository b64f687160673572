"""Parsers for the values of the command line's flags."""

import argparse
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

if TYPE_CHECKING:
    import nldcev

_SCENARIO_FORM = (
    "spot=30, spot=+2 or spot=+50%, days=7 or date=2025-02-18, vol=+0.1, "
    "moves=30d:1.2/0.25y:1.05, replay=2018-02-05 and name=TEXT, joined by commas"
)
_NEW_YORK = ZoneInfo("America/New_York")
# A spreadsheet that splits on another mark than the comma must not find a formula after it.
_NAME = re.compile(r"[^;\t\r\n|\ud800-\udfff]{1,100}")


def days_or_free(text: str) -> float | None:
    try:
        return None if text.lower() in ("free", "none", "null") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor 'free'") from None


def port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def instant(text: str) -> datetime:
    """The instant that `now` or an ISO 8601 time names.

    A time with no offset is taken as New York's, and is printed back.
    """
    if text.lower() == "now":
        found = datetime.now(_NEW_YORK).replace(microsecond=0)
    elif (found := _time_of_day(text)).tzinfo:
        return found
    found = found.replace(tzinfo=_NEW_YORK)
    print(f"Taking {text!r} as {found.isoformat()}, in New York.", file=sys.stderr)
    return found


def _time_of_day(text: str) -> datetime:
    """An ISO 8601 date with its time. A date alone is refused, as midnight is seldom meant."""
    with suppress(ValueError):
        if re.search(r"\d[T ]\d", text.upper()):
            return datetime.fromisoformat(text.upper())
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a time. Give 'now', or one such as 2023-02-15T16:15, which is New "
        "York's unless it ends in an offset such as -06:00"
    )


def future_price(text: str) -> tuple[str, float]:
    symbol, _, price = text.partition("=")
    try:
        return symbol, float(price)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form VXH25=18.1") from None


def settlement(text: str) -> tuple[date, float]:
    day, _, value = text.partition("=")
    try:
        return date.fromisoformat(day), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form 2025-01-22=15.01") from None


def scenario(text: str) -> Callable[[float, datetime], "nldcev.Scenario"]:
    """Parse `--scenario` into a function that builds the scenario from the live spot and time.

    A relative move or a date counts from those.
    """
    fields: dict[str, Any] = {}
    terms, _, name = text.partition("name=")
    parts = terms.replace(",", " ").split()
    try:
        for key, value in (part.split("=") for part in parts):
            field = "vol_shift" if key == "vol" else key
            if field in fields:
                raise ValueError
            fields[field] = _SCENARIO_TERMS[field](value)
        if {"days", "date"} <= fields.keys():
            raise ValueError
        if not fields or "=" in name.partition(",")[2] or (name and not _NAME.fullmatch(name)):
            raise ValueError
    except (ValueError, KeyError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a scenario. Give any of {_SCENARIO_FORM}, with the name last"
        ) from None

    def at(spot: float, now: datetime) -> "nldcev.Scenario":
        import nldcev  # Slow to load, and --help does without.

        terms = dict(fields)
        if "spot" in terms:
            terms["spot"] = terms["spot"](spot)
        if "date" in terms:
            terms["days"] = _days_until(terms.pop("date"), now)
        return nldcev.Scenario(name or " ".join(parts), **terms)

    return at


def _days_until(day: date, now: datetime) -> float:
    """The days until New York's clocks show the same time on that day."""
    local = now.astimezone(_NEW_YORK)
    if day < local.date():
        sys.exit(f"nldcev: --scenario: {day} is before the valuation date, {local.date()}.")
    later = datetime.combine(day, local.timetz())
    return (later.timestamp() - now.timestamp()) / 86_400


def _spot(text: str) -> Callable[[float], float]:
    """Parse `spot=` into a function of today's spot: a level, or a signed move in points or %."""
    number, is_a_move = float(text.removesuffix("%")), text.startswith(("+", "-"))
    if not text.endswith("%"):
        return lambda today: today + number if is_a_move else number
    if not is_a_move:
        raise ValueError  # 50% could be a rise or a fall by half.
    return lambda today: today * (1 + number / 100)


def _moves(text: str) -> list[tuple[float, float]]:
    """Parse `moves=`, such as 30d:1.2/0.25y:1.05, into pairs of years and factor.

    A time needs its unit, since 30 could be days as easily as years.
    """
    from nldcev.daycount import in_years

    units: dict[str, Callable[[float], float]] = {"d": in_years, "y": float}
    points = (point.split(":") for point in text.split("/"))
    return [(units[time[-1:]](float(time[:-1])), float(factor)) for time, factor in points]


_SCENARIO_TERMS: dict[str, Callable[[str], object]] = {
    "spot": _spot,
    "days": float,
    "date": date.fromisoformat,
    "vol_shift": float,
    "regime": int,
    "moves": _moves,
    "replay": str,
}
