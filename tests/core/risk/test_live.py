"""The live market: futures that move their neighbours, the P&L, and what has settled."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nldcev
from nldcev import Forward, InvalidInput, Position, Scenario
from tests.core.risk.test_dynamics import FEBRUARY, FIT, MARCH, NOW, WEEKLY, books, both, spots
from tests.core.risk.test_explanations import later

LATE_WEEKLY, APRIL = date(2025, 2, 26), date(2025, 4, 16)
BOOK = {"VIX250219C00020000": -10, "VXH25": 2}


def days_to(day):
    return 365 * nldcev.years_to_settlement(NOW, day)


def test_a_surprise_is_linear_between_the_seen_futures_and_fades_beyond_them():
    book = [Position(1, type="future", date=day) for day in (WEEKLY, LATE_WEEKLY, APRIL)]
    february, march = FIT.price(["VXG25", "VXH25"], spot=21).prices
    usual = FIT.risk(book, spot=21).positions.price
    found = FIT.risk(book, spot=21, futures={"VXG25": 1.1 * february, "VXH25": 1.04 * march})
    share = (days_to(LATE_WEEKLY) - days_to(FEBRUARY)) / (days_to(MARCH) - days_to(FEBRUARY))
    expected = [
        1.1 ** (days_to(WEEKLY) / days_to(FEBRUARY)),
        1.1 ** (1 - share) * 1.04**share,
        1.04 ** math.exp(math.sqrt(days_to(MARCH) / 60) - math.sqrt(days_to(APRIL) / 60)),
    ]
    assert found.positions.price / usual == pytest.approx(expected, rel=1e-7)
    assert "forward_unused" not in found.warning_codes
    assert [each.date for each in found.expiries] == [WEEKLY, LATE_WEEKLY, APRIL]


@pytest.mark.parametrize(
    ("futures", "is_estimated"),
    [
        ({"VXG25": 19}, False),
        ({"VXG25": 19, "VXH25": 19, "VXJ25": 20}, False),
        ({"VXH25": 19}, True),
    ],
)
def test_a_weekly_needs_only_its_monthly_to_be_seen(futures, is_estimated):
    codes = FIT.risk({"VIXW250129C00019000": 1}, spot=19, futures=futures).warning_codes
    assert codes == ("futures_estimated",) * is_estimated + ("future_missing",)


@settings(max_examples=15)
@given(books, spots, st.floats(0, 6), both)
def test_the_profit_is_the_change_in_marks_futures_included(book, spot, days, dynamics):
    live = {"spot": spot, "valuation_time": NOW + timedelta(days), "rate": 0.05}
    before = FIT.risk(book, dynamics=dynamics)
    after = FIT.risk(book, **live, futures={"VXG25": spot}, dynamics=dynamics)
    sizes = np.array([each.quantity * (100 if each.strike else 1000) for each in book])
    changes = sizes * (after.positions.price - before.positions.price)
    assert (before.total.profit, before.positions.profit.any()) == (0, False)
    assert (np.abs(after.positions.profit - changes) <= 2e-6 * np.abs(sizes)).all()
    assert after.total.profit == pytest.approx(sum(each.profit for each in after.expiries))
    assert after.total.profit == pytest.approx(after.positions.profit.sum())


@settings(max_examples=15)
@given(books, spots, st.floats(0, 10), st.floats(0.9, 1.2))
def test_the_profit_is_the_explanations_time_index_and_curve(book, spot, days, factor):
    after = later(days, spot, factor)
    futures = [Forward(each.forward, date=each.date) for each in after.futures]
    live = FIT.risk(book, spot=spot, valuation_time=after.valuation_time, futures=futures)
    parts = [each.time + each.index + each.curve for each in FIT.explain(after, book).positions]
    assert live.positions.profit == pytest.approx(parts, abs=1e-6)


def test_the_table_leads_with_the_profit_only_when_something_is_live():
    live = FIT.risk(BOOK, spot=20)
    assert str(live).startswith(f"P&L since the fit: {live.total.profit:+,.0f} dollars\n")
    assert "P&L" not in str(FIT.risk(BOOK))


@pytest.mark.parametrize("dynamics", ["market", "model"])
@pytest.mark.parametrize(
    ("symbol", "quantity", "codes"),
    [
        ("VIXW250115C00018000", 4, ("position_settled",)),
        ("VX02F25", 0, ()),
        ("VIX231220P00018000", 0, ()),
    ],
)
def test_what_has_settled_keeps_its_row_and_counts_for_nothing(symbol, quantity, codes, dynamics):
    asked = {"scenarios": [Scenario(spot=30, days=2)], "dynamics": dynamics}
    found, without = FIT.risk({symbol: quantity} | BOOK, **asked), FIT.risk(BOOK, **asked)
    row = next(iter(found.positions))
    figures = ("price", "forward", "value", "delta", "gamma", "vega", "theta", "profit")
    assert (row["symbol"], row["quantity"], row["maturity"] < 0) == (symbol, quantity, True)
    assert [row[name] for name in figures] == [0] * len(figures)
    assert (found.total, found.expiries) == (without.total, without.expiries)
    assert found.monthly_hedges == without.monthly_hedges
    assert found.scenarios[0].position_profits.tolist() == [
        0,
        *without.scenarios[0].position_profits,
    ]
    assert found.warning_codes == codes + without.warning_codes
    explained = FIT.explain(later(1), {symbol: quantity} | BOOK)
    assert (explained.total, explained.warning_codes) == (
        FIT.explain(later(1), BOOK).total,
        codes,
    )


def test_a_book_runs_day_by_day_until_a_week_after_it_settles():
    book = {"VIXW250129C00015000": -10}
    for days in range(21):
        found = FIT.risk(book, valuation_time=NOW + timedelta(days), stresses=True)
        assert (
            (found.total.value == 0) == ("position_settled" in found.warning_codes) == (days > 13)
        )
    assert ("settled" in str(found), found.expiries, found.scenarios[0].profit) == (True, (), 0)
    with pytest.raises(InvalidInput, match="It settled on 2025-01-29"):
        FIT.risk(book, valuation_time=NOW + timedelta(21))


def test_what_has_settled_has_no_price():
    with pytest.raises(InvalidInput, match="It settled on 2025-01-15"):
        FIT.price("VIXW250115C00018000")
    with pytest.raises(InvalidInput, match="settled by the time of the fit's quotes"):
        FIT.price("VIXW250115C00018000", valuation_time=NOW - timedelta(hours=10))
