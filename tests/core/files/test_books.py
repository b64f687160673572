import io
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nldcev import Calibration, NldcevError, UnreadableFile, read_book
from tests.support.files import DATA

CALL, PUT = "VIX250219C00020000", "VIX250318P00015500"
BOOK = [(CALL, -10), (PUT, 1500), ("VXH25", 2)]


def held(content, **options):
    content = content if isinstance(content, bytes) else content.encode()
    return [(each.symbol, each.quantity) for each in read_book(content, **options).positions]


@pytest.mark.parametrize(
    "text",
    [
        f"symbol,quantity\n{CALL},-10\n{PUT},1500\nVXH25,2",
        f"{CALL} -10\n\n{PUT.lower()}   +1500\nVX/H25 2\n",
        f"{CALL}\t-10\n{PUT}\t1,500\nVXH25\t2",
        f"Anzahl;Symbol\n-10,00;{CALL}\n1.500,00;{PUT}\n2,00;VXH25\n",
        f"Symbol\tQty\n{CALL}\t(10)\n{PUT}\t1,500\nVXH25\t2\n",
        f"Ticker,Side,Contracts\n{CALL},Sell,10\n{PUT},buy,1500\nUXH25 Index,Long,2\n",
        f"Symbol,Position,Quantity\n{CALL},Short,10\n{PUT},Long,1500\nVXH25,Long,2\n",
        f"Symbol,Qty,Transaction\n{CALL},10,Sell Short\n{PUT},1500,Buy\nVXH25,2,Buy\n",
        f"Symbol,Qty,Strategy\n{CALL},-10,Short call\n{PUT},1500,\nVXH25,2,Short call\n",
        f"Short positions\nSymbol,Qty\n{CALL},10\nLong\n{PUT},1500\nVXH25,2\n",
        f"Symbol,Quantity,Long,Short\n{CALL},10,0,10\n{PUT},1500,1500,0\nVXH25,2,2,0\n",
        f"Pos.;Symbol;Stück\n1;{CALL};-10\n2;{PUT};1500\n3;VXH25;2\n",
        f"Symbol,Quantity,LevelOfDetail\n{CALL},-10,LOT\n{PUT},1500,SUMMARY\nVXH25,2,LOT\n",
        "Instrument,Qty\nVIX,\nCBOE VOLATILITY INDEX,0\n100 19 FEB 25 20 CALL,-10\n"
        "100 (Weeklys) 18 MAR 25 15.5 PUT,+1500\nF.US.VXH25,2\n",
        "Underlying,Expiry,Strike,Type,Qty\nVIX,2/19/2025,20,Call,-10\n,3/18/2025,15.5,Put,1500\n"
        "VIX Mar18'25 @CFE,,,,2\n",
        f"Contract,Long,Short\n{CALL},5,15\n{PUT},1500,\nVXH25,2,0\n",
        '"Positions for account ...123 as of 04:15 PM ET, 2025/01/15"\n\n'
        '"Symbol","Description","Qty (Quantity)","Price","Security Type"\n'
        '"$VIX 02/19/2025 20.00 C","CALL CBOE VOLATILITY $20 EXP 02/19/25","-10","$0.68","Option"\n'
        '"VIX 03/18/2025 15.50 P","PUT CBOE VOLATILITY $15.5","1,500","$0.50","Option"\n'
        '"/VXH25:XCBF","VIX FUTURES","2","$18.08","Futures"\n'
        '"Cash & Cash Investments","--","--","--","Cash"\n"Account Total","--","--","--","--"\n',
        "Account,Symbol,Description,Quantity,Type\n"
        "X1, -VIX250219C20,VIX FEB 19 2025 $20 CALL,-10,Margin,\n"
        "X1, -VIX250318P15.5,VIX MAR 18 2025 $15.5 PUT,1500,Margin,\nX1,VXH25,,2,Margin,\n\n"
        '"The data here is for information only, and is not advice."\n',
        "Financial Instrument,Position\nVIX Feb18'25 20 CALL @CBOE,-10\n"
        "VIX 18MAR25 15.5 P,1500\nVXH25,2\n",
        "Symbol,Expiry,Strike,Put/Call,Quantity\nVIX,,,,\nVIX,02/19/2025,20,C,-10\n"
        "^VIX,03/18/2025,15.5,Put,1500\nVX,03/18/2025,,,2\n",
        "DataDiscriminator,Symbol,Quantity\nSummary,VIX   250219C00020000,-10\n"
        f"Lot,{CALL},-4\nLot,{CALL},-6\nSummary,VIX US 03/18/25 P15.5 Index,1500\n"
        "Summary,VXH25,2\n,Total,1492\n",
    ],
)
def test_brokers_and_spreadsheets_forms_give_one_book(text):
    assert held(text) == BOOK
    assert read_book(text.encode("utf-16")).warnings == ()


def test_a_workbook_a_path_an_open_file_and_text(tmp_path):
    book = openpyxl.Workbook()
    for row in [["My book"], ["Symbol", "Quantity"], *BOOK]:
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    text = "".join(f"{symbol},{quantity}\n" for symbol, quantity in BOOK)
    for source in (path, str(path), io.BytesIO(path.read_bytes()), text, io.StringIO(text)):
        assert [(row["symbol"], row["quantity"]) for row in read_book(source)] == BOOK
    book.create_sheet("Futures")
    book.save(path)
    assert "not 'Futures'" in read_book(path).warnings[0]
    with pytest.raises(NldcevError, match="give a path"):
        read_book(BOOK)


def test_other_holdings_are_named_and_a_multiplier_is_kept():
    book = read_book(
        "Symbol,Description,Qty,Mult\nVIXY,VIX SHORT-TERM FUTURES ETF,100,1\nVXH5,,1,500\n"
        "VXX250221C00050000,,-3,100\n"
    )
    assert [(each.symbol, each.multiplier) for each in book.positions] == [("VXH5", 500)]
    assert book.lines == (3,)
    assert "'VIXY' (line 2), 'VXX250221C00050000' (line 4)" in book.warnings[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("VIX250219X00020000,5", "Line 3: 'VIX250219X00020000' is not the symbol"),
        ("VIX,5", "Line 3: 'VIX'"),
        ("VX99H25,5", "Line 3: 'VX99H25' names no contract"),
        ("VXH25 C20,5", "option on a VX future"),
        (f"{CALL},", "Line 3: its quantity is missing"),
        (f"{CALL},ten", "Line 3: its quantity, 'ten', is not a number"),
        (f"{CALL},=1+1", "is not a number"),
        (f"{CALL},1e13", "Line 3"),
        (f"{CALL},-5,long", "it is long, but its quantity is -5"),
        (f"{CALL},5,sideways", "neither long nor short"),
        ("Date,Symbol,Quantity\n,VXH25,5", "Line 4: VXH25 is also in line 2, under another header"),
        (f"\nSymbol,Holding\n{CALL},5", "Line 5: .* header in line 4 has no column of quantities"),
        (f"{CALL};5;long", "Line 3"),
        (f"{CALL} 5", "Line 3"),
        (f"{CALL},1,long,500", "Line 3: it has 4 cells under a header of 3"),
        (",5,", "Line 3: it has a quantity, but no symbol"),
        ("#REF!,5,", "Line 3: its symbol is the spreadsheet's error"),
        ("CALL CBOE VOLATILITY $20 EXP 02/19/25,5", "Line 3: .* may be on the VIX"),
        (f"{CALL},1,\n100 19 FEB 25 20 CALL,5", "Line 4: no row above"),
        ("VIXW1 250219C00020000,5", "adjusted contract"),
        ("UX1A  250106C00020000,5", "option on a VX future"),
        ("UX3C/G5 C20,5", "option on a VX future"),
        ("./VXG5 UX3CF5 250115C20,5", "option on a VX future"),
        ("/VX,,\n1/1000 FEB 25 /VXG25 20 CALL,5,", "Line 4: .* option on a VX future"),
        ('/VX,3,\n"CBOE Volatility Index (VIX) Futures,Feb-2025,ETH",2,', "add up to 2"),
    ],
)
def test_a_doubtful_position_refuses_the_file(rows, words):
    with pytest.raises(UnreadableFile, match=words):
        held(f"Symbol,Quantity,Side\nVXH25,1,\n{rows}\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Symbol,Price\nVXH25,18.1\n", "has no column of quantities"),
        ("Symbol,Quantity\nAAPL,5\n", "holds no VIX option or future. It has 'AAPL'"),
        ("Symbol;Quantity\nVXH25;1.500\n", "a decimal mark or a thousands mark"),
        ("VXH25,3,18\n", "No header"),
        ("Symbol Holding\nVXH25 18\n", "No header"),
        ("Closes\nVXH25,18.1\n", "No header"),
        ("Symbol,Expiry,Level,Sort,Qty\nVIX,2025-03-18,20,Call,-100\n", "Line 2: 'VIX'"),
        ("Symbol,Strike,Qty\nVXH25,20,10\n", "is a future, but the row is an option's"),
        ("Symbol,Description,Qty\nVXH25,VIX 03/18/2025 20 C,1\n", "the row is an option's"),
        ("Instrument,Qty\nVIX,\nSPX,\n100 19 FEB 25 20 CALL,1\n", "It has 'SPX 19 FEB"),
        (f"Account,Symbol,Qty\n#123,{CALL},10\nA,VXH25,2", "Line 2: .* starts with #"),
        (f"{CALL},10\nSymbol,Qty\nVXH25,2", "Line 1: .* above the header"),
        ("Account,Symbol,Qty\nA,VXH25,2\nTotal,VXH25,5", "Line 3: it is marked as a total"),
        ("Name,Code,Qty\nhedge,VXH25,2", "Line 2: 'hedge' may be on the VIX"),
        ("Symbol,Description,Qty\n8675309,CBOE VOLATILITY INDEX MAR 25,2", "may be on the VIX"),
        ("Symbol,SecType,Expiry,Qty\nVIX,FOP,20250318,2", "option on a VX future"),
        (
            "As of,Account,Symbol,Qty\n1/14/25,A,VXH25,2\n1/14/25,B,VXH25,2\n1/15/25,B,VXH25,2",
            "no report for",
        ),
        (
            "As of,Symbol,Qty\n2025-01-14,VXH25,2\n2025-01-14,AAPL,2\n2025-01-15,AAPL,2",
            "on its latest day",
        ),
        ("Positions as of 1/15/25\nSymbol,Qty\nVXH25,2\n" * 2, "another report of the same"),
        ("Account,Symbol,Qty,LevelOfDetail\n" + "A,VXH25,2,SUMMARY\n" * 2, "a second summary"),
        ("Instrument,Qty,Days,P/L\nVIX,,,$175\nSPX,,,$1\n", "Line 2: .* Expand it"),
        ('"/home/me/book.csv"', "send a file's bytes"),
        ("Symbol,Position\nVXH25,$1500\n", "not a number"),
        ("Symbol,Expiry,Strike,Type,Qty\nVIX,03/04/2025,20,C,1\n", "its day or its month"),
    ],
)
def test_a_file_that_is_no_book_says_why(text, words):
    with pytest.raises(UnreadableFile, match=words):
        held(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Symbol,Qty\n# {CALL},10\nVXH25,2", f"comments.*'{CALL}' \\(line 2"),
        ("Symbol,Qty,Value\nVXH25,2,\nFutures Positions Market Value,--,$900", "does not list"),
        ("Account,Symbol,Qty\nA,VXH25,2\nTotal,VXH25,2", "as totals.*'VXH25'"),
        ("Symbol,Qty,Note\nVXH25,2,sold on Monday", "Taken as long"),
        ("Symbol,Qty,Multiplier\nVXH25,2,500", "not the exchange's"),
    ],
)
def test_what_is_left_out_or_in_doubt_is_warned_of(text, words):
    assert held(text) == [("VXH25", 2)]
    (warning,) = read_book(text).warnings
    assert re.search(words, warning)


@pytest.mark.parametrize(("strike", "is_odd"), [(2, True), (2000, True), (9, False), (200, False)])
def test_a_strike_out_of_all_scale_is_warned_of_once(strike, is_odd):
    book = read_book(f"VIX250219C{1000 * strike:08},5\n")
    fit = Calibration.load(DATA / "releases/c7c2667/fit.json")
    for found in (book, fit.risk(book), fit.risk(book.positions)):
        assert found.warning_codes.count("strike_implausible") == is_odd


@given(
    st.lists(
        st.tuples(st.sampled_from([CALL, PUT, "VXH25"]), st.integers(-(10**6), 10**6)), min_size=1
    ),
    st.sampled_from(",;\t|"),
)
def test_no_position_is_lost_or_changed(book, separator):
    rows = [("note", "quantity", "symbol"), *(("", str(count), name) for name, count in book)]
    assert held("\n".join(map(separator.join, rows))) == book


def test_a_credit_with_no_minus_sign_may_be_a_short():
    text = "Symbol,Quantity,Premium\nVIX250219C00020000,10,Credit\nVIX250219C00030000,10,Debit\n"
    book = read_book(text.encode())
    assert book.warning_codes == ("side_in_doubt",)
    assert "line 2" in book.warnings[0]
    assert not read_book(text.replace("10,Credit", "-10,Credit").encode()).warnings


def test_a_futures_price_under_the_table_is_not_added_in_silence():
    text = b"Symbol,Quantity\nVIX250219C00020000,-10\nVXH25,2.5\n"
    assert not read_book(text).warnings
    book = read_book(text + b"\nVXH25,18.08\n")
    assert "VXH25 18.08" in book.warnings[book.warning_codes.index("quantity_in_doubt")]
