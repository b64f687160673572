from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

import nldcev
from nldcev import settlements, years_to_settlement
from nldcev.market import calendar


@pytest.mark.parametrize("day", [date(2025, 3, 18), date(2026, 5, 19), date(2027, 5, 18)])
def test_a_holiday_on_the_friday_moves_a_monthly_to_tuesday(day):
    assert [each.date for each in settlements(day, day)] == [day]


def test_weeklies_fill_the_other_weeks_and_follow_the_holiday_rule():
    found = settlements(date(2023, 2, 16), date(2023, 3, 22), weeklies=True)
    assert [(f"{each.date:%m-%d}", each.symbol, each.monthly) for each in found] == [
        ("02-22", "VX08G23", False),
        ("03-01", "VX09H23", False),
        ("03-07", "VX10H23", False),  # Good Friday is 30 days after the 8th.
        ("03-15", "VX11H23", False),
        ("03-22", "VXH23", True),
    ]


def test_every_year_has_twelve_monthlies():
    found = settlements(date(2006, 1, 1), date(2099, 12, 31))
    assert len({each.symbol for each in found}) == len(found) == 12 * 94


def test_years_count_real_hours_across_a_change_of_clocks():
    valuation = datetime(2023, 3, 11, 8, 30, tzinfo=ZoneInfo("America/Chicago"))
    assert years_to_settlement(valuation, date(2023, 3, 12)) == pytest.approx(23 / 8760, rel=1e-14)
    with pytest.raises(nldcev.InvalidInput):
        years_to_settlement(valuation.replace(tzinfo=None), date(2023, 3, 12))


def test_a_closure_at_short_notice_only_puts_a_settlement_off(monkeypatch):
    def weekly(first, last):
        return [each.date for each in settlements(first, last, weeklies=True)]

    assert weekly(date(2018, 12, 3), date(2018, 12, 7)) == [date(2018, 12, 6)]
    known = calendar._closures
    storms = dict.fromkeys([date(2031, 3, 26), date(2031, 3, 27), date(2031, 4, 4)], "Storm")
    monkeypatch.setattr(
        calendar, "_closures", lambda year: known(year) | (storms if year == 2031 else {})
    )
    # 4 April is the Friday of the weekly of 5 March, which had long settled by then.
    assert weekly(date(2031, 3, 3), date(2031, 3, 7)) == [date(2031, 3, 5)]
    assert weekly(date(2031, 3, 24), date(2031, 3, 28)) == [date(2031, 3, 28)]


def test_a_day_on_which_nothing_settles_is_told_the_nearest():
    holiday, saturday = nldcev.settlement_warnings(
        [date(2024, 6, 19), date(2024, 6, 18), date(2010, 6, 19)]
    )
    assert ("VXM24, on 2024-06-18" in holiday, "VXM10, on 2010-06-16" in saturday) == (True, True)
