import json
from dataclasses import replace

import numpy as np
import pytest

import nldcev
from nldcev import Market, Model, NaturalRegime, Quote, QuotedExpiry, State, calibrate
from nldcev_service.api.calibration import CalibrationRequest
from tests.support.files import DATA
from tests.support.markets import market_of, real_surface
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
    assert found.warning_codes == ("poor_fit",)  # The one that says what to do.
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
    market = real_surface()
    found, expiries = calibrate(market, count), market.expiries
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


def test_quotes_too_small_to_judge_are_dropped():
    """They are one model's own prices, ±2%."""
    request = json.loads((DATA / "calibration-tiny-quotes.json").read_bytes())
    found = CalibrationRequest(**request).search().run()
    assert [each.strike for each in found.dropped] == [40, 45, 50, 55]
    assert all("too small to judge" in each.detail for each in found.dropped)
    assert (found.fit.inside_spread, found.fit.implied_vol_rmse < 1e-3) == (1, True)
    quotes = request["market"]["expiries"][0]["quotes"]
    for each in found.fit.quotes:
        assert quotes[each.quote]["bid"] <= each.model_price <= quotes[each.quote]["ask"]
    # At β = 1, F = θ + (R − θ)e^(−κτ).
    (future,) = found.fit.futures
    assert future.response == pytest.approx(
        17 * np.exp(-5 * future.maturity) / future.forward, abs=2e-3
    )


def test_a_regime_is_described_as_it_is_though_the_low_one_is_the_violent():
    regimes = [NaturalRegime(5, 15, 1.5), NaturalRegime(3, 60, 0.3)]
    truth, state = Model.from_natural(3, regimes, two_state_generator(1, 0.1)), State(18, 1)
    found = calibrate(market_of(truth, state), 2, initial_model=truth, initial_state=state)
    low, high = found.regime_profiles
    expected = [1.5 * (18 / 15) ** 0.5, 0.3 * (18 / 60) ** 0.5, 1]
    assert [low.vol_at_spot, high.vol_at_spot, low.mean_stay] == pytest.approx(expected, rel=0.05)
    assert high.long_run_share == pytest.approx(high.mean_stay / (low.mean_stay + high.mean_stay))
    assert high.long_run_share > 0.5
    assert not found.warnings  # No quoted price depends on that long run.


@pytest.mark.parametrize("term_structure", [False, True])
def test_at_its_budget_a_fit_returns_its_best_so_far(monkeypatch, term_structure):
    market = market_of(calm_and_stressed(3), State(17, 1), days=(30, 90))
    monkeypatch.setattr("nldcev.limits.MAX_FIT_WORK", 2e8)
    found = calibrate(market, 2, term_structure=term_structure)
    assert found.reached_budget
    assert "reached its budget" in " ".join(found.warnings)
    assert found.fit.implied_vol_rmse < 0.2
