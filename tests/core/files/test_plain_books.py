"""A home-made book: each row with a VIX contract and a quantity counts."""

import csv
import io
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nldcev import Calibration, UnreadableFile, read_book, read_option_chain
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
