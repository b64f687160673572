import json
from dataclasses import replace

import numpy as np
import pytest

import nldcev
from nldcev import Market, Model, NaturalRegime, Quote, QuotedExpiry, State, calibrate
from tests.support.files import market_file
from tests.support.markets import market_of
from tests.support.models import calm_and_stressed, chain, one_regime, two_state_generator


@pytest.mark.parametrize(("beta", "spot"), [(0.6, 12), (1.8, 70), (3.7, 45)])
def test_a_known_model_is_found_again(beta, spot):
    truth, state = calm_and_stressed(beta), State(spot, regime_probabilities=[0.7, 0.3])
    found = calibrate(market_of(truth, state), 2)
    assert max(abs(quote.residual) for quote in found.fit.quotes) < 1e-3
    assert found.model.beta == pytest.approx(beta, abs=0.02)
    assert [regime.level for regime in found.model.natural_regimes] == pytest.approx(
        [15, 30], rel=0.02
    )
    assert found.state.regime_probabilities == pytest.approx([0.7, 0.3], abs=0.01)


@pytest.mark.parametrize(
    ("beta", "spot", "regimes", "rates"),
    [
        (5, 24, [(4.1, 15.7, 0.89), (1.2, 29, 0.52)], (2.5, 1.1)),
        (1, 58, [(1.4, 18.8, 1.08), (4.1, 24.4, 0.55)], (4.7, 2.1)),
    ],
)
def test_a_model_whose_higher_regime_is_the_quieter_is_found_too(beta, spot, regimes, rates):
    natural = [NaturalRegime(*each) for each in regimes]
    truth = Model.from_natural(beta, natural, two_state_generator(*rates))
    found = calibrate(market_of(truth, State(spot, 1), days=(2, 37, 93, 180)), 2)
    assert max(abs(quote.residual) for quote in found.fit.quotes) < 1e-3


def test_token_quotes_pull_a_fit_unless_it_is_weighted_by_spread():
    market = market_of(one_regime(3), State(18), days=(30, 90))
    near, far = market.expiries
    tokens = [Quote(strike, bid_vol=0.1, ask_vol=6) for strike in (21.5, 24.5)]
    market = replace(market, expiries=[near, replace(far, quotes=[*far.quotes, *tokens])])
    equal, spread = (calibrate(market, 1, weighting=each) for each in ("equal", "spread"))
    assert equal.fit.inside_spread < 0.5
    assert "2 quotes that are over 10 times as wide" in " ".join(equal.warnings)
    assert (spread.fit.inside_spread, spread.dropped) == (1, ())
    assert spread.fit.quotes[-1].weight == pytest.approx(0.02 / 5.9)
    assert spread.model.beta == pytest.approx(3, abs=0.01)


def test_an_expiry_that_makes_most_of_the_error_is_named():
    curve = [QuotedExpiry(n / 12, level) for n, level in enumerate((19, 20, 27, 21, 21), start=1)]
    found = calibrate(Market(18, 0, curve), 1, beta=1)
    assert "at index 2, makes most of the error" in " ".join(found.warnings)


def test_a_warm_start_follows_a_move_and_puts_the_regimes_in_order():
    truth = calm_and_stressed(3)
    market = market_of(truth, State(17.4, regime_probabilities=[0.75, 0.25]))
    yesterday = Model(3, truth.regimes[::-1], [[-4, 4], [1.5, -1.5]])
    seen = []
    found = calibrate(
        market,
        2,
        initial_model=yesterday,
        initial_state=State(17, 2),
        on_progress=lambda *n: seen.append(n),
    )
    assert found.state.regime_probabilities == pytest.approx([0.75, 0.25], abs=1e-3)
    assert seen == [(1, 2), (2, 2)]


def test_more_regimes_never_fit_worse_and_a_search_repeats():
    market = market_of(one_regime(3), State(18), days=(30, 90))
    one, two, again = (calibrate(market, count, beta=3) for count in (1, 2, 2))
    assert two.fit.implied_vol_rmse <= one.fit.implied_vol_rmse + 1e-7
    assert (two.model, two.state, two.model.beta) == (again.model, again.state, 3)
    assert two.undetermined_parameters
    assert not one.warnings


def test_a_fit_that_wants_more_noise_than_the_assumptions_allow_stops_on_the_bound():
    market = market_of(Model.from_natural(3, [NaturalRegime(1, 20, 2)]), State(18), days=(30, 90))
    found = calibrate(replace(market, expiries=market.expiries[1:]), 1, beta=0)
    assert found.parameters_on_bound
    assert all(each.holds for each in nldcev.check_assumptions(0, found.model.regimes))


def test_futures_alone_fit_with_a_warning():
    curve = [QuotedExpiry(t, 20 + 15 * np.exp(-3 * t)) for t in (0.1, 0.2, 0.4, 0.7)]
    found = calibrate(Market(35, 0, curve), 1, beta=1)
    (regime,) = found.model.natural_regimes
    assert (regime.speed, regime.level) == pytest.approx((3, 20), rel=1e-3)
    assert (found.fit.implied_vol_rmse, found.undetermined_parameters) == (None, ("vol_1",))


def test_a_market_with_nothing_usable_is_refused():
    with pytest.raises(nldcev.InvalidInput, match="zero_bid"):
        calibrate(Market(18, 0, [QuotedExpiry(0.1, None, [Quote(20, "call", 0, 1)])]), 1)


@pytest.mark.parametrize(
    ("count", "vols", "futures", "inside"), [(2, 0.017, 0.3, 0.6), (3, 0.011, 0.15, 0.9)]
)
def test_the_real_surface(count, vols, futures, inside):
    data = json.loads(market_file("options-2023-02-15.json").read_bytes())
    expiries = [
        QuotedExpiry(e["maturity"], e["forward"], [Quote(**q) for q in e["quotes"]])
        for e in data["expiries"]
    ]
    found = calibrate(Market(data["spot"], data["rate"], expiries), count)
    misses = [
        chain(
            found.model,
            found.state,
            e.maturity,
            [q.strike for q in e.quotes],
            e.forward,
            method="pde",
        ).implied_vols
        - [(q.bid_vol + q.ask_vol) / 2 for q in e.quotes]
        for e in expiries
    ]
    assert found.fit.implied_vol_rmse == pytest.approx(
        np.sqrt(np.mean(np.concatenate(misses) ** 2)), abs=1e-6
    )
    assert found.fit.implied_vol_rmse <= vols
    assert found.fit.futures_rmse <= futures
    assert found.fit.inside_spread >= inside
