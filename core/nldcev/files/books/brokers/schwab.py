"""Schwab's positions: a plain table for each account, which gives futures only as a total."""

import re

from nldcev.files.books import plain
from nldcev.files.books.findings import Context, Doubt
from nldcev.files.books.holdings import Held
from nldcev.files.books.sections import BookSection

_FUTURES = "Futures Positions Market Value"


def identify(sections: list[BookSection]) -> bool:
    return any(row.cell(0) == _FUTURES for each in sections for row in each.rows)


def extract(sections: list[BookSection], context: Context) -> list[Held]:
    for row in (row for each in sections for row in each.rows):
        if row.cell(0) == _FUTURES and re.search("[1-9]", "".join(row.cells)):
            context.add(Doubt.UNLISTED, row.line, _FUTURES)
    return plain.extract(sections, context)
