"""Small copies of vendors' files, with made-up numbers."""

import csv
import io
import re
import zipfile
from contextlib import suppress
from datetime import date, datetime

import openpyxl
import pytest

from nldcev import LimitExceeded, Quote, UnreadableFile, read_history, read_option_chain
from tests.support.files import DATA

MARCH, APRIL = date(2024, 3, 20), date(2024, 4, 17)
CLOSE = datetime.fromisoformat("2024-02-14T16:15-05:00")
PRICES = {
    MARCH: [
        (14, 1.62, 1.7, 0.14, 0.18),
        (16, 0.71, 0.77, 1.21, 1.28),
        (18, 0.38, 0.43, 2.86, 2.95),
    ],
    APRIL: [
        (14, 2.55, 2.66, 0.21, 0.26),
        (16, 1.49, 1.57, 1.12, 1.2),
        (18, 0.96, 1.03, 2.57, 2.68),
    ],
}
ROWS = [(day, *row) for day, rows in PRICES.items() for row in rows]
QUOTES = {
    day: tuple(
        quote for k, *p in rows for quote in (Quote(k, "call", *p[:2]), Quote(k, "put", *p[2:]))
    )
    for day, rows in PRICES.items()
}


def sample(name):
    return (DATA / "files" / name).read_bytes()


def table(header, row):
    """`row` is a template over the day d, the strike k, and the call's and put's bid and ask."""
    lines = (
        row.format(d=d, k=k, c=f"{cb},{ca}", p=f"{pb},{pa}", m=" ABCD"[d.month], n=" MNOP"[d.month])
        for d, k, cb, ca, pb, pa in ROWS
    )
    return "\n".join([header, *lines]) + "\n"


PLAIN = table("expiry,type,strike,bid,ask,volume", "{d},call,{k},{c},7\n{d},put,{k},{p},7")
OLDEST = (
    "VIX (CBOE Volatility Index),14.44,-0.31,\nFeb 14 2024 @ 16:15 "
    "ET,\nCalls,Net,Bid,Ask,Puts,Net,Bid,Ask,"
)
LAYOUTS = {
    "cboe until 2019": table(
        OLDEST,
        "{d:%y %b} {k}.00 (VIX{d:%y%d}{m}{k}-E),0,{c},{d:%Y %b} {k}.00 (VIX{d:%y%d}{n}{k}),0,{p},",
    ),
    "cboe until 2010": table(
        OLDEST, "{d:%y %b} {k}.00 (VIX {m}W-E),0,{c},{d:%y %b} {k}.00 (VIX {n}W-E),0,{p},"
    ),
    "optionsDX": table(
        "[EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]", "{d},{c},{k},{p}"
    ),
    "puts first": table("Exp,put_bid,put_ask,Strike,Bid,Ask", "{d},{p},{k},{c}"),
    "merged": table(
        "contractSymbol_x,bid_x,ask_x,strike,expiry,bid_y,ask_y",
        "VIX{d:%y%m%d}C000{k}000,{c},{k},{d},{p}",
    ),
    "puts under calls": table("Calls\nexpiry,strike,bid,ask", "{d},{k},{c}")
    + table("\nPuts\nexpiry,strike,bid,ask", "{d},{k},{p}"),
    "short symbols": table("Symbol,Bid,Ask", ".VIX{d:%y%m%d}C{k},{c}\nVIX {d:%y%m%d}P{k}000,{p}"),
    "thousandths": table(
        "ticker,strike,bid,ask",
        "O:VIX{d:%y%m%d}C000{k}000,{k}000,{c}\nO:VIX{d:%y%m%d}P000{k}000,{k}000,{p}",
    ),
    "ORATS": table(
        "ticker,expirDate,strike,callBidPrice,callAskPrice,putBidPrice,putAskPrice",
        "VIX,{d},{k},{c},{p}",
    ),
    "merged, by symbols": table(
        "contractSymbol_x,strike,bid_x,ask_x,contractSymbol_y,bid_y,ask_y",
        "VIX{d:%y%m%d}C000{k}000,{k},{c},VIX{d:%y%m%d}P000{k}000,{p}",
    ),
    "a strike a side": table(
        "Expiry,Call Strike,Call Bid,Call Ask,Put Strike,Put Bid,Put Ask", "{d},{k},{c},{k},{p}"
    ),
    "titled expiries": table("type,strike,bid,ask", "Expiration: {d}\nC,{k},{c}\nP,{k},{p}"),
    "R's row names": table(
        ",Strike,Bid,Ask", "VIX{d:%y%m%d}C000{k}000,{k},{c}\nVIX{d:%y%m%d}P000{k}000,{k},{p}"
    ),
    "free text, and a second level": table(
        "Contract,Expiry,Type,Strike,Bid,Ask,Bid1,Ask1,contract_type",
        "Mar24,{d},C,{k},{c},1,9,standard\nMar24,{d},P,{k},{p},1,9,standard",
    ),
    "dates as floats": table(
        "exdate,type,strike,bid,ask", "{d:%Y%m%d}.0,C,{k},{c}\n{d:%Y%m%d}.0,P,{k},{p}"
    ),
    "OptionMetrics, divided": table(
        "exdate,cp_flag,strike_price,best_bid,best_offer", "{d},C,{k},{c}\n{d},P,{k},{p}"
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_same_quotes(name):
    found = read_option_chain(LAYOUTS[name].encode())
    assert (found.quotes, found.notes) == (QUOTES, ())


@pytest.mark.parametrize(
    ("name", "spot", "instant", "notes"),
    [
        ("chain-cboe-api.json", 14.44, CLOSE, ""),
        ("chain-cboe-put-suffix.csv", None, None, ""),
        ("chain-cboe-through-pandas.csv", None, None, ""),
        (
            "chain-datashop-two-roots.csv",
            14.44,
            CLOSE,
            ".*end of the day.*4 rows of the root 'BVZ'.*",
        ),
        ("chain-optionmetrics.csv", None, None, ""),
        ("chain-thinkorswim.csv", 14.44, None, ""),
    ],
)
def test_a_vendors_file_gives_the_same_quotes(name, spot, instant, notes):
    found = read_option_chain(sample(name))
    assert (found.quotes, found.spot, found.valuation_time) == (QUOTES, spot, instant)
    assert re.fullmatch(notes, " ".join(found.notes))


def test_a_symbol_or_the_caller_gives_what_the_columns_do_not():
    assert read_option_chain(sample("chain-yfinance-calls.csv")).quotes == {
        MARCH: QUOTES[MARCH][::2]
    }
    assert read_option_chain(sample("chain-barchart.csv"), expiry=MARCH).quotes == {
        MARCH: QUOTES[MARCH]
    }
    assert "was not used" in read_option_chain(PLAIN.encode(), expiry=MARCH).notes[0]


@pytest.mark.parametrize(
    ("read", "content", "words"),
    [
        (
            read_option_chain,
            sample("chain-options-on-futures.csv"),
            "'VXG25'.*options on that future",
        ),
        (
            read_option_chain,
            sample("chain-symbol-disagrees.csv"),
            "symbols say 2024-06-18.*No VIX contract settles",
        ),
        (read_history, b"Security,UX1 Index\n\nDates,PX_LAST\n2024-02-12,14\n", "names 'UX1'"),
        (read_history, b"series_id,date,value\nVXNCLS,2024-02-12,19\n", "'VXNCLS', not of"),
        (read_history, sample("history-vx-future.csv"), "one future's prices"),
        (read_history, sample("history-other-ticker.csv"), "'VXN', not of the VIX"),
        (
            read_history,
            b"Date,Close,Volume\n2024-02-12,14.1,9000\n2024-02-13,15,800\n",
            "index has none",
        ),
        (
            read_history,
            b"date,ticker,close\n2024-02-12,VIX,14\n2024-02-12,VXN,19\n",
            "1 rows of other tickers",
        ),
    ],
    ids=range(8),
)
def test_what_may_not_be_the_index_gets_a_note(read, content, words):
    assert re.search(words, " ".join(read(content).notes))


@pytest.mark.parametrize(
    ("read", "content", "words"),
    [
        (read_option_chain, sample("chain-barchart.csv"), "Only the expiry is missing"),
        (read_option_chain, sample("chain-closes-only.csv"), "no bid and ask columns"),
        (read_option_chain, sample("futures-settlement.csv"), "futures' settlements, not options"),
        (read_option_chain, b"Symbol,Bid,Ask\nVX/H4,15.4,15.5\n", "futures' prices, not options"),
        (
            read_option_chain,
            table("expiry,strike,bid,ask", "{d},{k},{c}").encode(),
            "which are calls",
        ),
        (
            read_option_chain,
            table("Bid,Ask,Exp,Strike,Bid,Ask", "{p},{d},{k},{c}").encode(),
            "not those of calls",
        ),
        (
            read_option_chain,
            (PLAIN + "expiry,type,strike,ask,bid,volume\n").encode(),
            "another order",
        ),
        (
            read_option_chain,
            b"exdate,cp_flag,strike_price,bid,ask\n20240315,C,5000,60,61\n",
            "not a VIX chain",
        ),
        (read_option_chain, sample("chain-cboe-api.json").replace(b"VIX", b"SPX"), "not on VIX"),
        (read_option_chain, b'{"calls": []}', "is JSON"),
        (read_history, b"[" * 100_000, "is JSON"),
        (read_history, sample("history-no-close.csv"), "Line 2 has dates, but no column of closes"),
        (read_history, sample("history-empty-close.csv"), "'Close' column is empty"),
    ],
    ids=range(13),
)
def test_a_refusal_says_what_was_found_and_what_is_missing(read, content, words):
    with pytest.raises(UnreadableFile, match=words):
        read(content)


@pytest.mark.parametrize(
    "row", ["2024-03-20,call,16,0.77,7", "2024-03-20,call,16,0.77,7,", "2024-03-20,16,0.71,0.77,7,"]
)
def test_a_row_that_has_lost_a_cell_is_skipped_and_named(row):
    found = read_option_chain(PLAIN.replace("2024-03-20,call,16,0.71,0.77,7", row).encode())
    assert found.quotes[MARCH] == QUOTES[MARCH][:2] + QUOTES[MARCH][3:]
    assert "line 4: it has lost a cell" in found.notes[0]


def test_a_row_that_only_leaves_off_its_remark_is_whole():
    text = PLAIN.replace("volume", "remark").replace(",7", ",firm").replace(",firm", "", 2)
    assert (read_option_chain(text.encode()).quotes, read_option_chain(text.encode()).notes) == (
        QUOTES,
        (),
    )


def workbook(text):
    def typed(cell):
        for kind in (float, date.fromisoformat):
            with suppress(ValueError):
                return kind(cell)
        return cell

    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in csv.reader(text.splitlines()):
        sheet.append(list(map(typed, row)))
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_reads_like_its_csv():
    found = read_option_chain(workbook(PLAIN))
    assert (found.quotes, found.notes) == (
        QUOTES,
        ("Read only the sheet 'Sheet1', and not 'Sheet'.",),
    )
    closes = sample("history-weekends-filled.csv")
    assert read_history(workbook(closes.decode())).history == read_history(closes).history
    with pytest.raises(UnreadableFile, match="cannot be opened"):
        read_history(workbook(PLAIN)[:-100])


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread():
    saved = io.BytesIO(workbook(PLAIN))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", b" " * 33 * 2**20)
    with pytest.raises(LimitExceeded, match="unpacks to"):
        read_option_chain(saved.getvalue())


def test_each_side_keeps_its_own_strike():
    text = "Expiry,Strike,Bid,Ask,Strike,Bid,Ask\n2024-03-20,14,1.62,1.7,12,.05,.1\n"
    assert read_option_chain(text.encode()).quotes[MARCH] == (
        Quote(12, "put", 0.05, 0.1),
        Quote(14, "call", 1.62, 1.7),
    )


def test_the_day_of_the_quotes_is_read_in_the_order_of_the_expiries():
    text = "quote_date,expiration,strike,type,bid_eod,ask_eod\n05/02/2024,17/07/2024,14,C,1.6,1.7\n"
    assert read_option_chain(text.encode()).valuation_time.date() == date(2024, 2, 5)


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("Date,Close,Change\n2024-02-12,14\n2024-02-13,15,1\n2024-02-14,16,1\n", 0),
        ("Date,Close,Volume,OpenInt\n2024-02-12,14,0,0\n2024-02-13,15,0,0\n2024-02-14,16,0,0\n", 0),
        ("date,1. open,4. close\n2024-02-12,9,14\n2024-02-13,9,15\n2024-02-14,9,16\n", 0),
        (
            "Date,SPX,Date,VIX\n"
            + "".join(f"2023-01-1{n},5000,2024-02-1{n},1{n + 2}\n" for n in (2, 3, 4)),
            0,
        ),
        (
            "Date,High,Close,Change\n2024-02-09,13,1.3,\n"
            "2024-02-12,15,14,1\n2024-02-13,16,15,1\n"
            "2024-02-14,17,16,1\n",
            1,
        ),
    ],
    ids=["ragged", "zero volume", "numbered", "own dates", "lost a cell"],
)
def test_a_history_gives_the_indexs_closes(text, skipped):
    found = read_history(text.encode())
    assert (found.history.levels, found.history.dates[0], found.warnings) == (
        (14, 15, 16),
        date(2024, 2, 12),
        (),
    )
    assert sum("lost a cell" in note for note in found.notes) == skipped


def test_a_row_of_totals_is_no_other_underlying():
    found = read_option_chain(sample("chain-yfinance-calls.csv") + b"Total,,48,2.7,2.7,2.9\n")
    assert (found.quotes, len(found.notes)) == ({MARCH: QUOTES[MARCH][::2]}, 1)
