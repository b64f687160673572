from datetime import date, timedelta

import pytest

import nldcev
from nldcev import History, UnreadableFile, read_history
from tests.support.files import market_file

DAYS = (date(2019, 1, 10), date(2019, 1, 11), date(2019, 1, 14))
CLOSES = (19.5, 18.19, 19.07)
LAYOUTS = {
    "cboe": (
        "Data is for information.,,\r\n"
        "Date,VIX Open,VIX Close\r\n"
        "1/10/2019, 1, 19.5\r\n"
        "1/11/2019, 1, 18.19\r\n"
        "1/14/2019, 1, 19.07\r\n"
    ),
    "fred": (
        "observation_date,VIXCLS\n"
        "2019-01-09,.\n"
        "2019-01-10,19.50\n"
        "2019-01-11,18.19\n"
        "2019-01-12,\n"
        "2019-01-14,19.07\n"
    ),
    "yahoo": (
        "Date,Close,Adj Close\n"
        "2019-01-10,19.500000,1\n"
        "2019-01-11,18.190001,1\n"
        "2019-01-13,null,null\n"
        "2019-01-14,19.070000,1\n"
    ),
    "yfinance": (
        "Price,Close,Close\n"
        "Ticker,SPY,^VIX\n"
        "Date,,\n"
        "2019-01-10,1,19.5\n"
        "2019-01-11,1,18.190000534057617\n"
        "2019-01-14,1,19.06999969482422\n"
    ),
    "yfinance reordered": (
        "Close,Price\n^VIX,Ticker\n,Date\n19.5,2019-01-10\n18.19,2019-01-11\n19.07,2019-01-14\n"
    ),
    "yfinance by ticker": (
        "Ticker,SPY,SPY,^VIX,^VIX\n"
        "Price,Open,Close,Open,Close\n"
        "Date,,,,\n"
        "2019-01-10,1,2,3,19.5\n"
        "2019-01-11,1,2,3,18.19\n"
        "2019-01-14,1,2,3,19.07\n"
    ),
    "yfinance without its index": (
        "Date,Close,Close\n,SPY,^VIX\n2019-01-10,1,19.5\n2019-01-11,1,18.19\n2019-01-14,1,19.07\n"
    ),
    "unix time": "time,close\n1547130600,19.5\n1547217000,18.19\n1547476200000,19.07\n",
    "fred vintage": "DATE,VIXCLS_20230215\n2019-01-10,19.5\n2019-01-11,18.19\n2019-01-14,19.07\n",
    "pasted from yahoo": (
        "Date\tClose Close price adjusted for splits.\n"
        "Jan 14, 2019\t19.07\nJan 11, 2019\t18.19\nJan 10, 2019\t19.50\n"
    ),
    "time last": "close,time\n19.5,2019-01-10\n18.19,2019-01-11\n19.07,2019-01-14\n",
    "unnamed index": ",Close\n2019-01-10,19.5\n2019-01-11,18.19\n2019-01-14,19.07\n",
    "beside another close": (
        "Time,Date,Close,VIX\n"
        "16:15,2019-01-10,2596,19.5\n"
        "16:15,2019-01-11,2596,18.19\n"
        "16:15,2019-01-14,2582,19.07\n"
    ),
    "offsets": (
        "Date,Close\n"
        "2019-01-10 00:00:00-06:00,19.5\n"
        "2019-01-11 00:00:00-05:00,18.19\n"
        "2019-01-14 00:00:00-05:00,19.07\n"
    ),
    "investing": (
        '\ufeff"Date","Price","Change %"\n'
        '"Jan 14, 2019","19.07","1%"\n'
        '"Jan 11, 2019","18.19","1%"\n'
        '"Jan 10, 2019","19.50","1%"\n'
    ),
    "german": (
        "Datum;Schluss\r\n10.01.19;19,5\r\n11.01.19;18,19\r\n14.01.19;19,07\r\n14.01.19;19,07\r\n"
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_closes(name):
    assert read_history(LAYOUTS[name].encode()).history == History(CLOSES, DAYS, 1 / 252)


def test_what_was_done_is_reported():
    assert "lines 2, 5" in read_history(LAYOUTS["fred"].encode()).notes[0]
    other = LAYOUTS["yfinance"].replace("Close,Close", "Close,Open")
    assert "'SPY', not of the VIX" in read_history(other.encode()).notes[0]
    assert "Sorted" in read_history(LAYOUTS["investing"].encode()).notes[0]


@pytest.mark.parametrize(("days", "step"), [(1, 1 / 252), (7, 1 / 52), (30, 1 / 12)])
def test_the_dates_give_the_step(days, step):
    rows = "".join(f"{date(2019, 1, 1) + timedelta(days * n)},20\n" for n in (0, 1, 2, 3, 30))
    found = read_history(f"Date,Close\n{rows}".encode())
    assert found.history.step == step
    assert "Gaps" in found.notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Close\n01/02/2019,20\n01/03/2019,21\n", "Line 2.*day or its month"),
        ("Date;Close\n01.02.2019;20\n01.03.2019;21\n", "Line 2.*day or its month"),
        ("Date,Close\n2019-01-02,20\n2019-01-02,21\n", "Line 3.*another close in line 2"),
        ("Date,Close\n2019-01-02,20\n2019-04-02,21\n", "not all daily, weekly or monthly"),
        ("Date,Close\n2019-01-02,-20\n2019-01-03,x\n", "Line 2.*not a level"),
        ("Date,Close,Close\n2019-01-02,20,21\n", "2 columns could be the close"),
        ("Date,Close\n2019-01-02,2510.03\n2019-01-03,2447.89\n", "not the VIX in index points"),
        ("Date,Close\n19-01-14,20\n19-01-15,21\n", "Line 2.*year first or last"),
        ("Date,Open\n2019-01-02,20\n", "no column of closes"),
    ],
)
def test_a_file_that_could_mislead_is_refused(text, message):
    with pytest.raises(UnreadableFile, match=message):
        read_history(text.encode())


def closes_on(days, form="%Y-%m-%d"):
    return ("Date,Close\n" + "".join(f"{day:{form}},20\n" for day in days)).encode()


def test_a_year_comes_first_where_the_file_proves_it_or_the_caller_says_so():
    nineties = tuple(date(1999, 12, 1) + timedelta(n) for n in range(60))
    assert read_history(closes_on(nineties, "%y-%m-%d")).history.dates == nineties
    assert read_history(closes_on(DAYS, "%y/%m/%d"), date_order="year_first").history.dates == DAYS


@pytest.mark.parametrize("form", ["%d-%m-%y", "%d.%m.%y", "%m/%d/%y"])
@pytest.mark.parametrize("days", [1, 7, 30])
def test_an_ordinary_short_year_is_not_taken_for_a_day(form, days):
    dates = tuple(date(2011, 1, 28) + timedelta(days * n) for n in range(100))
    assert read_history(closes_on(dates, form)).history.dates == dates


def test_weekly_closes_joined_to_daily_ones_have_no_step():
    days = [date(2019, 1, 1) + timedelta(n) for n in (*range(-210, 0, 7), *range(20))]
    with pytest.raises(UnreadableFile, match="not all daily, weekly or monthly"):
        read_history(closes_on(days))


def test_a_close_that_a_spreadsheet_made_into_a_date_is_skipped():
    found = read_history((LAYOUTS["german"] + "15.01.19;43576").encode())
    assert found.history.levels == CLOSES
    assert "line 6: '43576' is out of all scale" in found.notes[0]


@pytest.mark.parametrize("dates", [DAYS[::-1], DAYS[:2]])
def test_dates_must_match_the_levels_and_rise(dates):
    with pytest.raises(nldcev.InvalidInput):
        History(CLOSES, dates)


@pytest.mark.parametrize("name", ["cboe-old", "excel-german", "fred", "investing", "yfinance"])
def test_the_five_real_layouts_hold_the_closes_of_early_2019(name):
    whole = read_history(market_file("vix-daily.csv").read_bytes()).history
    found = read_history(market_file(f"layouts/history-{name}.csv").read_bytes()).history
    start = whole.dates.index(date(2019, 1, 2))
    assert found == History(
        whole.levels[start : start + 61], whole.dates[start : start + 61], 1 / 252
    )
