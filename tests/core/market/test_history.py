from datetime import date, timedelta

import pytest

import nldcev
from nldcev import History
from tests.support.files import DATA
from tests.support.models import calm_and_stressed

FILLED = (DATA / "files/history-weekends-filled.csv").read_text()


def trading_days(days, step=None):
    dates = [date(2024, 1, 1) + timedelta(day - 1) for day in days]
    return (252 * History([20.0] * len(dates), dates, step).step_lengths).tolist()


def test_a_step_lasts_the_trading_days_that_it_spans():
    # The 15th was a holiday, on which a close can still be published.
    assert trading_days([11, 12, 16, 17, 31]) == pytest.approx([1, 1, 1, 10])
    assert trading_days([12, 15, 16]) == pytest.approx([1, 1])
    weekly = [5, 12, 19, 26, 40]
    assert trading_days(weekly) == trading_days(weekly, 1 / 52) == pytest.approx([5, 4, 5, 10])
    assert trading_days([31, 60, 88]) == pytest.approx([20, 20])


def test_a_step_of_ones_own_sets_the_scale():
    assert trading_days([9, 10, 11, 17], step=1 / 126) == pytest.approx([2, 2, 6])


def test_rows_that_fill_closed_days_are_dropped_from_a_file():
    found = nldcev.read_history(FILLED.encode())
    assert (len(found.history.levels), found.history.warnings) == (61, ())
    assert "Skipped 26 of the rows" in " ".join(found.notes)


def test_a_new_close_on_a_holiday_and_an_unchanged_one_on_a_trading_day_stay():
    rows = "date,close\n2024-01-11,12.4\n2024-01-12,12.4\n2024-01-15,13.2\n2024-01-16,13.8\n"
    assert len(nldcev.read_history(rows.encode()).history.levels) == 4


def test_fillers_that_are_sent_as_they_are_get_a_warning():
    days, levels = zip(*(line.split(",") for line in FILLED.split()[1:]), strict=True)
    history = History(list(map(float, levels)), list(map(date.fromisoformat, days)))
    for result in (
        nldcev.filter_regimes(calm_and_stressed(3), history),
        nldcev.estimate(history, 1),
    ):
        assert "26 levels repeat" in result.warnings[0]
