"""Reading dates, without ever guessing between day and month."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from nldcev.files.tables.cells import folded, shown, unreadable

DateOrder = Literal["day_first", "month_first", "year_first"]

# English, German, French, Spanish, Italian, Portuguese and Dutch. A word may be cut to 3 letters.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz maerz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?\s?m\b\.?)?(.*)"
)
_ASIDE = re.compile(r"\(.*?\)")
_OFFSET = re.compile(r"(?:gmt|utc)?\s*([+-])(\d{1,2})(?::?(\d\d))?\b")
# Chinese, Japanese and Korean put the half of the day, and often the zone, before the clock.
_HALVES = {"a": "上午|凌晨|午前|오전", "p": "下午|中午|晚上|午後|오후"}
_ZONE_FIRST = re.compile(r"((?:gmt|utc)[+-]\d{1,2}(?::\d\d)?)\s+(\D*\d{1,2}:\d\d(?::\d\d)?)")
_HOURS_BY_ZONE = {
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "jst": 9},
}
_ZONES = {"et": "America/New_York", "ct": "America/Chicago"}
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = date(1970, 1, 1)
_LONGEST_DATE = 100


class Readings(NamedTuple):
    """A cell under each order: the same where that does not matter, None where it is no date."""

    day_first: date | None
    month_first: date | None
    year_first: date | None


def readings(cell: str) -> Readings:
    """A time of day, and its offset, are ignored: the date is the one written."""
    text = _CLOCK.sub("", _ASIDE.sub("", folded(cell[:_LONGEST_DATE])))
    numbers = re.findall("[0-9]+", text)
    months = [_MONTHS[word] for word in re.findall("[a-z]+", text) if word in _MONTHS]
    if months and len(numbers) == 2:  # The last, since a Spanish Tuesday is also 'mar'.
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        found = _date(year, months[-1], day)
    elif months or re.search("[a-z]{11}", text):
        found = None
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        found = _date(numbers[0], int(numbers[1]), numbers[2])
    elif len(numbers) == 3:
        first, second, last = numbers
        return Readings(
            _date(last, int(second), first),
            _date(last, int(first), second),
            _date(first, int(second), last),
        )
    elif re.fullmatch(r"[0-9]{8}(\.0+)?[t\s]*", text):  # pandas makes floats of a column with gaps.
        found = _date(text[:4], int(text[4:6]), text[6:8])
    elif re.fullmatch(r"[2-6][0-9]{4}([.,][0-9]+)?", text):
        found = _SPREADSHEET_EPOCH + timedelta(days=int(numbers[0]))
    elif re.fullmatch(r"[0-9]{9,10}(000)?", text):  # Unix time, in seconds or milliseconds.
        found = _UNIX_EPOCH + timedelta(seconds=int(text if len(text) < 12 else text[:-3]))
    else:
        found = None
    return Readings(found, found, found)


def read_dates(cells: Sequence[tuple[int, str]], order: DateOrder | None) -> list[date | None]:
    """A column of cells with their lines. One order must suit them all."""
    known = {cell: readings(cell) for cell in {cell for _, cell in cells}}
    if order == "year_first" or (order is None and _is_year_first(cells, known)):
        return [known[cell].year_first for _, cell in cells]
    proofs: dict[DateOrder, tuple[int, str]] = {}
    doubt = None
    for line, cell in cells:
        day_first, month_first, _ = known[cell]
        if (day_first is None) != (month_first is None):
            proofs.setdefault("day_first" if day_first else "month_first", (line, cell))
        elif day_first != month_first:
            doubt = doubt or (line, cell)
    if len(proofs) == 2:
        (first_line, first), (line, cell) = sorted(proofs.values())
        raise unreadable(
            line, f"{shown(cell)} orders day and month unlike {shown(first)} in line {first_line}."
        )
    for proven, (line, cell) in proofs.items():
        if order not in (None, proven):
            raise unreadable(line, f"{shown(cell)} is not a date in the order {order}.")
        order = proven
    if order is None and doubt:
        raise unreadable(
            doubt[0],
            f"{shown(doubt[1])} could have its day or its month first, and no other date settles "
            "it. Give the date order, day_first or month_first.",
        )
    return [getattr(known[cell], order or "day_first") for _, cell in cells]


def _is_year_first(cells: Sequence[tuple[int, str]], known: dict[str, Readings]) -> bool:
    """Most short dates can be read as 23-03-22, so that counts only if it jumps about the least."""
    scores = []
    for reading in range(len(Readings._fields)):
        days = [day for _, cell in cells if (day := known[cell][reading])]
        scores.append((-len(days), sum(abs((b - a).days) for a, b in pairwise(days))))
    *others, own = scores
    if own >= min(others):
        return False
    if own[0] < min(others)[0] - len(cells) // 10:  # No other order reads the file.
        return True
    line, cell = next((n, cell) for n, cell in cells if len(set(known[cell])) > 1)
    raise unreadable(
        line,
        f"{shown(cell)} could have its year first or last. Give the date order: day_first, "
        "month_first or year_first.",
    )


def read_instant(text: str, order: DateOrder | None) -> datetime | None:
    """A date, time and zone, as in a download's heading; None unless all three are clear."""
    text = _ZONE_FIRST.sub(r"\2 \1", folded(text[:_LONGEST_DATE]).replace("−", "-"))
    options, clock = readings(text), _CLOCK.search(text)
    days = {getattr(options, order)} if order else set(options[:2]) - {None}
    if len(days) != 1 or not (day := days.pop()) or not clock or not (zone := _zone(clock[5])):
        return None
    half = clock[4] or next(
        (h for h, words in _HALVES.items() if re.search(folded(words), text)), ""
    )
    hour = int(clock[1]) % 12 + 12 * (half == "p") if half else int(clock[1])
    with suppress(ValueError):
        return datetime.combine(day, time(hour, int(clock[2]), int(clock[3] or 0)), zone)
    return None


def _zone(text: str) -> tzinfo | None:
    """It must come straight after the clock: an unknown word between them could mean p.m."""
    text = re.sub(r"^\W*(uhr|uur|hrs?|h)\b", "", text).lstrip(" .,[(")
    if offset := _OFFSET.match(text):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return (
            timezone(-span if offset[1] == "-" else span) if span <= timedelta(hours=14) else None
        )
    word = re.split("[^a-z]", text)[0]
    if word in _HOURS_BY_ZONE:
        return timezone(timedelta(hours=_HOURS_BY_ZONE[word]))
    return ZoneInfo(_ZONES[word]) if word in _ZONES else None


def _date(year: str, month: int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or month > 12:
        return None
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    with suppress(ValueError):
        return date(full_year, month, int(day)) if 1900 <= full_year < 2200 else None
    return None
