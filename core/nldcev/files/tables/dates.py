"""Reading dates, without ever guessing between day and month."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Literal
from zoneinfo import ZoneInfo

from nldcev.files.tables.cells import shown, unreadable
from nldcev.market.written_dates import CLOCK, LONGEST_DATE, Readings, readings
from nldcev.words import folded

DateOrder = Literal["day_first", "month_first", "year_first"]

_OFFSET = re.compile(r"(?:gmt|utc)?\s*([+-])(\d{1,2})(?::?(\d\d))?\b")
# Chinese, Japanese and Korean put the half of the day, and often the zone, before the clock.
_HALVES = {"a": "上午|凌晨|午前|오전", "p": "下午|中午|晚上|午後|오후"}
_ZONE_FIRST = re.compile(r"((?:gmt|utc)[+-]\d{1,2}(?::\d\d)?)\s+(\D*\d{1,2}:\d\d(?::\d\d)?)")
_HOURS_BY_ZONE = {
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "jst": 9},
}
_ZONES = {"et": "America/New_York", "ct": "America/Chicago"}


def read_dates(cells: Sequence[tuple[int, str]], order: DateOrder | None) -> list[date | None]:
    """The date in each (line, text) cell of a column, or None where a cell holds no date.

    All cells must share one order of day, month and year. A column that leaves it open is refused,
    unless `order` is given.
    """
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


def read_days_to_rank(cells: Mapping[int, str], order: DateOrder | None) -> dict[int, date]:
    """The dates in some cells, by line, for a reader that needs only to know the latest.

    An unclear order of day and month is refused only if it changes which date is the latest.
    """
    both = {text: found for text in set(cells.values()) if any(found := readings(text))}
    dated = [(line, text) for line, text in cells.items() if text in both]
    latest = {max(both, key=lambda text: both[text][way] or date.min, default="") for way in (0, 1)}
    if len(latest) > 1 or order:
        days = read_dates(dated, order)
    else:
        is_european = not all(each.month_first and "." not in text for text, each in both.items())
        days = [both[text][0 if is_european else 1] for _, text in dated]
    return {line: day for (line, _), day in zip(dated, days, strict=True) if day}


def _is_year_first(cells: Sequence[tuple[int, str]], known: dict[str, Readings]) -> bool:
    """Whether a column's dates have the year first, as in 23-03-22.

    Most short dates can be read that way, so it is true only if no other order reads the column. If
    another does, but year-first reads more dates or gives smaller jumps, the file is refused.
    """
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
    """The instant in a text such as a heading, or None unless date, time and zone are clear."""
    text = _ZONE_FIRST.sub(r"\2 \1", folded(text[:LONGEST_DATE]).replace("−", "-"))
    options, clock = readings(text), CLOCK.search(text)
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
    """The time zone named straight after a time of day, or None.

    A zone after an unknown word is not taken, since that word could mean p.m.
    """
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
