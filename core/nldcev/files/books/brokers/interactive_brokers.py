"""Interactive Brokers' activity statements, Flex queries and PortfolioAnalyst reports.

An activity statement starts each line with its section's name, and Header or Data. A Flex query may
start it with HEADER or DATA and the section's code, and may put BOS and EOS around a section.
"""

from collections.abc import Iterator

from nldcev.errors import UnreadableFile
from nldcev.files.books.brokers.trade_lists import lists_trades, without
from nldcev.files.books.findings import Context, Doubt
from nldcev.files.books.holdings import Held, positions_in
from nldcev.files.books.reports import Report, of_the_latest
from nldcev.files.books.sections import BookSection, read_sections
from nldcev.files.tables.cells import Row, column_name, unreadable
from nldcev.files.tables.headers import Lacking
from nldcev.market.calendar import is_closed
from nldcev.market.written_dates import readings

_POSITIONS = {
    *("post", "openpositions", "longopenpositions", "shortopenpositions", "openpositionsummary"),
    *("offenepositionen", "positionsouvertes", "posicionesabiertas", "posizioniaperte"),
}
_OWN_COLUMNS = {
    *("ClientAccountID", "CurrencyPrimary", "DataDiscriminator", "LevelOfDetail"),
    *("PrevCloseQuantity", "PriorMtmPnl", "TotalFifoPnl", "ActivityCode"),
}
# Two of these make a Flex section one of trades, transfers or dividends.
_DEALINGS = {"ClientAccountID", "TradeDate", "TradePrice", "Buy/Sell", "TransferPrice", "ExDate"}
_FRAMES = ("BOF", "BOA", "BOS", "EOS", "EOA", "EOF", "MSG")


def check_format(content: bytes) -> None:
    if b"<FlexQueryResponse" in content[:1000]:
        raise UnreadableFile.at(
            (), "The file is XML and not a table, but the same Flex query can give CSV."
        )


def identify(rows: list[Row]) -> bool:
    return any(
        row.cell(1) == "Header"
        or row.cell(0) in ("HEADER", "BOF", "BOS")
        or not _OWN_COLUMNS.isdisjoint(row.cells)
        for row in rows
        if len(row.cells) > 2
    )


def extract(rows: list[Row], separator: str, context: Context) -> list[Held]:
    found = read_sections(_untagged(rows), separator)
    sections = without(_is_other, found, context)
    reports = dict(_statements(rows))
    if not reports:
        _doubt_an_empty_end(found, context)
    for section in sections:
        for row in section.rows:
            cells = section.by_name(row)
            if day := cells.get("reportdate") or cells.get("todate"):
                account = reports[row.line].account if row.line in reports else ""
                reports[row.line] = Report(day, account or cells.get("clientaccountid", ""))
    held = of_the_latest(positions_in(sections, context), reports, context)
    return _without_lots(held, reports)


def _untagged(rows: list[Row]) -> Iterator[Row]:
    """The rows as stacked tables, each under its section's name. Only positions keep their data."""
    for row in rows:
        tag, name = row.cell(0), row.cell(1)
        if name in ("Header", "Data", "Total", "SubTotal", "Notes", "MetaInfo"):
            tag, name = name.upper(), tag
        if tag in ("HEADER", "BOS"):
            yield Row(row.line, [name])
        elif not _OWN_COLUMNS.isdisjoint(row.cells):
            yield Row(row.line, [])  # Sections can follow with no gap between them.
        if tag == "HEADER" or (tag == "DATA" and column_name(name) in _POSITIONS):
            yield row._replace(cells=row.cells[2:] if any(row.cells[2:]) else [])
        elif tag not in (*_FRAMES, "DATA", "TOTAL", "SUBTOTAL", "NOTES", "METAINFO"):
            yield row


def _is_other(section: BookSection) -> bool:
    title, cells = column_name(section.title), section.header.cells
    if title in _POSITIONS or not cells:
        return False
    is_tagged = any(each.line == section.header.line for each in section.titles)
    is_of_dealings = lists_trades(section) or len(_DEALINGS.intersection(cells)) > 1
    is_lacking = isinstance(section.layout, Lacking)
    return is_tagged or section.title.isupper() or is_of_dealings or is_lacking


def _statements(rows: list[Row]) -> Iterator[tuple[int, Report]]:
    """By line, the statement that it is part of. An empty one says that nothing is held."""
    report = None
    for row in rows:
        if row.cell(0) == "BOF" and (day := readings(row.cell(5)).month_first):
            report = Report("" if is_closed(day) else row.cell(5), row.cell(1), row.line)
        elif row.cells[1:3] == ["Data", "Period"]:
            report = Report(row.cell(3).rpartition(" - ")[2], "", row.line)
        elif report and row.cell(0) == "BOA":
            report = report._replace(account=row.cell(1))
        elif report and row.cells[1:3] == ["Data", "Account"]:
            report = report._replace(account=row.cell(3))
        if report and row.cell(0) != "Statement":  # Those lines come before the account's.
            yield row.line, report


def _doubt_an_empty_end(sections: list[BookSection], context: Context) -> None:
    """Warn where the header of the positions comes again, with no row under it.

    Without the lines that frame a statement, that table has no date: it may be a later day's.
    """
    tables = [s for s in sections if not (isinstance(s.layout, Lacking) or _is_other(s))]
    if not tables[-1].rows and any(each.names == tables[-1].names for each in tables[:-1]):
        context.add(Doubt.EMPTY, tables[-1].header.line, tables[-1].title or "positions")


def _without_lots(held: list[Held], reports: dict[int, Report]) -> list[Held]:
    """The positions without the lots that repeat a summary."""
    summaries, keys = dict[object, int](), {}
    for position, row, section in held:
        cells = section.by_name(row)
        account = cells.get("clientaccountid") or cells.get("account") or ""
        statement = reports[row.line].account if row.line in reports else ""
        key = (position.symbol, account, statement, cells.get("model"))
        if (cells.get("levelofdetail") or cells.get("datadiscriminator") or "").lower() == "lot":
            keys[row.line] = key
        elif summaries.setdefault(key, row.line) != row.line and account:
            raise unreadable(
                row.line,
                f"{position.symbol} has a second summary for this account, after line "
                f"{summaries[key]}. If these are of several days, or lots, add the columns "
                "ReportDate and LevelOfDetail to the query.",
            )
    return [each for each in held if keys.get(each.row.line) not in summaries]
