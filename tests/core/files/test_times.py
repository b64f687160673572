"""When a chain was quoted, and when its options settle."""

import json
from datetime import date, datetime

import pytest

from nldcev import read_option_chain
from tests.support.files import DATA

TABLE = "expiry,type,strike,bid,ask\n2026-02-18,call,20,0.66,0.69\n"


def in_new_york(text):
    return datetime.fromisoformat(f"{text}{'-04:00' if '04' <= text[5:7] <= '10' else '-05:00'}")


@pytest.mark.parametrize(
    ("stamp", "quoted"),
    [
        ("2025-01-15 09:30", None),
        ("2025-01-15 16:15", None),
        ("2025-01-15 16:40", None),  # The curb session.
        ("2021-01-15 16:40", "2021-01-15 16:15"),  # Before there was one.
        ("2025-01-15 18:00", "2025-01-15 16:15"),
        ("2025-01-15 22:30", "2025-01-15 16:15"),
        ("2025-01-16 01:00", "2025-01-15 16:15"),
        ("2025-01-19 21:00", "2025-01-17 16:15"),
        ("2025-01-20 12:00", "2025-01-17 16:15"),  # Martin Luther King Day.
        ("2025-01-09 12:00", "2025-01-08 16:15"),  # A day of mourning.
        ("2024-11-29 13:00", None),
        ("2024-11-29 15:00", "2024-11-29 13:15"),
        ("2024-12-24 16:30", "2024-12-24 13:15"),
        ("2024-07-04 10:00", "2024-07-03 13:15"),
        ("2025-03-09 12:00", "2025-03-07 16:15"),  # The clocks changed that night.
    ],
)
def test_a_stamp_outside_trading_hours_goes_back_to_the_last_close(stamp, quoted):
    chain = read_option_chain(f"{stamp} ET\n{TABLE}")
    assert chain.valuation_time == in_new_york(quoted or stamp)
    assert ["the last close" in note for note in chain.notes] == [True] * bool(quoted)


@pytest.mark.parametrize("clock", ["09:24", "09:25", "09:27", "09:29"])
def test_the_pause_before_the_open_belongs_to_the_morning(clock):
    """This is a last day of trading, after a holiday."""
    stamp = f"2025-02-18 {clock}"
    assert read_option_chain(f"{stamp} ET\n{TABLE}").valuation_time == in_new_york(stamp)


def test_a_morning_stamp_is_kept_with_a_note_and_a_given_time_is_never_moved(tmp_path):
    morning = read_option_chain(f"2025-01-16 07:00 ET\n{TABLE}")
    assert morning.valuation_time == in_new_york("2025-01-16 07:00")
    assert "2025-01-15T16:15:00-05:00" in morning.notes[0]
    path, given = DATA / "faults/chain-downloaded-on-saturday.csv", in_new_york("2025-01-18 12:00")
    assert read_option_chain(path).valuation_time == in_new_york("2025-01-17 16:15")
    overridden = read_option_chain(path, valuation_time=given)
    assert (overridden.valuation_time, overridden.notes) == (given, ())
    assert read_option_chain(path).market(rate=0, valuation_time=given).valuation_time == given


@pytest.mark.parametrize(
    ("stamp", "last_trade", "quoted"),
    [
        ("2025-01-18 16:02:00", "2025-01-17T16:15:01", "2025-01-17 16:15"),
        ("2025-01-18 16:02:00", None, "2025-01-17 16:15"),
        ("2025-01-17 18:00:00", "2025-01-17T12:45:00", "2025-01-17 13:00"),
        ("2025-01-17 12:00:00", "2025-01-17T06:45:00", "2025-01-17 06:45"),
        ("2025-01-17 12:00:00", "2025-01-16T16:15:01", "2025-01-16 16:15"),
    ],
)
def test_cboes_json_is_dated_by_its_last_trade_outside_trading_hours(stamp, last_trade, quoted):
    document = json.loads((DATA / "files/chain-cboe-api.json").read_bytes()) | {"timestamp": stamp}
    document["data"]["last_trade_time"] = last_trade
    assert read_option_chain(json.dumps(document).encode()).valuation_time == in_new_york(quoted)


@pytest.mark.parametrize(("column", "quoted"), [("eod", "13:15"), ("1545", "12:45")])
def test_datashops_snapshots_come_earlier_on_a_half_day(column, quoted):
    text = f"quote_date,expiration,strike,option_type,bid_{column},ask_{column}\n"
    chain = read_option_chain(text + "2024-11-29,2024-12-18,20,C,0.3,0.4\n")
    assert chain.valuation_time == in_new_york(f"2024-11-29 {quoted}")


@pytest.mark.parametrize(
    ("written", "settles"),
    [
        (date(2025, 2, 18), date(2025, 2, 19)),
        (date(2024, 6, 17), date(2024, 6, 18)),
        (date(2024, 6, 18), date(2024, 6, 18)),  # The eve of Juneteenth is itself a settlement.
        (date(2023, 7, 3), date(2023, 7, 5)),  # The Tuesday between is a holiday.
        (date(2025, 2, 14), date(2025, 2, 14)),
    ],
)
def test_a_last_day_of_trading_is_taken_as_its_settlement(written, settles):
    text = (DATA / "faults/chain-last-trading-day.csv").read_text()
    chain = read_option_chain(text.replace("20250218", f"{written:%Y%m%d}"))
    assert list(chain.quotes) == [settles]
    assert any("last day of trading" in note for note in chain.notes) == (written != settles)


@pytest.mark.parametrize("name", ["spotPrice", "spot_px"])
def test_orats_stock_price_is_not_the_spot(name):
    header, *rows = (DATA / "faults/chain-orats-one-expiry.csv").read_text().splitlines()
    assert read_option_chain("\n".join([header, *rows])).spot is None
    with_spot = [f"{header},{name}", *(f"{row},16.4" for row in rows)]
    assert read_option_chain("\n".join(with_spot)).spot == 16.4
