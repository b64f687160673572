"""The brokers whose files are read by rules of their own. A new broker is one more module.

A module's `identify` says whether rows bear that broker's own marks, and its `extract` gives the
positions. Titles and columns are in lower case, with only their letters and digits.
"""

from nldcev.files.books import plain
from nldcev.files.books.brokers import interactive_brokers, schwab, thinkorswim, trade_lists
from nldcev.files.books.brokers.interactive_brokers import check_format
from nldcev.files.books.findings import Context
from nldcev.files.books.holdings import Held
from nldcev.files.books.sections import read_sections
from nldcev.files.tables.cells import Row

__all__ = ["check_format", "extract"]


def extract(rows: list[Row], separator: str, context: Context) -> list[Held]:
    """The positions, by the rules of the file's broker, or else by the plain rule."""
    if interactive_brokers.identify(rows):
        return interactive_brokers.extract(rows, separator, context)
    sections = read_sections(rows, separator)
    for broker in (thinkorswim, trade_lists, schwab):
        if broker.identify(sections):
            held: list[Held] = broker.extract(sections, context)
            return held
    return plain.extract(sections, context)
