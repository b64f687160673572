"""Reading the values of flags."""

import argparse
import re
from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import nldcev

_SCENARIO_FORM = "spot=30 or spot=+50%, days=7, vol=+0.1, regime=2 and name=TEXT, joined by commas"
# A spreadsheet that splits on another mark than the comma must not find a formula after it.
_NAME = re.compile(r"[^;\t\r\n|]{1,100}")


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


def scenario(text: str) -> Callable[[float], "nldcev.Scenario"]:
    """A move in per cent waits for the spot."""
    fields: dict[str, Any] = {}
    terms, _, name = text.partition("name=")
    try:
        for key, value in (part.split("=") for part in terms.replace(",", " ").split()):
            field = {"vol": "vol_shift"}.get(key, key)
            if field in fields or field not in ("spot", "days", "vol_shift", "regime"):
                raise ValueError
            if field == "spot" and value.startswith(("+", "-")) != value.endswith("%"):
                raise ValueError  # Neither +5 nor 50% says what is meant.
            fields[field] = int(value) if field == "regime" else value
            float(value.removesuffix("%") if field == "spot" else value)
        if not fields or "=" in name.partition(",")[2] or (name and not _NAME.fullmatch(name)):
            raise ValueError
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a scenario. Give any of {_SCENARIO_FORM}, with the name last"
        ) from None

    def at(spot: float) -> "nldcev.Scenario":
        import nldcev  # Slow to load, and --help does without.

        def number(value: str) -> float:
            return spot * (1 + float(value[:-1]) / 100) if value.endswith("%") else float(value)

        numbers: Any = {k: number(v) if isinstance(v, str) else v for k, v in fields.items()}
        return nldcev.Scenario(name or " ".join(terms.replace(",", " ").split()), **numbers)

    return at
