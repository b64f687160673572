from dataclasses import astuple, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nldcev import Calibration, InvalidInput, Position, Scenario
from tests.core.risk.test_dynamics import FEBRUARY, FIT, NOW, books, spots

CALL = {"VIX250219C00020000": -100}


def later(days=0.0, spot=FIT.state.spot, factor=1.0, **changes):
    """The same model, seen at another time, spot and curve."""
    document = FIT.to_dict() | {"valuation_time": (NOW + timedelta(days)).isoformat()} | changes
    document["state"]["spot"] = spot
    for future in document["futures"]:
        future["forward"] *= factor
    return Calibration.from_json(document)


@settings(max_examples=15)
@given(books, st.floats(0, 10), spots, st.floats(0.9, 1.2))
def test_the_steps_are_scenarios_and_sum_to_the_change_in_marks(book, days, spot, factor):
    after = later(days, spot, factor, rate=0.05)
    found = FIT.explain(after, book)
    risk = FIT.risk(book, scenarios=[Scenario(days=days), Scenario(days=days, spot=spot)])
    sizes = np.array([each.quantity * (100 if each.strike else 1000) for each in book])
    changes = sizes * (after.risk(book).positions.price - risk.positions.price)
    assert pd.DataFrame(found).profit.tolist() == pytest.approx(changes.tolist(), abs=1e-6)
    assert [found.total.time, found.total.time + found.total.index] == pytest.approx(
        [each.profit for each in risk.scenarios], abs=0.01
    )
    for each in (found.total, *found.expiries, *found.positions):
        assert each.time + each.index + each.curve + each.vol == each.profit
    assert sum(each.vol for each in found.expiries) == pytest.approx(found.total.vol, abs=1e-6)


def test_each_cause_lands_in_its_own_step():
    assert astuple(FIT.explain(FIT, CALL).total) == (0, 0, 0, 0, 0)
    future = FIT.explain(later(factor=1.1), {"VXG25": 1}).total
    assert astuple(future)[:4] == pytest.approx((0, 0, 100 * FIT.futures[0].forward, 0))
    wilder = replace(FIT, state=replace(FIT.state, regime_probabilities=[0.7, 0.3]))
    time, index, curve, vol, _ = astuple(FIT.explain(wilder, CALL).total)
    assert (time, index, curve, vol < -1000) == (0, 0, 0, True)


@pytest.mark.parametrize(("settlements", "value"), [({FEBRUARY: 26.5}, 26.5), ({}, 22)])
def test_what_settled_in_between_pays_out(settlements, value):
    book = [
        Position(-100, "VIX250219C00020000"),
        Position(1, "VXG25"),
        Position(1, type="future", maturity=0.3),
    ]
    found = FIT.explain(later(40, 22), book, settlements=settlements)
    call, future, other = found.positions
    assert (call.price_after, future.price_after, call.vol) == (value - 20, value, 0)
    assert future.curve == pytest.approx(1000 * (value - 22))
    assert (
        other.price_after
        == later(40, 22).risk([replace(book[2], maturity=0.3 - 40 / 365)]).positions.price[0]
    )
    assert ("settlement_assumed" in found.warning_codes) == (not settlements)


def test_slips_are_refused_or_warned_of():
    with pytest.raises(InvalidInput, match="wrong order"):
        later(0.001).explain(FIT, CALL)
    unused = FIT.explain(later(1), CALL, settlements={FEBRUARY: 20, date(2025, 1, 22): 15})
    assert (unused.warning_codes, unused.total) == (
        ("forward_unused",),
        FIT.explain(later(1), CALL).total,
    )
    (warning,) = FIT.explain(later(1, futures=[]), CALL).warnings
    assert warning.startswith("In the later fit: The fit has no future for 2025-02-19")
