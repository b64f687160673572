import math
from dataclasses import astuple, replace
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nldcev
from nldcev import Forward, Position, Scenario, State, book_risk
from tests.support import oracles
from tests.support.models import chain, changing, one_regime

MODEL, STATE, RATE = changing(3), State(17, regime_probabilities=[0.8, 0.2]), 0.04
NOW = datetime.fromisoformat("2025-01-15T16:15:00-05:00")
FORWARDS = [Forward(17.5, maturity=0.04), Forward(19, maturity=0.2)]
SHOCKS = [Scenario(spot=25, vol_shift=0.1), Scenario(regime=2, days=20)]

options = st.builds(
    Position,
    st.integers(-50, 50),
    type=st.sampled_from(["call", "put"]),
    strike=st.sampled_from([14, 17.5, 22]),
    maturity=st.sampled_from([0.04, 0.1, 0.2]),
)
books = st.lists(
    options | options.map(lambda each: replace(each, type="future", strike=None)),
    min_size=1,
    max_size=4,
)


def risk(positions, *scenarios, state=STATE, **more):
    more = {"expiries": FORWARDS, "valuation_time": NOW} | more
    return book_risk(MODEL, state, positions, rate=RATE, scenarios=scenarios, **more)


def figures(found):
    return np.array([*astuple(found.total), *(each.profit for each in found.scenarios)])


@settings(max_examples=6)
@given(books)
def test_a_book_is_the_sum_of_its_positions(positions):
    whole, parts = (
        risk(positions, *SHOCKS),
        np.array([figures(risk([each], *SHOCKS)) for each in positions]),
    )
    assert figures(whole) == pytest.approx(parts.sum(axis=0), abs=1, rel=1e-4)
    assert whole.scenarios[1].position_profits == pytest.approx(parts[:, -1], abs=0.1)
    assert sum(each.hedge for each in whole.expiries) == pytest.approx(-whole.total.delta / 1000)


@settings(max_examples=6)
@given(options, st.floats(10, 60), st.floats(-0.3, 0.5))
def test_a_call_less_a_put_less_a_future_carries_only_discounting(option, spot, vol_shift):
    discount = math.exp(-RATE * option.maturity)
    book = [
        replace(option, quantity=10, type="call"),
        replace(option, quantity=-10, type="put"),
        replace(option, quantity=-discount, type="future", strike=None),
    ]
    found = risk(book, Scenario(spot=spot, regime=2, vol_shift=vol_shift))
    value = 1000 * discount * (found.expiries[0].forward - option.strike)
    assert figures(found) == pytest.approx([value, 0, 0, 0, RATE * value, 0, 0, 0], abs=1e-8)


@settings(max_examples=6)
@given(books)
def test_an_empty_scenario_makes_no_profit(positions):
    empty, almost = risk(positions, Scenario(), Scenario(days=1e-9)).scenarios
    assert (empty.profit, almost.profit) == (0, pytest.approx(0, abs=0.2))


@settings(max_examples=6)
@given(options.map(lambda each: replace(each, quantity=10)))
def test_a_small_scenario_agrees_with_the_greeks(option):
    """The model moves the vol at the strike too, so that part is vega's."""
    tight = {"tolerance": 1e-8}
    found = risk([option], Scenario(vol_shift=1e-4), Scenario(spot=17.02, days=0.02), **tight)
    (shifted, moved), total, (expiry,) = found.scenarios, found.total, found.expiries
    assert shifted.profit == pytest.approx(1e-4 * total.vega, rel=5e-3)
    years, state = 0.02 / 365, replace(STATE, spot=17.02)
    later = chain(
        MODEL.after(years),
        state,
        option.maturity - years,
        [option.strike],
        moved.forwards[0],
        **tight,
    )
    move, in_vol = (
        moved.forwards[0] - expiry.forward,
        later.implied_vols[0] - found.positions.implied_vol[0],
    )
    parts = [
        total.delta * move,
        total.gamma * move**2 / 2,
        total.vega * in_vol,
        total.theta * years,
    ]
    assert moved.profit == pytest.approx(sum(parts), abs=0.01 * sum(map(abs, parts)))
    (bumped,) = risk([option], Scenario(spot=17.017), **tight).scenarios
    assert math.log(bumped.forwards[0] / expiry.forward) == pytest.approx(
        1e-3 * expiry.response, rel=2e-3
    )


def test_a_scenario_is_the_independent_price_at_a_ratio_that_fades():
    model, put = one_regime(3), Position(3, type="put", strike=21, maturity=0.2, multiplier=50)
    found = book_risk(
        model,
        State(18),
        [put],
        rate=RATE,
        expiries=[Forward(20, 0.2)],
        scenarios=[Scenario(spot=26, days=36.5)],
    )
    ratio = 20 / oracles.one_regime_moment(model, 18, 0.2, 1)
    before, after = (
        math.exp(-RATE * time) * scale * oracles.one_regime_put(model, spot, time, 21 / scale)
        for spot, time, scale in ((18, 0.2, ratio), (26, 0.1, math.sqrt(ratio)))
    )
    assert found.scenarios[0].profit == pytest.approx(150 * (after - before), abs=5e-4)


def test_what_has_expired_pays_out_on_the_scenarios_spot():
    book = [
        Position(2, type="call", strike=20, maturity=0.04),
        Position(-1, type="future", maturity=0.04),
    ]
    for days in (0.04 * 365, 400):
        found = risk(book, Scenario(spot=30, days=days, vol_shift=0.5))
        assert found.scenarios[0].position_profits == pytest.approx(
            [2000 - found.total.value, -12_500]
        )


def test_a_price_at_its_bound_has_the_limits_of_the_greeks():
    found = risk(
        [Position(1, type=kind, strike=2, maturity=0.04) for kind in ("call", "put")]
    ).positions
    assert found.delta.tolist() == [pytest.approx(100 * math.exp(-0.04 * RATE)), 0]
    assert (np.isnan(found.implied_vol).all(), found.gamma.any(), found.vega.any()) == (
        True,
        False,
        False,
    )


def test_symbols_terms_and_minis_meet_at_one_expiry():
    day = date(2025, 3, 18)
    book = [
        Position(1, "VX/H5"),
        Position(-10, "VXMH25"),
        Position(1, "VIX250318C00020000"),
        Position(-1, type="call", strike=20, date=day),
    ]
    found = risk(
        book,
        Scenario(spot=30),
        expiries=[Forward(18.08, date=day), Forward(9, date=date(2024, 12, 18))],
        dynamics="market",
    )
    assert [(each.date, each.forward) for each in found.expiries] == [(day, 18.08)]
    assert (figures(found).tolist(), found.warnings) == ([0] * 8, ())


@pytest.mark.parametrize(
    ("position", "more", "words"),
    [
        (Position(1, "VIX250319C00020000"), {}, "The nearest is VXH25"),
        (
            Position(1, "VXH25"),
            {"expiries": [Forward(18, maturity=0.169)]},
            "matches no position",
        ),
        (
            Position(1, "VXH25"),
            {"expiries": [Forward(180, date=date(2025, 3, 18))]},
            "far from the model's",
        ),
        (
            Position(1, type="put", strike=7, maturity=0.04),
            {"scenarios": [Scenario(vol_shift=0.99)]},
            "is rough",
        ),
    ],
)
def test_a_likely_mistake_gets_a_warning(position, more, words):
    (warning,) = book_risk(MODEL, STATE, [position], rate=RATE, valuation_time=NOW, **more).warnings
    assert words in warning


@pytest.mark.parametrize("method", ["laguerre", "pde"])
def test_the_chance_of_finishing_above_a_strike_agrees_with_the_options(method):
    law = nldcev.distribution(
        MODEL, STATE, 0.2, levels=[22], probabilities=[0.5], forward=21, method=method
    )
    strikes = np.add.outer([22, law.quantiles[0]], [-0.01, 0.01])
    puts = chain(MODEL, STATE, 0.2, strikes.ravel(), 21, tolerance=1e-8).puts.reshape(2, 2)
    assert np.diff(puts).ravel() / 0.02 == pytest.approx([law.cumulatives[0], 0.5], abs=2e-6)


def test_an_expiry_given_two_ways_and_a_stale_fit_get_warnings():
    book = [Position(1, "VXH25"), Position(1, type="future", maturity=0.169)]
    stale = replace(MODEL, as_of=NOW.replace(year=2024))
    ended, apart = book_risk(stale, STATE, book, rate=RATE, valuation_time=NOW).warnings
    assert ("has ended" in ended, "hedged apart" in apart) == (True, True)
