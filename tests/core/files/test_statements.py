"""Brokers' own statements. The layouts are those of real exports, and the rows are made up."""

import csv
import io
import random
import re
import zipfile
from collections import Counter

import openpyxl
import pytest

from nldcev import UnreadableFile, read_book, read_symbol
from tests.support.files import DATA
from tests.support.statements import LAYOUTS, TODAY, random_book

FUTURE = {"VXH25": 2}


def contracts(pairs):
    found = Counter()
    for contract, quantity in pairs:
        found[read_symbol(contract, TODAY) if isinstance(contract, str) else contract] += quantity
    return {contract: quantity for contract, quantity in found.items() if contract}


def held(book):
    return contracts((each.symbol, each.quantity) for each in book.positions)


@pytest.mark.parametrize(
    "sample",
    sorted(DATA.glob("brokers/*/*.csv")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_a_brokers_sample_gives_the_book_beside_it(sample):
    expected = sample.with_suffix(".expected").read_text(encoding="utf-8").strip()
    if expected.startswith("Refused: "):
        with pytest.raises(UnreadableFile, match=expected.removeprefix("Refused: ")):
            read_book(sample)
    else:
        found = read_book(sample)
        assert [f"{each.symbol},{each.quantity:g}" for each in found.positions] == expected.split()
        assert bool(found.warnings) == (sample.stem in ("flex-two-days", "positions"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("interactive_brokers/flex-two-days", "Only the latest, 2025-01-15"),
        ("interactive_brokers/activity", "in 'Open Positions' .* Passed over .*'Trades'"),
        ("interactive_brokers/portfolio", "taken as the monthly"),
        ("thinkorswim/account-statement", "in 'Options' .*'Futures' .* Passed over"),
        ("thinkorswim/sections", "'Futures and Futures Options'"),
    ],
)
def test_a_note_says_what_was_read(name, words):
    assert re.search(words, " ".join(read_book(DATA / f"brokers/{name}.csv").notes))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("adjusted-root.csv", "Line 2: .* VIX1, not on the VIX"),
        ("uncomputed-formulas.xlsx", "Line 2: it holds a formula that was never computed"),
        ("ib-flex.xml", "XML .* same Flex query can give CSV"),
    ],
)
def test_a_refusal_gives_the_true_cause(name, words):
    with pytest.raises(UnreadableFile, match=words):
        read_book(DATA / f"faults/book-{name}")


def workbook(*sheets, change=lambda xml: xml):
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for row in rows:
            sheet.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)))
    return changed.getvalue()


def test_other_sheets_are_named_and_one_of_trades_is_passed_over():
    assert held(read_book(DATA / "faults/book-hidden-sheet.xlsx")) == contracts(FUTURE.items())
    assert "not 'more'" in read_book(DATA / "faults/book-two-bare-sheets.xlsx").warnings[0]
    trades = [["Date", "Action", "Symbol", "Quantity"], ["2025-01-15", "Buy", "VXH25", 1]]
    found = read_book(workbook(trades, [["Symbol", "Qty"], ["VXH25", 2]]))
    assert (held(found), found.warning_codes) == (contracts(FUTURE.items()), ("sheets_unread",))


def test_a_formula_counts_once_it_is_computed_and_only_where_it_is_read():
    def computed(value):
        return lambda xml: re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>%d</v>" % value, xml)

    rows = [["Symbol", "Qty"], ["VXH25", "=1+1"]]
    assert held(read_book(workbook(rows, change=computed(2)))) == contracts(FUTURE.items())
    with pytest.raises(UnreadableFile, match="never computed"):  # Some writers put in a 0.
        read_book(workbook(rows, change=computed(0)))
    beside = [["Symbol", "Qty", "Value"], ["VXH25", 2, "=B2*18"], ["Total", "=SUM(B2)", ""]]
    assert held(read_book(workbook(beside))) == contracts(FUTURE.items())


def saved(rows, draw):
    """As it came, or as a spreadsheet saves it again."""
    rows, text = [[str(cell) for cell in row] for row in rows], io.StringIO()
    if draw.random() < 0.4:
        width = max(map(len, rows))
        rows = [row + [""] * (width - len(row)) for row in rows]
    style = {
        "delimiter": draw.choice(",,;\t"),
        "quoting": draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
    csv.writer(text, **style).writerows(rows)
    return text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_random_book_is_read_back_exactly(layout):
    for seed in range(60):
        book = random_book(draw := random.Random(seed))
        found = read_book(saved(list(layout(book, draw)), draw))
        assert held(found) == contracts((each.contract, each.quantity) for each in book), seed


def _in_other_words(cell):
    return re.sub(r"\d", lambda digit: f"{digit[0]}_", cell, count=1)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "damage", [_in_other_words, lambda cell: f"{cell} (adj)", lambda cell: f"old {cell}"]
)
def test_a_name_that_cannot_be_read_refuses_the_file_and_never_loses_the_position(layout, damage):
    refusals = 0
    for seed in range(25):
        book = random_book(draw := random.Random(seed))
        rows = [list(map(str, row)) for row in layout(book, draw)]
        line = draw.choice(read_book(saved(rows, random.Random(seed))).lines)
        is_a_name = re.compile(r"VIX|VX|CALL$|PUT$").search
        rows[line - 1] = [damage(c) if is_a_name(c) else c for c in rows[line - 1]]
        try:
            found = read_book(saved(rows, random.Random(seed)))
        except UnreadableFile as refusal:
            refusals += str(refusal).startswith("Line ")
        else:
            assert held(found) == contracts((each.contract, each.quantity) for each in book), seed
    assert refusals


FLEX = "ClientAccountID,Symbol,Quantity,MarkPrice\nU1,VXH25,2,18.08\n"


@pytest.mark.parametrize(
    "text",
    [
        FLEX + "ClientAccountID,Symbol,PrevCloseQuantity,CloseQuantity\nU1,VXH25,1,2",
        FLEX + "ClientAccountID,Symbol,Conid,Multiplier\nU1,VXH25,712345,1000",
        FLEX + "ClientAccountID,Symbol,Quantity,TradePrice,TradeDate\nU1,VXG25,5,17.4,20250115",
        FLEX + "Symbol,Buy/Sell,Quantity,IBCommission\nVXG25,BUY,5,-1",
        FLEX + "ClientAccountID,Description,Amount,Date\nU1,CFE VX futures data,-4.5,20250103",
        "Symbol,Qty\nAs of 2025-01-14\nVXH25,7\nAs of 2025-01-15\nVXH25,2",
        "As of,14-Jan-2025\nSymbol,Qty\nVXH25,7\n\nAs of,15-Jan-2025\nSymbol,Qty\nVXH25,2",
        "As of 03/02/2025\nSymbol,Qty\nVXH25,2\n\nAs of 31/01/2025\nSymbol,Qty\nVXH25,7",
        "Symbol,Qty,Price,As Of\nVXH25,2,18,2025-01-14\nSPY,5,590,2025-01-15",
        "Symbol,Qty\n\x1b[31mVXH25\x1b[0m,2",
        "Prices as of previous close\nSymbol,Qty\nVXH25,2",
    ],
)
def test_only_what_is_held_on_the_latest_day_is_counted(text):
    assert held(read_book(text)) == contracts(FUTURE.items())


def test_a_flex_query_without_frames_that_ends_on_an_empty_table_is_warned_of():
    (warning,) = read_book(FLEX + FLEX.splitlines()[0]).warnings
    assert warning.endswith("this last one is empty: 'positions' (line 3).")
    assert read_book(FLEX + "ClientAccountID,Symbol,Quantity,TradePrice,TradeDate").warnings == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FLEX + FLEX, "Line 4.*second summary"),
        ("Symbol,Expiry,Strike,Type,Qty\nVIX,2025-02-19,20,C,-1\n,,25,C,-1", "Line 3.*no symbol"),
        ("Symbol,Qty,,Future,Lots\nVXH25,2,,VXG25,5", "Line 2.*second table"),
        ("Name,Description,Qty\nVol Fund,VIX 20 or so,-1\nVol Fund,VXH25,2", "Line 2"),
        ("As of 10/01/2025\nSymbol,Qty\nVXH25,2\n\nAs of 03/02/2025\nSymbol,Qty\nVXH25,7", "order"),
    ],
)
def test_a_row_that_may_or_may_not_be_held_refuses_the_file(text, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read_book(text)
