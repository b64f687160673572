"""Reading the index's history, as vendors and spreadsheets write it."""

import re
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import takewhile
from typing import NamedTuple

from nldcev import limits
from nldcev.cautions import Caution, Warned, as_fields
from nldcev.errors import InvalidInput
from nldcev.files.chains.checks import names_a_future
from nldcev.files.tables import dates, numbers
from nldcev.files.tables.cells import Row, column_name, is_missing, lines_named, shown, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import Lacking, Table, read_table
from nldcev.files.tables.sheets import read_sheets
from nldcev.files.tables.skipped import Skipped
from nldcev.files.tables.sources import Source, content_of
from nldcev.market.history import History, spacing_of
from nldcev.market.underlyings import is_the_vix
from nldcev.records import printing

_EXPECTED = "a header with a column of dates and one of closes, such as Date and Close"
# Names of the date's column, in order of preference.
_DATE = (
    *("date", "observationdate", "tradedate", "datum", "fecha", "data"),
    *("dates", "exchangedate", "datetime", "timestamp", "time"),
)
_DATE_IF_FIRST = ("index", "unnamed0", "")  # pandas leaves its index unnamed.
# Names of the close's column, likewise. An index has no dividends, so an adjusted close will do.
_CLOSE = (
    *("vixcls", "vixclose", "closevix", "vix", "vixindex"),
    *("close", "closelast", "closeprice", "closingprice"),
    *("adjclose", "last", "pxlast", "price", "level", "value"),
    *("schluss", "schlusskurs", "zuletzt", "cloture", "dernier", "cierre", "ultimo"),
)
# Yahoo's page explains its column in the header, FRED adds a vintage, and Alpha Vantage a number.
_FOOTNOTE = re.compile(r"^\d(?=[a-z])|(?<=^close)closeprice.+|(?<=^vixcls)\d{8}")
_TICKER = ("ticker", "symbol", "tic", "futures", "contract", "seriesid", "security", "name")
_OF_A_FUTURE = {"futures", "settle", "settlement", "openinterest", "openint", "efp"}
_VOLUME = ("volume", "vol", "totalvolume")
_OTHER_IN_A_TITLE = re.compile(
    r"\b(ux\w{1,3}|vx[a-z0-9]\w*|vvix|vix\d\w*|vix futures?|ovx|gvz|rvx)\b"
)
_SINGLE_PRECISION = 2**-24
_WIDEST_RATIO = 25


@dataclass(frozen=True, repr=False)
class HistoryFile(printing.Rows, Warned):
    """The history read from a file, with notes on how it was read.

    `warnings` repeat those notes that suggest the closes are not the VIX's.
    """

    history: History
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[dict[str, object]]:
        return iter(self.history)

    def _lines(self) -> list[str]:
        return [str(self.history), *self.notes]


def history_in(given: History | HistoryFile) -> History:
    if isinstance(given, HistoryFile):
        return given.history
    if not isinstance(given, History):
        raise InvalidInput.at(
            ("history",),
            f"Received a {type(given).__name__}; give read_history(file), or History(levels).",
        )
    return given


class _Layout(NamedTuple):
    date: int
    closes: list[int]

    @property
    def last_used(self) -> int:
        return max(self.date, *self.closes)


def read_history(content: Source, *, date_order: DateOrder | None = None) -> HistoryFile:
    """Read the index's closes from a CSV or .xlsx file.

    Args:
        content: A path, an open file, or the file's bytes.
        date_order: How to read a date such as 01/02/2023, if the file does not settle it.

    Returns:
        The history, oldest first, with notes on what was skipped.

    Raises:
        UnreadableFile: The layout is unknown, or a line could mean two things. The message names
            it.
        LimitExceeded: The file is too large.

    Example:
        >>> from nldcev import read_history
        >>> read_history("history.csv").history.dates[-1]  # `nldcev examples` writes it.
        datetime.date(2025, 1, 15)
    """
    table = read_table(read_sheets(content_of(content)), _recognise, _EXPECTED)
    tickers, rows = _below_labels(table)
    column = _close_column(table.layout.closes, tickers, rows)
    header, others, doubts = list(map(column_name, table.header)), list[str](), list[str]()
    if "vix" not in header[column]:
        rows, others, doubts = _of_the_index(header, rows)
    if tickers and not is_the_vix(tickers.cell(column)):
        doubts = [_of_another(tickers.cell(column))]
    elif not (tickers or doubts or "vix" in header[column]):
        titled = _OTHER_IN_A_TITLE.search(" ".join(table.preamble).lower())
        if titled:
            doubts = [f"The heading names {shown(titled[0].upper())}, which is not the VIX."]
    if rows and all(is_missing(row.cell(column)) for row in rows):
        raise unreadable(
            rows[0].line, f"from here on, the {shown(table.header[column])} column is empty."
        )
    mark = numbers.decimal_mark(((row.line, row.cell(column)) for row in rows), table.separator)
    days = dates.read_dates([(row.line, row.cell(table.layout.date)) for row in rows], date_order)
    levels = [numbers.read_number(row.cell(column), mark) for row in rows]
    middle = statistics.median_low([level for level in levels if level and level > 0] or [1.0])
    numbers.check_index_points(middle, "close", "the VIX")

    skipped = Skipped(table.damaged)
    closes: dict[date, tuple[float, int]] = {}
    for row, day, level in zip(rows, days, levels, strict=True):
        cell = row.cell(column)
        if day is None:
            skipped.unreadable(row.line, f"{shown(row.cell(table.layout.date))} is not a date")
        elif is_missing(cell) or level == 0:
            skipped.missing(row.line)
        elif level is None or level not in limits.LEVEL:
            skipped.unreadable(row.line, f"{shown(cell)} is not a level above 0")
        elif not 1 / _WIDEST_RATIO < level / middle < _WIDEST_RATIO:
            # A spreadsheet with other decimal marks turns 21.4 into a date, and that into 43576.
            skipped.unreadable(row.line, f"{shown(cell)} is out of all scale with the other closes")
        elif day in closes:
            if _as_published(level) != closes[day][0]:
                raise unreadable(
                    row.line, f"{day} has another close in line {closes[day][1]}. Give one a day."
                )
            skipped.repeated(row.line)
        else:
            closes[day] = _as_published(level), row.line
    notes = skipped.notes(kept=len(closes))
    limits.check_total(len(closes), limits.MAX_OBSERVATIONS, "observations", ())
    notes += [*table.notes, *others, *doubts]
    in_order = sorted(closes)
    if in_order != list(closes):
        notes.append("Sorted the rows, oldest first.")
    spacing = spacing_of(in_order)
    if spacing is None:
        raise unreadable(
            rows[0].line, "the dates from here on are not all daily, weekly or monthly."
        )
    notes.append(f"The closes are {spacing.name}.")
    history = History([closes[day][0] for day in in_order], in_order, spacing.years)
    if fillers := {in_order[place] for place in history.fillers}:
        lines = lines_named(sorted(closes[day][1] for day in fillers))
        notes.append(
            f"Skipped {len(fillers):,} of the rows, which fill weekends and holidays with the "
            f"close before: {lines}."
        )
        in_order = [day for day in in_order if day not in fillers]
        history = History([closes[day][0] for day in in_order], in_order, spacing.years)
    if gaps := spacing.gaps(in_order):
        notes.append(
            f"Gaps last the trading days that they span: {len(gaps):,} in all, the first before "
            f"{gaps[0]}."
        )
    return HistoryFile(
        history, tuple(notes), **as_fields(Caution("not_the_index", each) for each in doubts)
    )


def _recognise(header: list[str]) -> _Layout | Lacking:
    when = next((header.index(name) for name in _DATE if name in header), None)
    if when is None and {"price", "close"} <= set(header):  # yfinance heads its dates 'Price'.
        when = header.index("price")
    if when is None and header and header[0] in _DATE_IF_FIRST:
        when = 0
    others = {c: _FOOTNOTE.sub("", name) for c, name in enumerate(header) if c != when}
    close = next((name for name in _CLOSE if name in others.values()), None)
    if when is None and close is None:
        return Lacking(0, "is a header with no column of dates, and none of closes")
    if when is None:
        return Lacking(1, "has closes, but no column of dates")
    if close is None:
        futures = "; it looks like a future's prices" if _OF_A_FUTURE & set(header) else ""
        return Lacking(1, f"has dates, but no column of closes{futures}")
    closes = [column for column, name in others.items() if name == close]
    # Where each series has dates of its own, they stand just before it.
    before = [
        column for column in range(closes[0]) if re.fullmatch(rf"{header[when]}\d?", header[column])
    ]
    return _Layout(before[-1] if before and header[when] else when, closes)


def _below_labels(table: Table[_Layout]) -> tuple[Row | None, list[Row]]:
    """yfinance's row of tickers, from above or below the header, and the rows of data."""
    layout = table.layout

    def is_label(row: Row) -> bool:
        close = row.cell(layout.closes[0])
        is_word = not close or (any(map(str.isalpha, close)) and not is_missing(close))
        return is_word and row.cell(layout.date).lower() in ("", "ticker", *_DATE)

    labels = list(takewhile(is_label, table.rows))
    above = [row for row in table.preamble_rows() if row.cell(layout.date).lower() == "ticker"]
    tickers = next((row for row in labels + above if row.cell(layout.closes[0])), None)
    return tickers, table.rows[len(labels) :]


def _of_the_index(header: list[str], rows: list[Row]) -> tuple[list[Row], list[str], list[str]]:
    """The VIX's rows, notes on the rows of other tickers, and doubts that it is the VIX at all."""

    def is_filled(names: Iterable[str]) -> bool:
        columns = [header.index(name) for name in names if header.count(name) == 1]
        counts = (sum(bool(re.search("[1-9]", row.cell(c))) for row in rows) for c in columns)
        return any(2 * count > len(rows) for count in counts)

    ticker = next((header.index(name) for name in _TICKER if name in header), None)
    named = [] if ticker is None else [row.cell(ticker) for row in rows]
    if any(map(is_the_vix, named)):
        kept = [row for row, name in zip(rows, named, strict=True) if not name or is_the_vix(name)]
        skipped = len(rows) - len(kept)
        return kept, [f"Skipped {skipped:,} rows of other tickers."] if skipped else [], []
    name = next(filter(None, named), "")
    if name and not ("futures" in header or names_a_future(name)):
        return rows, [], [_of_another(name)]
    if name or is_filled(_OF_A_FUTURE):
        return (
            rows,
            [],
            ["These look like one future's prices, not the index's. A future moves much less."],
        )
    if is_filled(_VOLUME):
        return (
            rows,
            [],
            ["The rows have a volume, and the index has none. They may be a future's or a fund's."],
        )
    return rows, [], []


def _of_another(ticker: str) -> str:
    return f"The closes are those of {shown(ticker)}, not of the VIX."


def _close_column(columns: list[int], tickers: Row | None, rows: list[Row]) -> int:
    columns = [c for c in columns if tickers and is_the_vix(tickers.cell(c))] or columns
    if len(columns) > 1 and rows:
        raise unreadable(rows[0].line, f"{len(columns)} columns could be the close. Keep one.")
    return columns[0]


def _as_published(level: float) -> float:
    """The level, rounded to two decimals if it differs from that only by single precision.

    Yahoo writes 23.22 as 23.219999313354492 or 23.219999.
    """
    cents = round(level, 2)
    return cents if level >= 1 and abs(level - cents) <= level * _SINGLE_PRECISION + 5e-7 else level
