"""How a fit moves: against an independent route, and by the properties that a trader expects."""

import csv
import math
import tracemalloc
from dataclasses import replace
from datetime import date, timedelta

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import nldcev
from nldcev import Calibration, Forward, Move, Position, Scenario, State, book_risk
from nldcev.pricing.revaluation import revalue
from nldcev.risk import pricings
from tests.support import oracles
from tests.support.files import DATA, market_file
from tests.support.models import one_regime

FIT = Calibration.load(DATA / "releases/c7c2667/fit.json")
NOW, SPOT = FIT.valuation_time, FIT.state.spot
WEEKLY, FEBRUARY, MARCH = date(2025, 1, 29), date(2025, 2, 19), date(2025, 3, 18)
# The outer ones have no vol today.
STRIKES = [5, 9, 14, 17.5, 25, 45, 90, 200]
# Of the time to settlement.
SHARES = [0, 1e-6, 0.1, 0.3, 0.6, 0.9, 0.99, 0.9999]

options = st.builds(
    Position,
    st.integers(-100, 100),
    type=st.sampled_from(["call", "put"]),
    strike=st.sampled_from(STRIKES),
    date=st.sampled_from([WEEKLY, FEBRUARY, date(2025, 2, 26), MARCH]),
)
futures = options.map(lambda each: replace(each, type="future", strike=None))
books = st.lists(options | options | futures, min_size=1, max_size=5)
spots, both = st.floats(8, 60), st.sampled_from(["market", "model"])
few = settings(max_examples=15)


def profits(book, *scenarios, **live):
    return np.array([each.profit for each in FIT.risk(book, scenarios=scenarios, **live).scenarios])


def black_put(forward, strike, deviation):
    d1 = math.log(forward / strike) / deviation + deviation / 2
    return strike * stats.norm.cdf(deviation - d1) - forward * stats.norm.cdf(-d1)


@pytest.mark.parametrize(
    ("moves", "log_factor"),
    [
        ((), math.exp(-math.sqrt(36.5 / 45)) * math.log(26 / 18)),
        ([Move(0.4, 1.1)], 0.75 * math.log(26 / 18) + 0.25 * math.log(1.1)),
        ([Move(0.05, 1.3)], math.exp(math.sqrt(18.25 / 45) - math.sqrt(36.5 / 45)) * math.log(1.3)),
    ],
)
def test_market_dynamics_are_the_steps_on_the_closed_form(moves, log_factor):
    model, put = one_regime(3), Position(1, type="put", strike=21, maturity=0.2, multiplier=1)
    found = book_risk(
        model,
        State(18),
        [put],
        rate=0.04,
        expiries=[Forward(20, 0.2)],
        scenarios=[Scenario(spot=26, days=36.5, vol_shift=0.05, moves=moves)],
        dynamics="market",
        response_days=45,
    )
    ratio = 20 / oracles.one_regime_moment(model, 18, 0.2, 1)
    today = ratio * oracles.one_regime_put(model, 18, 0.2, 21 / ratio)
    deviation = optimize.brentq(lambda each: black_put(20, 21, each) - today, 0.01, 2)
    delta = stats.norm.cdf(math.log(20 / 21) / deviation + deviation / 2)
    vol = deviation / math.sqrt(0.2) * (83 / 46.5) ** ((1 - delta) / 2)
    future = 18 * (20 / 18) ** (0.5 ** (2 / 3)) * math.exp(log_factor)
    after = math.exp(-0.004) * black_put(future, 21, (vol + 0.05) * math.sqrt(0.1))
    assert found.scenarios[0].forwards[0] == pytest.approx(future, abs=3e-6)
    assert found.scenarios[0].profit + found.total.value == pytest.approx(after, abs=5e-6)


def test_the_strikes_here_include_some_with_no_vol_on_each_side():
    book = [Position(1, type="call", strike=each, date=WEEKLY) for each in STRIKES]
    has_none = np.isnan(FIT.risk(book).positions.implied_vol)
    assert (has_none[:2].all(), has_none[3], has_none[-2:].all()) == (True, False, True)


@few
@given(books, spots)
def test_a_hedged_book_makes_nothing_to_first_order(book, spot):
    step, live = 1e-4 * spot, {"spot": spot, "futures": {"VXG25": 1.05 * spot}}
    found = FIT.risk(
        book, scenarios=[Scenario(spot=spot + step), Scenario(spot=spot - step)], **live
    )
    up, down = found.scenarios
    margin = 1e-5 * sum(100 * abs(each.quantity) for each in book) + 1e-6
    assert (up.profit - down.profit) / (2 * step) == pytest.approx(
        found.total.index_delta, abs=margin
    )
    for name in ("hedged_profit", "monthly_hedged_profit"):
        assert abs(getattr(up, name) - getattr(down, name)) / (2 * step) <= margin


@few
@given(options, st.sampled_from([0, 1, 6.6, 30]))
def test_a_short_call_never_gains_from_a_rise_in_the_index_alone(option, days):
    ladder = [Scenario(spot=each, days=days) for each in np.geomspace(5, 300, 200)]
    found = profits([replace(option, quantity=-100, type="call")], *ladder)
    assert np.diff(found).max() <= 1e-9


@few
@given(books, spots, st.floats(0, 6), both)
def test_a_scenario_is_the_change_in_marks_under_the_same_tick(book, spot, days, dynamics):
    today = FIT.risk(book, scenarios=[Scenario(spot=spot, days=days)], dynamics=dynamics)
    ticked = FIT.risk(book, spot=spot, valuation_time=NOW + timedelta(days), dynamics=dynamics)
    sizes = np.array([each.quantity * (100 if each.strike else 1000) for each in book])
    changes = sizes * (ticked.positions.price - today.positions.price)
    assert (np.abs(today.scenarios[0].position_profits - changes) <= 1e-4 * np.abs(sizes)).all()


@few
@given(spots, st.floats(0.8, 1.25), both)
def test_every_future_meets_the_index_at_settlement(spot, gap, dynamics):
    days = 365 * nldcev.years_to_settlement(NOW, FEBRUARY)
    scenarios = [Scenario(spot=spot, days=days - early) for early in (1e-7, 0, -1)]
    stale = replace(FIT, fit=replace(FIT.fit, futures=[replace(FIT.futures[0], forward=17 * gap)]))
    for fit, live in ((FIT, {"VXG25": 17 * gap}), (stale, {})):
        found = fit.risk({"VXG25": 1}, scenarios=scenarios, futures=live, dynamics=dynamics)
        assert [each.forwards[0] for each in found.scenarios] == [
            pytest.approx(spot, rel=1e-4),
            spot,
            spot,
        ]


@few
@given(options, books, spots, st.sampled_from([0, 3]))
def test_a_positions_profit_does_not_depend_on_the_rest_of_the_book(option, rest, spot, days):
    option = replace(option, quantity=1, multiplier=1)
    scenarios = [Scenario(spot=spot, days=days, vol_shift=0.1), Scenario(spot=option.strike)]
    together = FIT.risk([option, *rest], scenarios=scenarios).scenarios
    assert [each.position_profits[0] for each in together] == pytest.approx(
        profits([option], *scenarios), abs=1e-4, rel=1e-4
    )


@pytest.mark.parametrize(("kind", "strikes"), [("call", (20, 200)), ("put", (15, 5))])
def test_a_strike_with_no_vol_takes_that_of_the_nearest_with_one(kind, strikes):
    ladder = [Position(1, type=kind, strike=k, date=WEEKLY) for k in np.geomspace(*strikes, 2000)]
    vols = FIT.risk(ladder).positions.implied_vol
    moved = FIT.risk(ladder[-1:], futures=[Forward(strikes[1], date=WEEKLY)])
    assert moved.positions.implied_vol[0] == pytest.approx(vols[~np.isnan(vols)][-1], abs=2e-3)
    assert "vol_guessed" in moved.warning_codes


def test_marks_do_not_depend_on_the_dynamics_nor_moves_on_a_loose_tolerance():
    book = [Position(1, type="call", strike=each, date=WEEKLY) for each in STRIKES]
    by_market, by_model = (FIT.risk(book, dynamics=d).positions.price for d in ("market", "model"))
    assert by_market == pytest.approx(by_model, abs=2e-6)
    spike = Scenario(spot=50)
    assert profits(book, spike, tolerance=1e-2) == profits(book, spike)
    assert profits(book, Scenario(), spot=20, futures={"VX05F25": 21}) == 0


def test_weeklies_are_hedged_in_the_next_monthly_whether_or_not_it_is_held():
    book = [Position(-100, "VIXW250129C00018000"), Position(50, "VIXW250226C00020000")]
    scenarios = [Scenario(spot=30, days=2), Scenario(replay="2024-08-05")]
    live = {"futures": {"VXG25": 17.9}, "scenarios": scenarios}
    found = FIT.risk(book, **live)
    assert [(each.symbol, each.forward) for each in found.monthly_hedges] == [
        ("VXG25", 17.9),
        ("VXH25", FIT.price("VXH25", futures=live["futures"]).prices[0]),
    ]
    assert [each.date for each in found.expiries] == [WEEKLY, date(2025, 2, 26)]
    assert "forward_unused" not in found.warning_codes
    hedged = FIT.risk([*book, *(Position(h.hedge, h.symbol) for h in found.monthly_hedges)], **live)
    assert hedged.total.index_delta == pytest.approx(0, abs=1e-6)
    assert [each.monthly_hedged_profit for each in found.scenarios] == pytest.approx(
        [each.profit for each in hedged.scenarios]
    )


def test_there_is_no_monthly_hedge_without_dates_or_in_a_future_that_does_not_move():
    book = [Position(-100, "VIXW250129C00018000"), Position(1, type="future", maturity=0.3)]
    undated = FIT.risk(book, scenarios=[Scenario(spot=20)])
    assert (undated.monthly_hedges, undated.scenarios[0].monthly_hedged_profit) == ((), None)
    frozen = book_risk(one_regime(1, speed=300), State(18), book[:1], rate=0, valuation_time=NOW)
    assert (frozen.monthly_hedges, frozen.warning_codes) == ((), ("no_monthly_hedge",))


def test_any_number_of_ticks_and_horizons_share_one_pricing_in_bounded_memory(monkeypatch):
    book = [Position(1, type="call", strike=k, date=MARCH) for k in np.linspace(12, 40, 1000)]
    scenarios = [Scenario(spot=12 + n / 100, days=n / 50, vol_shift=n / 1e4) for n in range(3000)]
    asked, usual = [], pricings._answers
    monkeypatch.setattr(pricings, "_answers", lambda *a: asked.append(a) or usual(*a))
    pricings._remembered.cache_clear()
    tracemalloc.start()
    FIT.risk(book, scenarios=scenarios, position_profits=False)
    peak, _ = tracemalloc.get_traced_memory()[1], tracemalloc.stop()
    assert peak < 8 * len(book) * len(scenarios) / 3
    for hours in range(3):
        live = {"spot": 17 + hours, "futures": {"VXJ25": 19}} if hours else {}
        copy = Calibration.from_json(FIT.to_json())
        copy.risk(book, valuation_time=NOW + timedelta(hours), **live)
    assert len(asked) == 1


def test_a_remembered_pricing_serves_only_the_same_question():
    call = {"VIX250219C00020000": 1}
    dearer = [replace(each, forward=each.forward + 0.5) for each in FIT.futures]
    others = [
        replace(FIT, state=replace(FIT.state, spot=17)),
        replace(FIT, state=replace(FIT.state, regime_probabilities=[0.5, 0.5])),
        replace(FIT, model=replace(FIT.model, periods=FIT.model.periods[1:])),
        replace(FIT, valuation_time=NOW + timedelta(hours=1)),
        replace(FIT, fit=replace(FIT.fit, futures=dearer)),
        replace(FIT, rate=-0.05),
    ]
    remembered = [each.risk(call).total.value for each in (FIT, *others)]
    for fit, value in zip((FIT, *others), remembered, strict=True):
        pricings._remembered.cache_clear()
        assert fit.risk(call).total.value == value
    assert len(set(remembered)) == len(remembered)


def test_a_switch_of_regime_is_the_other_state_under_the_same_live_market():
    live = {"spot": 19, "valuation_time": NOW + timedelta(2)}
    state, symbols = State(SPOT, regime=2), ["VIX250219C00020000", "VXG25"]
    years = [each.maturity for each in FIT.futures]
    factors = [
        other.price / own.price
        for own, other in zip(
            *(nldcev.price_futures(FIT.model, each, years) for each in (FIT.state, state)),
            strict=True,
        )
    ]
    scaled = [replace(f, forward=f.forward * x) for f, x in zip(FIT.futures, factors, strict=True)]
    switched = replace(FIT, state=state, fit=replace(FIT.fit, futures=scaled))
    rows = FIT.price(symbols, scenarios=[Scenario("s", regime=2)], **live)
    assert [row["price: s"] for row in rows] == pytest.approx(
        switched.price(symbols, **live).prices, abs=1e-5
    )


def test_a_replay_moves_the_index_and_the_front_futures_as_cboe_published():
    """The history interpolates the curve and leaves out the roll, so futures agree only to 3%."""
    rows = csv.DictReader(market_file("replays.csv").read_text(encoding="utf-8").splitlines())
    for row in rows:
        days, before = float(row["days"]), float(row["before"])
        future = Position(1, type="future", maturity=max(days - 0.27, 0) / 365)
        asked = {"scenarios": [Scenario(replay=row["date"])], "dynamics": "market"}
        expiries = [Forward(before, future.maturity)]
        found = book_risk(
            one_regime(1), State(before), [future], rate=0, expiries=expiries, **asked
        )
        assert found.scenarios[0].forwards[0] == pytest.approx(
            float(row["after"]), rel=0.03 if days else 1e-4
        )


@pytest.fixture(scope="module", params=["made up", "real"])
def fit(request):
    """The real one has weeklies, whose periods are wild."""
    if request.param == "made up":
        return FIT
    chain = nldcev.read_option_chain(market_file("layouts/chain-cboe.csv"))
    return nldcev.calibrate(chain, 3, rate=0.046, term_structure=True)


def prices_in(fit, symbols, scenarios):
    rows = fit.price(symbols, scenarios=scenarios).to_dict()["prices"]
    return np.array([row["scenario_prices"] for row in rows])


def calls_of(future, strikes):
    return [f"VIX{future.date:%y%m%d}C{round(1000 * strike):08}" for strike in strikes]


def test_at_an_unchanged_index_each_future_moves_steadily_towards_it(fit):
    for future in fit.futures:
        days = np.linspace(0, 365 * future.maturity, 40)
        book = [Position(1, type="future", date=future.date)]
        found = fit.risk(book, scenarios=[Scenario(days=each) for each in days])
        gaps = np.array([each.forwards[0] - fit.state.spot for each in found.scenarios])
        shares = gaps / (future.forward - fit.state.spot)
        assert (shares[0], shares[-1], (np.diff(shares) < 0).all()) == (1, 0, True)


def test_time_never_makes_an_option_dearer_on_the_same_future(fit):
    for future in fit.futures:
        calls = calls_of(future, STRIKES)
        times = [fit.valuation_time + share * timedelta(365 * future.maturity) for share in SHARES]
        same = {"futures": [Forward(future.forward, date=future.date)], "rate": 0}
        prices = [fit.price(calls, valuation_time=time, **same).prices for time in times]
        assert np.diff(prices, axis=0).max() <= 1e-12


def test_call_spreads_and_butterflies_keep_their_sign(fit):
    for future in fit.futures:
        scenarios = [
            Scenario(spot=factor * fit.state.spot, days=share * 365 * future.maturity)
            for factor in (0.7, 0.85, 1, 1.3, 2, 3)
            for share in SHARES
        ]
        prices = prices_in(fit, calls_of(future, np.arange(8, 100, 1.0)), scenarios)
        assert -np.diff(prices, axis=0).max() > -0.005
        assert np.diff(prices, 2, axis=0).min() > -0.005


def test_the_revaluation_is_blacks_formula_in_high_precision():
    random = np.random.default_rng(0)
    strikes, forwards = np.exp(random.uniform(1, 5.5, (2, 300)))
    years, vols = np.exp(random.uniform(-9, 2, 300)), np.exp(random.uniform(-3, 2, 300))
    contracts = (np.arange(300), strikes, np.ones(300))
    (found,), _ = revalue(contracts, np.zeros(300), forwards[None], years[None], vols[None], 0.0)
    with mpmath.workdps(30):
        for price, future, strike, deviation in zip(
            found, forwards, strikes, vols * np.sqrt(years), strict=True
        ):
            d1 = mpmath.log(mpmath.mpf(future) / strike) / deviation + deviation / 2
            exact = future * mpmath.ncdf(d1) - strike * mpmath.ncdf(d1 - deviation)
            assert abs(price - exact) < 1e-13 * future
