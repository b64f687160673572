"""Coverage-guided fuzzing of the file readers and the symbol parser. They may only refuse.

Inputs are short, and go straight to the library. Half of them are decoded into a table of the
readers' own words, since random bytes seldom make a header.

usage: pip install atheris; python -m tests.fuzz_readers CORPUS -runs=200000
"""

import inspect
import sys
from contextlib import suppress
from datetime import date

import atheris

import nldcev
from nldcev.files.books.columns import COLUMN_NAMES

LONGEST = 400
HEADERS = (
    "Symbol,Qty",
    "As Of,Account,Symbol,Qty,Side",
    "Underlying,Expiry,Strike,Type,Long,Short",
    "Symbol,Description,Quantity,Status,Exit Date,Notes",
    "Position Statement for 1 on 1/15/25\nInstrument,Qty,Days",
    "Symbol,Option Code,Exp,Strike,Type,Qty",
    "BOF,U1,Daily,1,20250114,20250114\nHEADER,POST,Symbol,Quantity,ReportDate,LevelOfDetail",
    "Open Positions,Header,DataDiscriminator,Symbol,Quantity",
    "expiry,type,strike,bid,ask",
    "symbol,bid,ask,quote_datetime",
    "Date,Close",
)
CELLS = (
    *("VXH25", "VX07G25", "/VX", "VIX", "VIXW", "VIX250219C00020000", "VIX 02/19/2025 20.00 C"),
    *("VX 03-25", "VIX MAR2025", "100 FEB 25 20 CALL", "100 (Weeklys) JAN5 25 18 PUT", "FEB 25"),
    *("100 19 FEB 25 20 CALL", "CBOE Volatility Index (VIX) Futures Mar-2025", "SPY", "VXX"),
    *("", "0", "2", "-10", "(5)", "20", "35", "0.8", '"1,500"', "1e99", "#REF!", "#", "Total"),
    *("2025-02-19", "2025-01-15", "1/2/25", "20250115", "2025-01-15 15:45", "As of 2025-01-14"),
    *("C", "Put", "FUT", "S", "B", "Sell", "Long", "Closed", "Lot", "DATA,POST", "BOA", "EOS"),
    *("Open Positions,Data", "Statement,Data,Period", "Trades", "Futures Positions Market Value"),
    *sorted(COLUMN_NAMES)[::3],
)


def as_table(choices):
    """Text in which each byte chooses a header, a cell, a new line or a character."""
    text = HEADERS[choices[0] % len(HEADERS)] + "\n"
    for choice in choices[1:60]:
        if choice < 180:
            text += CELLS[choice % len(CELLS)] + ","
        elif choice < 220:
            text = text.removesuffix(",") + "\n"
        elif choice < 235:
            text += f"\n{HEADERS[choice % len(HEADERS)]}\n"
        else:
            text = text.removesuffix(",") + ' -.:;"\t/()0129$%=|+_W'[choice - 235]
    return text.encode()


def read(content):
    content = as_table(content[1:]) if len(content) > 1 and content[0] % 2 else content[:LONGEST]
    readers = [nldcev.read_book]
    if b"bid" in content.lower():
        readers.append(nldcev.read_option_chain)
    if b"close" in content[:40].lower():
        readers.append(nldcev.read_history)
    for reader in readers:
        with suppress(nldcev.NldcevError):
            str(reader(content))
    with suppress(nldcev.NldcevError):
        nldcev.read_symbol(content[:60].decode(errors="replace"), date(2025, 1, 15))


def instrument(module):
    members = list(vars(module).values())
    members += [
        method for each in members if isinstance(each, type) for method in vars(each).values()
    ]
    for member in members:
        if inspect.isfunction(member) and member.__code__.co_filename == module.__file__:
            atheris.instrument_func(member)


if __name__ == "__main__":
    read(b"close,bid")  # This loads the readers.
    # These alone: Numba cannot compile instrumented code.
    symbols = ("notations", "mentions", "underlyings", "option_terms", "symbols", "written_dates")
    for name, module in list(sys.modules.items()):
        if name.startswith("nldcev.files.") or name.removeprefix("nldcev.market.") in symbols:
            instrument(module)
    atheris.Setup([*sys.argv, f"-max_len={LONGEST}"], read)
    atheris.Fuzz()
