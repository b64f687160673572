"""Reading an option's terms from a coded symbol, such as OCC's, on any underlying."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from nldcev.market.calendar import settlements
from nldcev.market.quotes import OptionType
from nldcev.market.written_dates import readings

# A digit after the root marks an adjusted contract, or with a letter an option on a future.
# OCC's, padded or not; "VIX 240320C14000"; and ".VIX240320C14.5".
_OCC = re.compile(
    r"(?:[a-z]+:)?([\^.$_-]*)([a-z]+(?:\d[a-e]?)?) *(\d\d)(\d\d)(\d\d)([cp])(\d{1,8}(?:\.\d+)?)",
    re.ASCII,
)
# Cboe's until 2019, "11 Feb 17.50 (VIX1116B17.5-E)", and without the day until 2010, "(VIX BW-E)".
_CBOE = re.compile(
    r"(\d\d|\d{4}) ([a-z]{3}) (?:\d\d? )?(\d{1,5}(?:[.,]\d+)?) "
    r"\(([a-z]+)(?:\d\d(\d\d)([a-x])[\d.,]+| ([a-x])[a-z])(?:-\w)?\)",
    re.ASCII,
)
# "VIX19Feb25C20.00", and with the month first "VIX_021925C20". Their strikes are in points.
_DAY_AFTER_THE_ROOT = re.compile(
    r"[\^$]?([a-z]+)(?:\.x)?(?:(\d\d?[a-z]{3}\d\d)|_(\d\d)(\d\d)(\d\d))([cp])(\d{1,5}(?:\.\d+)?)",
    re.ASCII,
)
_LONGEST = 60


class OptionTerms(NamedTuple):
    root: str
    expiry: date
    type: OptionType
    strike: float


def read_terms(cell: str) -> OptionTerms | None:
    """The terms that a symbol gives, or None if it is in none of these forms."""
    text = cell[:_LONGEST].lower()
    with suppress(ValueError):
        if found := _OCC.fullmatch(text):
            mark, root, year, month, day, letter, strike = found.groups()
            in_points = "." in strike or (len(strike) < 8 and (mark or len(strike) < 4))
            expiry = date(2000 + int(year), int(month), int(day))
            return OptionTerms(
                root,
                expiry,
                "call" if letter == "c" else "put",
                float(strike) / (1 if in_points else 1000),
            )
        if found := _DAY_AFTER_THE_ROOT.fullmatch(text):
            root, in_words, month, day, year, letter, strike = found.groups()
            if written := readings(in_words or f"{month}/{day}/{year}").month_first:
                return OptionTerms(root, written, "call" if letter == "c" else "put", float(strike))
        if found := _CBOE.fullmatch(text):
            year, month, strike, root, day, letter, older_letter = found.groups()
            if settles := readings(f"{day or 1} {month} {year}").day_first:
                settles = settles if day else settlements(settles, settles + timedelta(27))[0].date
                # A to L are the calls' months, and M to X the puts'.
                kind: OptionType = "call" if (letter or older_letter) < "m" else "put"
                return OptionTerms(root, settles, kind, float(strike.replace(",", ".")))
    return None
