"""A file's bytes as lines of text: CSV in any encoding, a workbook's sheets, or Cboe's JSON."""

import codecs
import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from nldcev.cautions import Caution
from nldcev.errors import LimitExceeded, NldcevError, UnreadableFile
from nldcev.files.tables import workbooks
from nldcev.files.tables.sources import MAX_BYTES

MAX_ROWS = 100_000
_LONGEST_LINE = 10_000
LAST_TRADE = "last trade time"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Sheet(NamedTuple):
    lines: list[str]
    warnings: tuple[Caution, ...] = ()
    name: str = ""


def read_sheets(content: bytes) -> Iterator[Sheet]:
    """The file's sheets as lines of text: a workbook's visible ones, or else a single one."""
    if len(content) > MAX_BYTES:
        raise LimitExceeded.at((), f"The file has over {MAX_BYTES:,} bytes, which is the limit.")
    if content.startswith(b"PK\x03\x04"):
        return _of_workbook(content)
    text = re.sub(r"\x1b\[[0-9;]{0,20}m", "", _decode(content))  # A terminal's colours.
    if re.match(r"\s*<(\?xml|!doctype|[a-z][\w:]*[\s>])", text, re.IGNORECASE):
        raise UnreadableFile.at(
            (), "The file is XML or HTML, not a table. Save the table as CSV or .xlsx."
        )
    if re.match(r'\s*(\{|\[\s*[]["{0-9])', text):
        return iter([Sheet(_checked(_of_json(text)))])
    return iter([Sheet(_checked(re.split(r"\r*\n|\r", re.sub(r"\r+", "\r", text))))])


def _checked(lines: list[str]) -> list[str]:
    if len(lines) > MAX_ROWS:
        raise LimitExceeded.at((), f"The file has over {MAX_ROWS:,} lines, which is the limit.")
    for number, line in enumerate(lines, start=1):
        if len(line) > _LONGEST_LINE:
            raise UnreadableFile.at(
                (), f"Line {number}: it is over {_LONGEST_LINE:,} characters, so this is no table."
            )
    return lines


def _as_lines(rows: Iterable[Iterable[object]]) -> list[str]:
    """The rows as lines of CSV. Their size is capped, since cells can share one long text."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in islice(rows, MAX_ROWS + 1):
        cells = [
            "" if cell is None else " ".join(str(cell)[:_LONGEST_LINE].split()) for cell in row
        ]
        while cells and not cells[-1]:
            cells.pop()
        writer.writerow(cells)
        if text.tell() > MAX_BYTES:
            raise LimitExceeded.at(
                (), f"The table has over {MAX_BYTES:,} characters, which is the limit."
            )
    return unicodedata.normalize("NFKC", text.getvalue().replace("\0", "")).split("\n")[:-1]


def _of_workbook(content: bytes) -> Iterator[Sheet]:
    try:
        for name, rows, warnings in workbooks.visible_sheets(content):
            yield Sheet(_checked(_as_lines(rows)), warnings, name)
    except NldcevError:
        raise
    except Exception:  # A damaged archive can fail in any way.
        raise UnreadableFile.at(
            (),
            "The file is an archive, or a workbook that cannot be opened. Save the table as CSV "
            "or .xlsx.",
        ) from None


def _of_json(text: str) -> list[str]:
    """Cboe's JSON of delayed quotes, as the lines of its CSV download. Its stamp is in UTC."""
    try:
        document = json.loads(text)
        data = document["data"]
        heading = [
            [data.get("symbol", document.get("symbol")), f"Last: {data.get('current_price')}"]
        ]
        heading += [[f"Symbol: {heading[0][0] or 'VIX'}"], [f"{document.get('timestamp')} UTC"]]
        heading += [[LAST_TRADE, f"{data.get('last_trade_time')} ET"]]
        rows = ([each["option"], each.get("bid"), each.get("ask")] for each in data["options"])
        return _as_lines([*heading, ["option", "bid", "ask"], *rows])
    except NldcevError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise UnreadableFile.at(
            (),
            "The file is JSON, not a table. The only JSON read as a file is Cboe's delayed option "
            "quotes.",
        ) from None


def _decode(content: bytes) -> str:
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise UnreadableFile.at(
            (),
            "The file is an old or a locked workbook, or an archive. Save the table as CSV or "
            ".xlsx.",
        )
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Some Windows code page. Which one cannot change a date or a number.
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise UnreadableFile.at((), "The file is not text, or is cut short. Save the table as CSV.")
    return unicodedata.normalize("NFKC", text)  # Full-width digits, and the many kinds of space.
