"""Reading the index's history, as vendors and spreadsheets write it."""

import re
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from nldcev import limits
from nldcev.market import dates, numbers
from nldcev.market.dates import DateOrder
from nldcev.market.history import MAX_OBSERVATIONS, History, spacing_of
from nldcev.market.tables import Row, Skipped, lines_named, read_table, shown, unreadable

_EXPECTED = "a header with a column of dates and one of closes, such as Date and Close"
_DATE = {
    "date",
    "observationdate",
    "datetime",
    "tradedate",
    "time",
    "timestamp",
    "datum",
    "fecha",
    "data",
}
# In order of preference. An index has no dividends, so its adjusted close is its close.
_CLOSE = (
    *(
        "close",
        "vixclose",
        "closevix",
        "closelast",
        "closeprice",
        "closingprice",
        "adjclose",
        "vixcls",
    ),
    *("last", "pxlast", "price", "vix", "level", "value"),
    *("schluss", "schlusskurs", "zuletzt", "cloture", "dernier", "cierre", "ultimo"),
)
_SINGLE_PRECISION = 2**-24


@dataclass(frozen=True)
class HistoryFile:
    history: History
    notes: tuple[str, ...]


class _Layout(NamedTuple):
    date: int
    closes: list[int]


def read_history(content: bytes, *, date_order: DateOrder | None = None) -> HistoryFile:
    """Read a CSV file's bytes. `date_order` is needed only where the file does not settle it."""
    table = read_table(content, _recognise, _EXPECTED)
    column, rows = _close_column(table.layout, table.rows)
    mark = numbers.decimal_mark(((row.line, row.cell(column)) for row in rows), table.separator)
    days = dates.read_dates([(row.line, row.cell(table.layout.date)) for row in rows], date_order)

    skipped, repeats = Skipped(), []
    closes: dict[date, tuple[float, int]] = {}
    for row, day in zip(rows, days, strict=True):
        cell = row.cell(column)
        level = numbers.read_number(cell, mark)
        if day is None:
            skipped.unreadable(row.line, f"{shown(row.cell(table.layout.date))} is not a date")
        elif numbers.is_missing(cell) or level == 0:
            skipped.missing(row.line)
        elif level is None or not limits.LEVEL.lowest <= level <= limits.LEVEL.highest:
            skipped.unreadable(row.line, f"{shown(cell)} is not a level above 0")
        elif day in closes:
            if _as_published(level) != closes[day][0]:
                raise unreadable(
                    row.line, f"{day} has another close in line {closes[day][1]}. Give one a day."
                )
            repeats.append(row.line)
        else:
            closes[day] = _as_published(level), row.line
    notes = skipped.notes(kept=len(closes))
    limits.check_total(len(closes), MAX_OBSERVATIONS, "observations", ())
    if repeats:
        notes.append(f"Skipped {len(repeats):,} repeated rows: {lines_named(repeats)}.")
    in_order = sorted(closes)
    if in_order != list(closes):
        notes.append("Sorted the rows, oldest first.")
    spacing = spacing_of(in_order)
    if spacing is None:
        raise unreadable(rows[0].line, "the dates from here on are not daily, weekly or monthly.")
    notes.append(f"The closes are {spacing.name}.")
    if gaps := spacing.gaps(in_order):
        notes.append(f"Gaps count as one step: {len(gaps):,} in all, the first before {gaps[0]}.")
    return HistoryFile(
        History([closes[day][0] for day in in_order], in_order, spacing.years), tuple(notes)
    )


def _recognise(header: list[str]) -> _Layout | None:
    # yfinance heads its dates 'Price', and puts 'Date' two rows further down.
    is_yfinance = header[:1] == ["price"] and "close" in header and not _DATE & set(header)
    when = 0 if is_yfinance else next((i for i, name in enumerate(header) if name in _DATE), None)
    close = next((name for name in _CLOSE if name in header), None)
    if when is None or close is None:
        return None
    return _Layout(when, [column for column, name in enumerate(header) if name == close])


def _close_column(layout: _Layout, rows: list[Row]) -> tuple[int, list[Row]]:
    """And the rows without yfinance's further headers, which name each column's ticker."""
    columns, labels = layout.closes, [row.cell(0).lower() for row in rows[:2]]
    if labels[:1] == ["ticker"]:
        if len(columns) > 1:
            columns = [
                c for c in columns if re.fullmatch(r"\W?vix", rows[0].cell(c).lower())
            ] or columns
        rows = rows[1 + (labels[-1] in _DATE) :]
    if len(columns) > 1 and rows:
        raise unreadable(rows[0].line, f"{len(columns)} columns could be the close. Keep one.")
    return columns[0], rows


def _as_published(level: float) -> float:
    """Yahoo keeps single precision, and writes 23.22 as 23.219999313354492 or 23.219999."""
    cents = round(level, 2)
    return cents if level >= 1 and abs(level - cents) <= level * _SINGLE_PRECISION + 5e-7 else level
