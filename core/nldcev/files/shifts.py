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
from itertools import accumulate

_NUMBER = re.compile(r"[-+]?([0-9]{1,12}([.,][0-9]{1,20})?|[.,][0-9]{1,20})%?")
_NEIGHBOURS = 3
# Unlikeness is the logarithm of a ratio, up to that of a number and a word.
_MOST_UNLIKE, _CLEAR = 3.0, 0.5


def shifted_rows(rows: Sequence[Sequence[str]], last_used: int) -> list[int]:
    """The places of those that lost a cell up to that column. None may end in empty cells."""
    usual = statistics.median_high(map(len, rows)) if rows else 0
    whole = [place for place, cells in enumerate(rows) if len(cells) == usual]
    found = []
    for place, cells in enumerate(rows):
        if len(cells) == usual - 1:
            at = bisect_left(whole, place)
            near = [rows[each] for each in whole[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]]
            found += [place] * _is_shifted(cells, near, last_used)
    return found


def _is_shifted(cells: Sequence[str], near: Sequence[Sequence[str]], last_used: int) -> bool:
    def unlike(column: int, under: int) -> float:
        return min(_unlikeness(cells[column], other[under]) for other in near)

    # What it would gain had it lost the cell of each column in turn, from past the end back.
    gains = [0.0, *accumulate(unlike(c, c) - unlike(c, c + 1) for c in reversed(range(len(cells))))]
    by_column = gains[::-1]
    return max(by_column[: last_used + 1]) > max(by_column[last_used + 1 :], default=0.0) + _CLEAR


def _unlikeness(cell: str, other: str) -> float:
    if not (cell and other):
        return 0.0 if cell == other else _MOST_UNLIKE / 2
    sizes = [
        abs(float(each.rstrip("%").replace(",", "."))) if _NUMBER.fullmatch(each) else None
        for each in (cell, other)
    ]
    if sizes[0] is None or sizes[1] is None:
        return 0.0 if sizes[0] is sizes[1] else _MOST_UNLIKE
    return min(abs(math.log((sizes[0] + 0.1) / (sizes[1] + 0.1))), _MOST_UNLIKE)
