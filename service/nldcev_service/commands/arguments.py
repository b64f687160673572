"""Reading the values of flags."""

import argparse
import re
from collections.abc import Callable
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import nldcev

_SCENARIO_FORM = (
    "spot=30 or spot=+50%, days=7, vol=+0.1, moves=30d:1.2/0.25y:1.05, replay=2018-02-05 "
    "and name=TEXT, joined by commas"
)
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
    try:
        if (found := datetime.fromisoformat(text.upper())).utcoffset() is not None:
            return found
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a time with its offset, such as 2023-02-15T16:15:00-05:00"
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


def scenario(text: str) -> Callable[[float], "nldcev.Scenario"]:
    """A move in per cent waits for the spot."""
    fields: dict[str, Any] = {}
    terms, _, name = text.partition("name=")
    parts = terms.replace(",", " ").split()
    try:
        for key, value in (part.split("=") for part in parts):
            field = "vol_shift" if key == "vol" else key
            if field in fields:
                raise ValueError
            fields[field] = _SCENARIO_TERMS[field](value)
        if not fields or "=" in name.partition(",")[2] or (name and not _NAME.fullmatch(name)):
            raise ValueError
    except (ValueError, KeyError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a scenario. Give any of {_SCENARIO_FORM}, with the name last"
        ) from None

    def at(today: float) -> "nldcev.Scenario":
        import nldcev  # Slow to load, and --help does without.

        spot = {"spot": fields["spot"](today)} if "spot" in fields else {}
        return nldcev.Scenario(name or " ".join(parts), **fields | spot)

    return at


def _spot(text: str) -> Callable[[float], float]:
    number, is_a_move = float(text.removesuffix("%")), text.endswith("%")
    if text.startswith(("+", "-")) != is_a_move:
        raise ValueError  # Neither +5 nor 50% says what is meant.
    return lambda today: today * (1 + number / 100) if is_a_move else number


def _moves(text: str) -> list[tuple[float, float]]:
    """A time needs its unit, since 30 could be days as easily as years."""
    from nldcev.daycount import in_years

    units: dict[str, Callable[[float], float]] = {"d": in_years, "y": float}
    points = (point.split(":") for point in text.split("/"))
    return [(units[time[-1:]](float(time[:-1])), float(factor)) for time, factor in points]


_SCENARIO_TERMS: dict[str, Callable[[str], object]] = {
    "spot": _spot,
    "days": float,
    "vol_shift": float,
    "regime": int,
    "moves": _moves,
    "replay": str,
}
