"""What a reader has to say about a file, beside its positions."""

from collections import defaultdict
from collections.abc import Mapping
from enum import Enum
from itertools import islice

from nldcev.cautions import Caution
from nldcev.errors import UnreadableFile
from nldcev.files.tables.cells import shown
from nldcev.files.tables.dates import DateOrder

_MOST_NAMED = 8


class NoPositions(UnreadableFile):
    """The refusal of a sheet that holds no positions, though another sheet may."""


class Doubt(Enum):
    """A reason to warn of a line, as a warning's code and its opening words."""

    OTHER = "rows_left_out", "Left out, as neither VIX options nor VX futures"
    NO_POSITION = "rows_left_out", "Left out, as totals, comments or other lines with no position"
    CLOSED = "rows_left_out", "Left out, as the file says that they are not held"
    LOG = "rows_left_out", "Left out, as trades that stand beside a table of positions"
    EARLIER = "rows_left_out", "Left out, as reports of an earlier day than the file's latest"
    UNLISTED = "futures_not_listed", "The export gives a value for futures, but does not list them"
    TRADES = "may_be_trades", "The rows are added up as held, though this hints at trades"
    DATES = "dates_added", "Rows of several dates or tables were added up, as what is held now"
    FLAT = "dates_added", "The rows of other dates are read as held, though nothing is held on"
    EMPTY = "dates_added", "Earlier tables are read as held, though this last one is empty"
    PRICE = "quantity_in_doubt", "Taken as a quantity, though it looks like the future's price"
    SIDE = "side_in_doubt", "Taken as long, for want of a minus sign or a column named side"
    MULTIPLIER = "unusual_multiplier", "With a multiplier that is not the exchange's"


class Context:
    """The caller's order of dates for one file, and the notes and doubts found in that file.

    A note says what was assumed. A row that may be a position is dropped only with a doubt.
    """

    def __init__(self, date_order: DateOrder | None) -> None:
        self.date_order = date_order
        self.notes: list[str] = []
        self.doubts = defaultdict[Doubt, dict[int, str]](dict)

    def add(self, doubt: Doubt, line: int, name: str) -> None:
        self.doubts[doubt][line] = name

    def warnings(self) -> list[Caution]:
        return [
            Caution(doubt.value[0], f"{doubt.value[1]}: {with_lines(self.doubts[doubt])}.")
            for doubt in Doubt
            if self.doubts[doubt]
        ]


def with_lines(names: Mapping[int, str]) -> str:
    """The first few of these names, each with its line."""
    first = (f"{shown(name)} (line {line})" for line, name in islice(names.items(), _MOST_NAMED))
    return ", ".join(first) + (", …" if len(names) > _MOST_NAMED else "")
