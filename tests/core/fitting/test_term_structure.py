from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import nldcev
from nldcev import Market, QuotedExpiry, State, calibrate, price_futures
from nldcev.fitting.calibration.candidates import Candidate
from nldcev.fitting.calibration.quote_filter import usable_quotes
from nldcev.fitting.calibration.surface import COARSE, FINE, Surface
from nldcev.fitting.space import Space
from tests.support.markets import market_of, real_surface, repriced
from tests.support.models import changing

MIXED = State(17, regime_probabilities=[0.8, 0.2])
MORNING = datetime(2025, 1, 15, 15, tzinfo=UTC)


@pytest.mark.parametrize("beta", [0.8, 3.2])
def test_the_searchs_slopes_are_those_of_its_prices(beta):
    model = changing(beta)
    smiles, _ = usable_quotes(market_of(model, MIXED, days=(10, 40)))
    space = Space.around(np.array([17.0]), 2, beta, has_probabilities=True)
    rows = [
        space.encode(space.point(nldcev.Model(beta, each.regimes, each.generator), np.ones(2)))[:-1]
        for each in model.periods
    ]
    start = Candidate(space, 17, beta, np.array([-1.0]), np.array(rows), (0.05,))
    surface = Surface(
        smiles, FINE._replace(slope_order=9, first_steps=8, restart_steps=4), responses=True
    )
    slopes = np.hstack(surface.prices(start.process, start.tangents(range(2), True)))[1:]
    for slope, bump in zip(slopes, 1e-4 * np.eye(17), strict=True):
        above, below = (
            replace(start, log_odds=start.log_odds + b[:1], logs=start.logs + b[1:].reshape(2, 8))
            for b in (bump, -bump)
        )
        up, down = (
            np.hstack(surface.prices(c.process, near=start.process)) for c in (above, below)
        )
        assert slope == pytest.approx((up - down)[0] / 2e-4, abs=1e-4)


@pytest.fixture(scope="module")
def morning():
    market = market_of(changing(3), MIXED, days=(2, 18.25, 54.75, 90))
    market = replace(market, valuation_time=MORNING)
    return market, calibrate(market, 2, term_structure=True, response_days=None)


def test_a_known_model_with_periods_is_matched(morning):
    market, found = morning
    inside, future, _ = repriced(found, market)
    assert (inside, future < 0.002, found.reached_budget) == (1, True, False)
    assert [each.maturity for each in found.model.periods] == [e.maturity for e in market.expiries]
    assert found.model.as_of == found.valuation_time == MORNING


def test_a_warm_start_outlives_an_expiry_and_takes_in_a_new_one(morning):
    _, earlier = morning
    state = replace(MIXED, spot=17.4)
    market = market_of(changing(3).after(3 / 365), state, days=(15.25, 30, 51.75, 87, 120))
    market, seen = replace(market, valuation_time=MORNING + timedelta(3)), []
    found = calibrate(
        market,
        2,
        term_structure=True,
        response_days=None,
        initial_model=earlier.model,
        initial_state=earlier.state,
        on_progress=lambda *done: seen.append(done),
    )
    inside, future, _ = repriced(found, market)
    assert (inside, future < 0.002, len(found.model.periods)) == (1, True, 5)
    assert seen == [(1, 3), (2, 3), (3, 3)]


def test_a_steeply_inverted_curve_alone_is_matched_with_its_response():
    rows = [(2, 73), (30, 59), (65, 45), (93, 39), (128, 35), (156, 36)]
    market = Market(83, 0, [QuotedExpiry(days / 365, price) for days, price in rows])
    _, future, response = repriced(calibrate(market, 2, term_structure=True), market)
    assert (future < 0.01, response < 0.02) == (True, True)
    # One regime cannot do both. The futures come first.
    alone = calibrate(market, 1, term_structure=True)
    assert repriced(alone, market)[1] < 0.01
    assert "Distrust what-ifs" in " ".join(alone.warnings)


def test_a_future_that_no_period_can_reach_is_named():
    market = Market(15, 0, [QuotedExpiry(1e-6, 20), QuotedExpiry(0.1, 20)])
    assert "is missed by" in " ".join(calibrate(market, 1, term_structure=True).warnings)


def test_a_response_needs_periods():
    with pytest.raises(nldcev.InvalidInput, match="term_structure"):
        calibrate(Market(15, 0, [QuotedExpiry(0.1, 20)]), 1, response_days=30)


def test_the_real_screen():
    market = real_surface()
    found = calibrate(market, 3, term_structure=True)
    inside, future, response = repriced(found, market)
    assert found.fit.inside_spread == inside >= 0.99
    assert (future <= 0.002, response <= 0.01, found.reached_budget) == (True, True, False)


@pytest.mark.parametrize("first", [0, 1])
def test_alternate_strikes_give_the_others(first):
    found = calibrate(real_surface(slice(first, None, 2)), 3, term_structure=True)
    assert repriced(found, real_surface(slice(1 - first, None, 2)))[0] >= 0.96


def test_a_quiet_regime_beside_a_wild_one_does_not_explode_the_search():
    """Near a fit of the curve of 2011-11-16. The futures are held against the checked pricers."""
    space = Space.around(np.array([32.5]), 2, 1.420785759279441, has_probabilities=True)
    random, times = np.random.default_rng(0), np.arange(1, 9) / 12
    smiles, _ = usable_quotes(Market(33.5, 0, [QuotedExpiry(time, 32.5) for time in times]))
    for _ in range(200):
        sizes = [25.1, 2.33, 30.9, 42.6, 0.423, 2.77, 0.357, 0.394] * np.exp(
            0.1 * random.normal(size=8)
        )
        vector = np.append(np.log(sizes), -1)
        process = Candidate.constant(space, 33.5, vector).process
        futures = Surface(smiles, COARSE, responses=False).prices(process).futures[0]
        point = space.decode(vector)
        state = State(33.5, regime_probabilities=point.probabilities.tolist())
        exact = price_futures(space.model(point), state, times, tolerance=1e-3, method="laguerre")
        assert futures == pytest.approx([each.price for each in exact], rel=0.01)
