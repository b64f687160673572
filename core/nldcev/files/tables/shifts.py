"""Noticing a row that has lost a cell, so that its later values stand one column too early.

Such a row ends early, but so does one that only leaves off its last value. What tells them apart
is whether its cells look more like the neighbouring rows' under their own columns, or under the
next.
"""

import math
import re
import statistics
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, islice

from nldcev.files.tables.cells import Row, starts_as_a_value, trimmed

_NUMBER = re.compile(r"[-+]?([0-9]{1,12}([.,][0-9]{1,20})?|[.,][0-9]{1,20})%?")
_NEIGHBOURS, _COLUMNS = 3, 10
# How unlike two cells are is the log of their ratio, capped at the score for a number and a word.
_MOST_UNLIKE, _CLEAR = 3.0, 0.5


def whole_and_damaged(rows: list[Row], last_used: int) -> tuple[list[Row], list[Row]]:
    """The rows that are whole, and those that lost a cell up to the column `last_used`."""
    values = [row for row in rows if len([*islice(filter(starts_as_a_value, row.cells), 2)]) > 1]
    places = _shifted_rows([trimmed(row.cells) for row in values], last_used)
    damaged = {values[place].line for place in places}
    return [row for row in rows if row.line not in damaged], [values[place] for place in places]


def _shifted_rows(rows: Sequence[Sequence[str]], last_used: int) -> list[int]:
    """The indices of the rows that lost a cell at or before the column `last_used`.

    The rows must have no empty cells at their ends.
    """
    usual = statistics.median_high(map(len, rows)) if rows else 0
    whole = [place for place, cells in enumerate(rows) if len(cells) == usual]
    found = []
    for place, cells in enumerate(rows):
        if len(cells) == usual - 1 > last_used - _COLUMNS:
            at = bisect_left(whole, place)
            near = [rows[each] for each in whole[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]]
            if _is_shifted(cells, near, last_used):
                found.append(place)
    return found


def _is_shifted(cells: Sequence[str], near: Sequence[Sequence[str]], last_used: int) -> bool:
    # The columns just past those that are read show a shift as well as all the rest would.
    columns = range(max(last_used - _COLUMNS, 0), min(len(cells), last_used + _COLUMNS))
    others = [[_size(other[c]) for other in near] for c in (*columns, columns.stop)]

    def gain(place: int) -> float:
        size = _size(cells[columns[place]])
        own, following = (min(abs(size - each) for each in others[place + n]) for n in (0, 1))
        return min(own, _MOST_UNLIKE) - min(following, _MOST_UNLIKE)

    # For each column, how much better the row matches its neighbours if it lost its cell there.
    by_column = [0.0, *accumulate(map(gain, reversed(range(len(columns)))))][::-1]
    used = last_used + 1 - columns.start
    return max(by_column[:used]) > max(by_column[used:], default=0.0) + _CLEAR


@lru_cache(maxsize=4096)
def _size(cell: str) -> float:
    """A score that is close for cells that look alike: for a number, the log of its magnitude.

    Words and blanks each get a constant, far from any number's score.
    """
    if _NUMBER.fullmatch(cell):
        return math.log(abs(float(cell.rstrip("%").replace(",", "."))) + 0.1)
    return -100.0 if cell else -200.0
