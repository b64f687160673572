import re
from datetime import date, datetime

import pytest

from nldcev import Quote, UnreadableFile, read_option_chain
from tests.support.files import market_file

PLAIN = """expiry,type,strike,bid,ask
2023-03-22,put,20,1.72,1.77
2023-03-22,call,20,1.85,1.9
2023-03-01,call,17.5,0,0.05
2023-03-01,put,17.5,1,1.25
"""
HEADER = "Expiration Date,Calls,Last Sale,Bid,Ask,Strike,Puts,Last Sale,Bid,Ask"
CBOE = f"""
Cboe Volatility Index,Last: 18.23,Change:  -0.68
"Date: February 15, 2023 at 4:15 PM EST",Bid: 0,Ask: 0
{HEADER}
Wed Mar 01 2023,VIXW230301C00017500,0,0,0.05,17.50,VIXW230301P00017500,0,1,1.25
Wed Mar 22 2023,VIX230322C00020000,0,1.85,1.9,20.00,VIX230322P00020000,0,1.72,1.77
"""
EXPECTED = {
    date(2023, 3, 1): (Quote(17.5, "call", 0, 0.05), Quote(17.5, "put", 1, 1.25)),
    date(2023, 3, 22): (Quote(20, "call", 1.85, 1.9), Quote(20, "put", 1.72, 1.77)),
}


def dated(form):
    return re.sub(r"2023-\d\d-\d\d", lambda day: date.fromisoformat(day[0]).strftime(form), PLAIN)


def rows_quoted(text):
    return "\n".join('"{}"'.format(line.replace('"', '""')) for line in text.splitlines())


VARIANTS = {
    "plain": PLAIN,
    "cboe": CBOE,
    "named sides": CBOE[CBOE.index(HEADER) :]
    .replace("Bid,Ask", "Calls Bid,Calls Ask", 1)
    .replace("Sale,Bid,Ask", "Sale,Puts Bid,Puts Ask"),
    "upper case": PLAIN.upper(),
    "semicolons": "sep=;\r\n" + PLAIN.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n"),
    "tabs and padding": PLAIN.replace(",", " \t\u00a0").replace("\n", "\r"),
    "rows quoted": rows_quoted(CBOE),
    "titled": "Exporté le lundi\n\n" + PLAIN.replace("\n", "\n,,,,\n"),
    "line breaks in cells": PLAIN.replace("ask", 'ask,"my\nnote"')
    .replace("1.77", '1.77,"sold,\n2023-03-22,put,21,1,2"')
    .replace("strike", '"strike\nprice"'),
    "a stray quote": PLAIN.replace("ask", "ask,note").replace("1.77", '1.77,"sold'),
    "letters": PLAIN.replace("call", "C").replace("put", "P"),
    **{
        form: dated(form)
        for form in ("%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d", "%Y-%m-%dT08:30:00-06:00")
    },
    "days to go": dated("%b %d %Y (35d)"),
    "year first, by the symbols": CBOE.replace("Wed Mar 01 2023", "23-03-01").replace(
        "Wed Mar 22 2023", "23-03-22"
    ),
    "named underlying": "Underlying: ^VIX\n"
    + re.sub("(?m)^2", "CBOE:VIX,2", "act_symbol," + PLAIN),
    "on a future": re.sub("(?m)^2", "VXH23,2", "underlying," + PLAIN),
    "serial days": PLAIN.replace("2023-03-22", "45007").replace("2023-03-01", "44986"),
}


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_an_ordinary_file_reads_like_a_clean_one(name, encoding):
    chain = read_option_chain(VARIANTS[name].encode(encoding))
    assert list(chain.quotes.items()) == list(EXPECTED.items())
    assert chain.notes == ()


@pytest.mark.parametrize(
    "line",
    [
        "February 15, 2023 at 4:15 PM EST",
        "15. Februar 2023 um 22:15 MEZ",
        "15. Februar 2023 um 16:15 Uhr GMT-5",
        "15 février 2023 à 16:15 UTC−5",
        "15 de febrero de 2023, 3:15 p. m. GMT-6",
        "2023年2月15日 GMT-5 16:15",
        "2023年2月15日 GMT-5 下午4:15",
        "2023年2月15日 下午4:15 [EST]",
        "2023년 2월 15일 오후 4:15 GMT-5",
        "2023년 2월 16일 오전 6:15 GMT+9",
    ],
)
def test_the_heading_gives_the_spot_and_the_time_in_any_language(line):
    chain = read_option_chain(CBOE.replace("February 15, 2023 at 4:15 PM EST", line).encode())
    assert (chain.spot, chain.valuation_time) == (
        18.23,
        datetime.fromisoformat("2023-02-15T21:15Z"),
    )


@pytest.mark.parametrize("separators", [(",", "."), (";", ",")])
def test_the_older_heading_gives_them_too(separators):
    heading = "^VIX (CBOE Volatility Index),18.23,-0.68,\nFeb 15 2023 @ 16:15 ET,Bid,0,Net,-1\n"
    text = (heading + CBOE[CBOE.index(HEADER) :]).translate(
        str.maketrans(",.", "".join(separators))
    )
    chain = read_option_chain(text.encode())
    assert (chain.spot, chain.quotes) == (18.23, EXPECTED)
    assert chain.valuation_time == datetime.fromisoformat("2023-02-15T21:15Z")


def test_a_repeated_row_is_skipped_and_a_second_quote_is_named():
    chain = read_option_chain((PLAIN + "2023-03-22,put,20,1.72,1.77\n").encode())
    assert (chain.quotes, chain.notes) == (EXPECTED, ("Skipped 1 repeated rows: line 6.",))
    chain = read_option_chain((PLAIN + "2023-03-22,put,20,1.7,1.8\n").encode())
    assert chain.quotes[date(2023, 3, 22)][-1] == Quote(20, "put", 1.7, 1.8)
    assert "second quote for the same option: line 6" in chain.notes[0]


def test_full_width_characters_read_as_plain_ones():
    assert read_option_chain(PLAIN.replace("put,20", "ｐｕｔ,２０").encode()).quotes == EXPECTED


@pytest.mark.parametrize("ending", ["PM", "nm. EST", "μ.μ. GMT-5"])
def test_a_time_without_a_zone_or_with_an_unknown_word_is_not_guessed(ending):
    assert read_option_chain(CBOE.replace("PM EST", ending).encode()).valuation_time is None


def test_the_order_of_day_and_month_comes_from_the_caller_or_the_symbols():
    text = dated("%d/%m/%Y").replace("22/03", "02/03").encode()
    with pytest.raises(
        UnreadableFile, match=r"Line 2: '02/03/2023' could have its day or its month"
    ):
        read_option_chain(text)
    assert date(2023, 3, 2) in read_option_chain(text, date_order="day_first").quotes
    symbols = CBOE[: CBOE.index("Wed Mar 22")].replace("Wed Mar 01 2023", "01/03/2023")
    assert list(read_option_chain(symbols.encode()).quotes) == [date(2023, 3, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("1,2\n3,4\n", "No header"),
        ("a,b\n1,2\n", "Line 1 is a header with no bid and ask columns. Its columns are 'a', 'b'"),
        ("PK\x03\x04", "workbook"),
        (PLAIN[: PLAIN.index("\n")], "no row"),
        (PLAIN.replace("1.72", "1,72"), "Line 2: it has 6 cells"),
        (PLAIN.replace("1.72", '"1,72"'), "another decimal mark"),
        ("expiry;type;strike;bid;ask\n2023-03-22;put;20;1,725;1,775", "Line 2: '1,725' could have"),
        (dated("%d/%m/%Y").replace("22/03", "03/22", 1), "Line 3.*unlike"),
        (PLAIN.replace("put", "future"), "neither call nor put"),
        (CBOE.replace("VIX230322C", "SPX230322C"), "Line 6.*not on VIX"),
        (CBOE.replace("Cboe Volatility Index", "S&P 500 INDEX"), "Line 2.*Only VIX"),
        ("Underlying: SPY\n" + PLAIN, "Line 1.*Only VIX"),
        (re.sub("(?m)^2", "UVXY230322C00018000,2", "Contract Name," + PLAIN), "Line 2.*not on VIX"),
        (dated("%y-%m-%d"), "Line 2.*year first or last"),
        (dated("%b %d (35d)"), "Line 2.*not a date"),
        ("SPX (S&P 500 INDEX),275.79,-16.34\n" + PLAIN, "Line 1.*Only VIX"),
        (PLAIN + PLAIN.replace(",1.", ",2."), "Line 7: its option has other prices in line 2"),
        (PLAIN.replace(",20,", ",4100,").replace("17.5", "4000"), "not a VIX chain"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_file_that_could_mislead_is_refused_with_the_cause(text, message):
    with pytest.raises(UnreadableFile, match=message):
        read_option_chain(text.encode())


def test_a_stray_row_is_skipped_and_reported():
    chain = read_option_chain(
        (
            PLAIN + "2023-03-22,put,21,,N/A\nSource: a broker, late, in points, as is, ©, 2023\n"
        ).encode()
    )
    assert chain.quotes == EXPECTED
    assert [re.search(r"line \d", note)[0] for note in chain.notes] == ["line 7", "line 6"]


def test_both_real_layouts_hold_the_same_quotes():
    cboe, plain = (
        read_option_chain(market_file(f"layouts/chain-{name}.csv").read_bytes())
        for name in ("cboe", "plain")
    )
    assert cboe.quotes == plain.quotes
    assert sum(map(len, cboe.quotes.values())) == 1274
