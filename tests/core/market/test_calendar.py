from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

import nldcev
from nldcev import settlements, years_to_settlement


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
