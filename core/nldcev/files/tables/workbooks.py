"""The visible sheets of an .xlsx workbook, as rows of values."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from typing import Any

from nldcev.cautions import Caution
from nldcev.errors import LimitExceeded

MAX_UNPACKED_BYTES = 32 * 2**20
# The text for a formula with no value, which would otherwise pass for an empty cell, or for 0.
UNCOMPUTED = "=(a formula that was never computed)"

_MOST_SHEETS = 10
_MOST_COLUMNS = 100
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_TO_BE_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def visible_sheets(
    content: bytes,
) -> Iterator[tuple[str, Iterable[Iterable[object]], tuple[Caution, ...]]]:
    """Each visible sheet's name and rows, with a warning that names the other sheets."""
    import openpyxl  # Slow to load, and few files need it.

    has_formulas, is_stale = _survey(content)
    warnings.filterwarnings("ignore", module="openpyxl")  # It warns of styles that it drops.
    with ExitStack() as stack:

        def opened(data_only: bool) -> Any:
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False
            )
            return stack.enter_context(closing(book))

        book, formulas = opened(True), opened(False) if has_formulas else None
        sheets = [each for each in book.worksheets if each.sheet_state == "visible"]
        for sheet in sheets[:_MOST_SHEETS]:
            rows = (
                _values(sheet, formulas[sheet.title], is_stale) if formulas else _rows(sheet, True)
            )
            others = [repr(each.title[:40]) for each in sheets if each is not sheet]
            named = ", ".join(others[:_MOST_SHEETS])
            note = f"Read only the sheet {sheet.title[:40]!r}, and not {named}."
            yield sheet.title, rows, (Caution("sheets_unread", note),) if others else ()


def _survey(content: bytes) -> tuple[bool, bool]:
    """Whether a workbook has formulas, and whether it was saved without computing them."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # Reading a member stops at the size that it declares.
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise LimitExceeded.at(
                (),
                f"The workbook unpacks to {unpacked:,} bytes; the limit is "
                f"{MAX_UNPACKED_BYTES:,}. Save the table as CSV.",
            )

        def holds(part: str, pattern: re.Pattern[bytes]) -> bool:
            members = (each for each in archive.infolist() if part in each.filename)
            return any(pattern.search(archive.read(each)) for each in members)

        return holds("sheet", _FORMULA), holds("workbook", _TO_BE_COMPUTED)


def _rows(sheet: Any, values_only: bool) -> Any:
    sheet.reset_dimensions()  # Some writers state them wrongly.
    return sheet.iter_rows(max_col=_MOST_COLUMNS, values_only=values_only)


def _values(sheet: Any, formulas: Any, is_stale: bool) -> Iterator[list[object]]:
    def value(cell: Any, written: Any) -> object:
        # A formula that gave empty text has that type, where one never computed has none.
        has_none = cell.value is None and cell.data_type != "str"
        if written.data_type == "f" and (has_none or (is_stale and cell.value == 0)):
            return UNCOMPUTED
        return cell.value

    for cells, written in zip(_rows(sheet, False), _rows(formulas, False), strict=True):
        yield list(map(value, cells, written))
