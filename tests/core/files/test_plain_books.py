"""A home-made book: each row with a VIX contract and a quantity counts."""

import csv
import io
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nldcev import Calibration, UnreadableFile, read_book, read_option_chain, read_symbol
from tests.support.files import DATA, ROOT

CALL, PUT = "VIX250219C00020000", "VIX250318P00016000"
BOOK, FUTURE = {CALL: -10, PUT: 5, "VXH25": 2}, {"VXH25": 2}
FIT = Calibration.load(ROOT / "examples/files/saved-fit.json")


def added_up(book):
    found = Counter()
    for each in book.positions:
        found[each.symbol] += each.quantity
    return dict(found)


@pytest.mark.parametrize(
    ("name", "book", "codes"),
    [
        ("row-dates", BOOK, ["dates_added"]),
        ("journal-closed-rows", {PUT: 5}, ["rows_left_out"]),
        ("date-and-action", BOOK, ["may_be_trades"]),
        ("date-and-commission", BOOK, ["may_be_trades"]),
        ("proceeds", BOOK, ["may_be_trades"]),
        ("title-trades", BOOK, ["may_be_trades"]),
        ("footer", BOOK, ["rows_left_out"]),
        ("dated-lots", {CALL: -10} | FUTURE, ["dates_added"]),
        ("other-hedge", {CALL: -10}, ["rows_left_out"]),
        ("other-notations", BOOK, []),
        ("future-with-venue", FUTURE, []),
        ("settled-zero", {CALL: -10, "VIX250115C00018000": 0} | FUTURE, []),
    ],
)
def test_a_book_is_read_and_its_warnings_go_with_it(name, book, codes):
    found = read_book(DATA / f"faults/book-{name}.csv")
    assert (added_up(found), list(found.warning_codes)) == (book, codes)
    assert FIT.risk(found).warnings == FIT.explain(FIT, found).warnings == found.warnings


def test_a_book_runs_on_the_day_of_a_settlement():
    book = read_book(DATA / "faults/book-settled-today.csv")
    for found in (FIT.risk(book), FIT.explain(FIT, book)):
        assert found.warning_codes == ("position_settled",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Symbol,Qty\nVXH25,2\n\nClosed positions\nSymbol,Qty\nVXG25,5", "not held"),
        ("Symbol,Qty\nVXH25,2\n\nExpired\nVXG25,5", "not held"),
        ("Symbol,Qty,Status\nVXH25,2,Open\nVXG25,5,Closed", "not held"),
        ("Symbol,Qty,Closed?\nVXH25,2,no\nVXG25,5,yes", "not held"),
        ("Symbol,Qty,Exit Price\nVXH25,2,0\nVXG25,5,17.9", "not held"),
        ("Symbol,Qty,Acquired,Date Sold\nVXH25,2,1/6/25,\nVXG25,5,1/6/25,1/9/25", "not held"),
        ("Symbol,Qty,As Of\nVXH25,7,1/14/25\nVXG25,5,1/14/25\nVXH25,2,1/15/25", "earlier day"),
        ("Symbol,Qty\nVXH25,2\n\nTrades\nSymbol,Qty\nVXH25,1\nVXG25,5", "beside a table"),
        ("Symbol,Qty\nVXH25,2\n\nFills\nDate,Side,Symbol,Qty\n1/6/25,Buy,VXG25,5", "beside"),
        ("Symbol,Qty\nVXH25,2\nNet VXG25 delta,500", "no position"),
        ("Symbol,Qty\nVXH25,2\nVXG25 settle,17.4", "no position"),
        ("VXG25,17.4\nSymbol,Qty\nVXH25,2", "no position"),
        ("Symbol;Qty;Ausstiegsdatum\nVXH25;2;\nVXG25;5;09.01.2025", "not held"),
        ("Symbol,Qty,Open?\nVXH25,2,yes\nVXG25,5,no", "not held"),
        ("Symbol,Qty,Trade Status\nVXH25,2,Open\nVXG25,5,Closed - win", "not held"),
        ("Symbol,Qty,Exit Date/Time\nVXH25,2,\nVXG25,5,2025-01-09 10:00", "not held"),
        ("Symbol,Qty,Closed Date (ET)\nVXH25,2,\nVXG25,5,Jan 9 2025", "not held"),
        ("Symbol,Qty,As at\nVXH25,7,1/14/25\nVXG25,5,1/14/25\nVXH25,2,1/15/25", "earlier day"),
    ],
)
def test_a_row_is_left_out_only_with_a_warning_that_names_it(text, words):
    found = read_book(text)
    warning = found.warnings[0]
    assert (added_up(found), words in warning, "VXG25" in warning) == (FUTURE, True, True)


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Qty\nVXH25,2\n\nHeld\nSymbol,Qty,Date,Commission\nVXG25,5,1/2/25,4",
        "Symbol,Qty,Close,Closing Price\nVXH25,2,18,18\nVXG25,5,17.4,17.4",
        "As of,Account,Symbol,Qty\n1/14/25,A,VXH25,2\n1/14/25,A,VXG25,3\n1/15/25,B,VXG25,2",
        "Symbol,Qty,Strategy,Exit\nVXH25,2,closed 5 of 7,at 50% profit\nVXG25,5,to close,",
        "Symbol;Qty;Ausstiegsziel\nVXH25;2;\nVXG25;5;19.5",
        "Symbol,Qty,Notes\nVXH25,2,sell\nVXG25,5,",
        "Symbol,Qty,IB Commission,Time In Force,Fill ID\nVXH25,2,4,GTC,1\nVXG25,5,9,GTC,2",
        "Symbol,Qty,Name\nVXH25,2,\nVXG25,5,\nM2KH25,1,VIX 20 hedge\nE-mini S&P,1,VIX hedge",
        "My book\nVXH25 2\nVXG25 5\nThat is all.",
        "Symbol,Qty\nVXH25,2\nVXG25,5\n,7\nVIX,16.4",
    ],
)
def test_a_hint_drops_nothing(text):
    assert added_up(read_book(text)) == FUTURE | {"VXG25": 5}


@pytest.mark.parametrize("closing", ["Sell to Close", "SELL_TO_CLOSE", "STC"])
def test_a_trade_to_close_refuses_the_file_and_never_leaves_its_opening_held(closing):
    with pytest.raises(UnreadableFile, match="Line 3: it closes a position") as refusal:
        read_book(f"Symbol,Qty,Action\nVXH25,2,Buy to Open\nVXH25,2,{closing}")
    assert "delete" not in str(refusal.value).lower()


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Qty,Type\nVXH25,2,Buy\nVXH25,2,Expired",
        "Symbol,Qty,Effect\nVXH25,2,Open\nVXH25,2,Close",
        "Symbol,Qty,O/C\nVXH25,2,O\nVXH25,2,C",
    ],
)
def test_a_row_that_ends_an_earlier_one_refuses_the_file(text):
    with pytest.raises(UnreadableFile, match="Line 3: it closes a position"):
        read_book(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("As Of,Symbol,Qty\n2025-01-14,VXH25,2\n2025-01-15,,", "nothing is held on: '2025-01-15'"),
        ("As Of,Symbol,Qty\n2025-01-14,VXH25,2\n2025-01-15,Cash,900", "nothing is held on"),
        ("As of 1/14/25\nSymbol,Qty\nVXH25,2\n\nAs of 1/15/25\nSymbol,Qty", "nothing is held on"),
        ("As Of,Symbol,Qty\n2025-01-15 10:00,VXH25,1\n2025-01-15 16:00,VXH25,1", "added up"),
        ("Monday\nSymbol,Qty\nVXH25,1\n\nTuesday\nSymbol,Qty\nVXH25,1", "added up"),
        ("Symbol,Qty,Status\nVXH25,2,Rolled", "hints at trades: 'Status'"),
        ("Symbol,Qty,Closed Qty\nVXH25,2,1", "hints at trades: 'Closed Qty'"),
        ("Symbol,Qty,Close Price\nVXH25,1,\nVXH25,1,17.9", "trades: 'Close Price' (line 3)"),
    ],
)
def test_a_row_that_may_no_longer_be_held_is_never_counted_in_silence(text, words):
    found = read_book(text)
    assert (added_up(found), words in " ".join(found.warnings)) == (FUTURE, True)


def test_a_close_price_in_every_row_is_a_mark():
    assert read_book("Symbol,Qty,Close Price\nVXH25,2,18.1\nVXG25,5,17.4").warnings == ()


@pytest.mark.parametrize(
    ("column", "short", "long"),
    [
        ("Type", "S", "B"),
        ("Trans", "SELL_TO_OPEN", "BUY_TO_OPEN"),
        ("Type", "Short Sale", "Buy"),
        ("Tipo", "Vendita", "Acquisto"),
        ("Sign", "-1", "1"),
        ("Short?", "Y", "N"),
        ("Notes", "short", ""),
    ],
)
def test_a_short_without_a_minus_sign(column, short, long):
    found = read_book(f"Symbol,Qty,{column}\n{CALL},10,{short}\n{PUT},5,{long}\nVXH25,2,{long}")
    assert (added_up(found), found.warnings) == (BOOK, ())


@pytest.mark.parametrize(
    ("option", "future"),
    [
        ("VIX $20 Call 2/19/25", "VIX Mar25 Future"),
        ("VIX 19-Feb-25 20 C", "VX March 2025"),
        ("VIX February 19, 2025 20 Call", "VXH25 (CFE)"),
        ("VIX Feb-19-2025 $20 Call", "VX.H25"),
    ],
)
def test_a_notation_that_a_file_may_have_works_everywhere(option, future):
    assert added_up(read_book(f"Symbol;Qty\n{option};-10\n{future};2")) == {CALL: -10} | FUTURE
    assert list(map(read_symbol, (option, future))) == list(map(read_symbol, (CALL, "VXH25")))


def test_calls_alone_in_cents_are_refused_though_most_are_cheap():
    quotes = {11: 634, 15: 265, 20: 66, 25: 40, 30: 20, 40: 10}
    rows = (f"2025-02-19,C,{strike},{bid},{bid + 5}" for strike, bid in quotes.items())
    with pytest.raises(UnreadableFile, match="cents"):
        read_option_chain("\n".join(["expiry,type,strike,bid,ask", *rows]))


DAYS = st.sampled_from(["2025-01-06", "2025-01-08", "1/2/2025", "2/1/2025", "14 Jan 2025", ""])
AMOUNTS = st.sampled_from(["0.8", "18", "-3.25", "$1,250.00", "(4.5)", "0", ""])
WORDS = st.sampled_from(
    [
        "",
        "sell on a spike",
        "total",
        "call",
        "closed",
        "hedge for VXG25",
        "VXG25",
        "#1",
        "roll 2/19",
    ]
)
EXTRAS = {
    **dict.fromkeys(("Date", "Trade Date", "As Of", "Opened", "Position Date", "Time"), DAYS),
    **dict.fromkeys(("Price", "Mark", "Close", "Entry", "Commission", "Fees", "Proceeds"), AMOUNTS),
    **dict.fromkeys(("Notes", "Comment"), WORDS),
}
AROUND = [
    *([line] for line in ("My VIX trades", "Order history", "As of 2025-01-15", "Market closed")),
    *([line] for line in ("Hedge: buy 2 VXG25", "Positions at the previous close", "VIX")),
    *(["Net VIX delta", "-4.2"], ["VIX", "16.4"], ["Total", "1497"], ["Vega", "-127", "", ""]),
    *(["Report date", "2025-01-16"], ["Hedged with VXG25", "see the desk"], ["VIX vega", "500"]),
]


@settings(max_examples=300)
@given(
    st.dictionaries(st.sampled_from([*BOOK, "VXJ25"]), st.integers(-2000, 2000), min_size=1),
    st.lists(st.sampled_from(list(EXTRAS)), unique=True, max_size=5),
    st.lists(st.sampled_from([[], *AROUND]), max_size=2),
    st.lists(st.sampled_from([[], *AROUND]), max_size=3),
    st.data(),
)
def test_more_columns_a_title_or_a_footer_never_change_the_positions(
    book, extras, titles, footers, data
):
    header = data.draw(st.permutations(["Symbol", "Quantity", *extras]))
    rows = [
        {"Symbol": symbol, "Quantity": quantity}
        | {name: data.draw(EXTRAS[name]) for name in extras}
        for symbol, quantity in book.items()
    ]
    table, text = [header, *([row[name] for name in header] for row in rows)], io.StringIO()
    csv.writer(text, delimiter=data.draw(st.sampled_from(",;\t"))).writerows(
        titles + table + footers
    )
    assert added_up(read_book(text.getvalue())) == book


@pytest.mark.parametrize(("factor", "scale"), [(1e9, "billionths"), (100, "cents")])
def test_a_chain_in_another_scale_is_refused_by_its_name(factor, scale):
    rows = (DATA / "faults/chain-databento-fixed-point.csv").read_text().splitlines()
    cells = [row.split(",") for row in rows]
    for row in cells[1:]:
        row[9:11] = (f"{int(each) * factor / 1e9:.0f}" for each in row[9:11])
    cells += [
        [*cells[-1][:9], f"{2.9 * factor}", f"{3 * factor}", *cells[-1][11:15], PUT[:-5] + "20000"]
    ]
    with pytest.raises(UnreadableFile, match=scale):
        read_option_chain("\n".join(map(",".join, cells)))


def test_a_chains_column_of_times_is_read_or_says_what_it_needs():
    def read(name, **options):
        return read_option_chain(DATA / f"faults/chain-datashop-{name}.csv", **options)

    assert read("no-underlying").valuation_time.isoformat() == "2025-01-15T15:45:00-05:00"
    assert (read("resaved").valuation_time, "date_order" in read("resaved").notes[-1]) == (
        None,
        True,
    )
    assert read("resaved", date_order="month_first").valuation_time.day == 8


def test_a_stamp_that_a_spreadsheet_made_a_number_is_named():
    text = (DATA / "faults/chain-datashop-no-underlying.csv").read_text()
    found = read_option_chain(text.replace("2025-01-15 15:45:00", "45672.65625"))
    assert (found.valuation_time, "'45672.65625' is not" in found.notes[-1]) == (None, True)
