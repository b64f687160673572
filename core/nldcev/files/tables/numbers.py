"""Reading numbers whose decimal mark the file does not declare."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from nldcev.errors import UnreadableFile
from nldcev.files.tables.cells import shown, unreadable

_HIGHEST_USUAL_LEVEL = 300
_DECORATION = str.maketrans({"−": "-"} | dict.fromkeys(" '’$"))
_PLAIN = r"[+-]?(\d{{1,3}}({group}\d{{3}})+|\d+)?({mark}\d*)?([eE][+-]?\d{{1,3}})?"
_PATTERNS = {
    ".": re.compile(_PLAIN.format(group=",", mark=r"\."), re.ASCII),
    ",": re.compile(_PLAIN.format(group=r"\.", mark=","), re.ASCII),
}
_NEGATIVE = re.compile(r"\((.*)\)|(.*\d)-|[–—−](.+)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")


def as_plain(cell: str, commas_group: bool) -> str:
    """A number's text with an accountant's negative, (10) or 10-, rewritten as -10.

    With `commas_group`, 1,500 also becomes 1500.
    """
    if found := _NEGATIVE.fullmatch(cell):
        cell = f"-{found[found.lastindex or 0]}"
    return cell.replace(",", "") if commas_group and _THOUSANDS.fullmatch(cell) else cell


@lru_cache(maxsize=4096)
def read_number(cell: str, mark: str) -> float | None:
    text = cell.translate(_DECORATION)
    group = "," if mark == "." else "."
    if not _PATTERNS[mark].fullmatch(text) or (group in text and text.lstrip("+-")[0] == "0"):
        return None
    try:
        number = float(text.replace(group, "").replace(mark, "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def check_index_points(middle: float, of: str, expected: str) -> None:
    """Refuse a column whose median is too high, as in another underlying or other units."""
    if middle > _HIGHEST_USUAL_LEVEL:
        raise UnreadableFile.at(
            (), f"The middle {of} is {middle:g}, so this is not {expected} in index points."
        )


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str) -> str:
    """The decimal mark, point or comma, that suits all the (line, text) cells."""
    proofs: dict[str, tuple[int, str]] = {}
    doubt = None
    for line, cell in cells:
        as_point, as_comma = read_number(cell, "."), read_number(cell, ",")
        if (as_point is None) != (as_comma is None):
            proofs.setdefault("," if as_point is None else ".", (line, cell))
        elif as_point != as_comma:
            doubt = doubt or (line, cell)
    if len(proofs) == 2:
        (first_line, first), (line, cell) = sorted(proofs.values())
        raise unreadable(
            line,
            f"{shown(cell)} has another decimal mark than {shown(first)} in line {first_line}.",
        )
    if proofs or doubt is None:
        return next(iter(proofs), ".")
    line, cell = doubt
    if separator == "," and "." in cell:  # Where commas separate cells, they are not decimal marks.
        return "."
    raise unreadable(
        line,
        f"{shown(cell)} could have a decimal mark or a thousands mark, and no other number "
        "settles it.",
    )
