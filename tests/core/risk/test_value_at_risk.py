"""Value at risk and the risk graph, against scenarios and against the history read by hand."""

import csv
import math
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import nldcev
from nldcev import Calibration, InvalidInput, Position, Scenario, State, book_risk
from tests.core.risk.test_dynamics import FIT, MARCH, NOW, SPOT, books
from tests.support.files import ROOT
from tests.support.models import one_regime

BOOK = {"VIX250219C00020000": -100, "VIX250318P00016000": 50, "VXH25": 2}
TEXT = (ROOT / "core/nldcev/market/moves.csv").read_text(encoding="utf-8")
DAYS = list(csv.DictReader(TEXT.splitlines()))


def at_risk(book=BOOK, fit=FIT, live=None, **terms):
    return fit.risk(book, value_at_risk=terms, **(live or {})).value_at_risk


def test_a_future_at_a_point_of_the_curve_loses_that_columns_quantile():
    future = Position(-1, type="future", maturity=31 / 365)
    terms = {"vvix": 90, "confidence": 0.95, "include_profits": True}
    market = {"expiries": [nldcev.Forward(20, 31 / 365)], "dynamics": "market", "rate": 0}
    found = book_risk(one_regime(1), State(18), [future], **market, value_at_risk=terms)
    rolled = 18 * (20 / 18) ** ((30 / 31) ** (2 / 3))
    moves = np.array([float(day["future_30"]) * 90 / float(day["vvix"]) for day in DAYS])
    losses = 1000 * (rolled * np.exp(moves) - 20)
    worst, own = np.sort(losses)[-math.ceil(0.05 * len(DAYS)) :], found.value_at_risk
    assert own.profits == pytest.approx(-losses, abs=1e-6)
    assert (own.var, own.expected_shortfall) == pytest.approx((worst[0], worst.mean()))
    assert [str(each) for each in own.dates] == [day["date"] for day in DAYS]
    assert (own.hedged_var, own.days) == (pytest.approx(0, abs=1e-8), 1)


def test_a_day_at_its_own_vvix_is_its_replay():
    place = next(i for i, day in enumerate(DAYS) if day["date"] == "2020-06-11")
    found = at_risk(vvix=float(DAYS[place]["vvix"]), include_profits=True)
    (replay,) = FIT.risk(BOOK, scenarios=[Scenario(replay=date(2020, 6, 11), days=1)]).scenarios
    assert (found.profits[place], found.hedged_profits[place]) == pytest.approx(
        (replay.profit, replay.monthly_hedged_profit)
    )


@settings(max_examples=10)
@given(books, books)
def test_days_add_across_books_and_shortfall_rewards_diversifying(one, other):
    first, second, both = (at_risk(b, include_profits=True) for b in (one, other, one + other))
    margin = 0.01 * sum(abs(each.quantity) for each in one + other) + 1e-6
    assert both.profits == pytest.approx(first.profits + second.profits, abs=margin, rel=1e-4)
    assert both.expected_shortfall <= first.expected_shortfall + second.expected_shortfall + margin
    assert both.position_shortfalls.sum() == pytest.approx(both.expected_shortfall, abs=1e-6)
    assert both.var <= both.expected_shortfall + 1e-9
    assert [each.profit for each in both.worst_days] == np.sort(both.profits)[:5].tolist()


def test_the_hedged_figures_are_those_of_the_book_with_its_hedges():
    book = [Position(-100, "VIXW250129C00018000"), Position(50, "VIX250318P00016000")]
    risk = FIT.risk(book, value_at_risk=True)
    hedged = at_risk(book + [Position(each.hedge, each.symbol) for each in risk.monthly_hedges])
    assert (hedged.var, hedged.expected_shortfall) == pytest.approx(
        (risk.value_at_risk.hedged_var, risk.value_at_risk.hedged_expected_shortfall)
    )


@pytest.mark.parametrize(
    ("time", "days"),
    [("2025-01-16T11:00-05:00", 1), ("2025-01-18T01:00Z", 4), ("2025-01-19T12:00-05:00", 2)],
)
def test_time_passes_to_the_next_trading_day(time, days):
    assert at_risk(live={"valuation_time": time}).days == days


@pytest.mark.parametrize("vol", [0.3, 0.9, 2.5])
def test_the_models_vvix_is_that_of_the_noncentral_chi_square(vol):
    kappa, theta, sigma, years = 4, 20, vol * math.sqrt(20), 30 / 365
    model = nldcev.Model(1, [nldcev.Regime(kappa, theta, sigma)])
    scale = sigma**2 * -math.expm1(-kappa * years) / (4 * kappa)
    law = stats.ncx2(4 * kappa * theta / sigma**2, 18 * math.exp(-kappa * years) / scale)
    low, high = law.ppf([1e-13, 1 - 1e-13])
    expected = 100 * math.sqrt(
        2 * (math.log(law.mean()) - law.expect(np.log, lb=low, ub=high)) / years
    )
    future = Position(1, type="future", maturity=0.2)
    found = book_risk(model, State(18), [future], rate=0, dynamics="market", value_at_risk=True)
    assert found.value_at_risk.vvix == pytest.approx(expected, rel=2e-3 if vol > 2 else 1e-5)
    assert ("vvix_in_doubt" in found.warning_codes) == (vol != 0.9)


def test_a_fit_with_no_quotes_near_30_days_asks_for_the_screens_vvix():
    far = [each for each in FIT.residuals if each.maturity > 0.15]
    slim = {name: FIT.to_dict()[name] for name in ("model", "state", "rate", "valuation_time")}
    slim["futures"] = [{"date": str(MARCH), "forward": 18.08}]
    for fit in (replace(FIT, fit=replace(FIT.fit, quotes=far)), Calibration.from_json(slim)):
        (warning,) = fit.risk({"VXH25": 1}, value_at_risk=True).warnings
        assert ("no quotes near 30 days" in warning, "--vvix" in warning) == (True, True)
        assert fit.risk({"VXH25": 1}, value_at_risk={"vvix": 95}).warnings == ()
    assert FIT.risk({"VXH25": 1}, value_at_risk=True).warnings == ()


@pytest.mark.parametrize(
    ("asked", "path", "words"),
    [
        ({"value_at_risk": {"confidence": 99}}, ("value_at_risk", "confidence"), "0.99 for 99%"),
        ({"value_at_risk": {"vvix": 0.9}}, ("value_at_risk", "vvix"), "such as 95"),
        ({"value_at_risk": {"level": 0.9}}, ("value_at_risk", "level"), "has no field"),
        ({"value_at_risk": {}, "dynamics": "model"}, ("value_at_risk",), "needs market"),
        ({"graph": True, "dynamics": "model"}, ("graph",), "needs market"),
        ({"days_later": 3}, ("days_later",), "neither was asked for"),
        ({"scenarios": [Scenario(replay="2018-02-04")]}, ("scenarios", 0, "replay"), "Sunday"),
        ({"scenarios": [Scenario(replay="2001-09-17")]}, ("scenarios", 0, "replay"), "runs from"),
        ({"scenarios": [Scenario(replay="Monday")]}, ("scenarios", 0, "replay"), "a date such"),
    ],
)
def test_bad_input_is_refused_with_its_cause(asked, path, words):
    with pytest.raises(InvalidInput, match=words) as refusal:
        FIT.risk(BOOK, **asked)
    assert refusal.value.faults[0].path == path


def test_memory_does_not_grow_with_positions_times_days():
    book = [Position(1, type="call", strike=k, date=MARCH) for k in np.linspace(12, 40, 2000)]
    at_risk(book[:1])
    tracemalloc.start()
    at_risk(book, confidence=0.9)
    peak, _ = tracemalloc.get_traced_memory()[1], tracemalloc.stop()
    assert peak < 8 * len(book) * len(DAYS) / 8


@pytest.mark.system
def test_the_history_is_read_only_when_it_is_used():
    program = (
        "import nldcev; from nldcev.market.moves import past_days\n"
        "nldcev.Calibration.load('saved-fit.json').risk({'VXH25': 1}, graph=True)\n"
        "assert past_days.cache_info().misses == 0"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT / "examples/files", check=True)


def test_the_graph_is_a_grid_of_scenarios():
    live = {"spot": 18, "valuation_time": NOW + timedelta(1)}
    graph = FIT.risk(BOOK, graph=True, days_later=5, **live).graph
    assert [line.name for line in graph.lines] == [
        "today",
        "in 5 days, Jan 21",
        "in 11 days, Jan 27",
        "in 22 days, Feb 7",
        "first settlement, Feb 19",
    ]
    assert {18, 16, 20} < set(graph.spots)
    for line in graph.lines:
        spots = [*graph.spots[::20], *line.break_evens]
        scenarios = [Scenario(spot=each, days=line.days) for each in spots]
        found = FIT.risk(BOOK, scenarios=scenarios, **live).scenarios
        grid, evens = found[: len(graph.spots[::20])], found[len(graph.spots[::20]) :]
        assert [each.profit for each in grid] == pytest.approx(line.profits[::20], abs=1e-6)
        assert [each.monthly_hedged_profit for each in grid] == pytest.approx(
            line.hedged_profits[::20], abs=1e-6
        )
        assert evens
        assert [each.profit for each in evens] == pytest.approx([0] * len(evens), abs=5)


def test_a_call_breaks_even_at_its_strike_plus_its_price_and_a_hedged_one_nowhere_today():
    risk = FIT.risk({"VIX250219C00020000": 1}, graph=True)
    today, *_, settlement = risk.graph.lines
    assert settlement.break_evens == pytest.approx([20 + risk.positions.price[0]])
    assert (today.break_evens, len(today.hedged_break_evens)) == (
        pytest.approx([SPOT], abs=2e-3),
        0,
    )


def test_days_later_ages_every_one_of_the_usual_stresses():
    aged = FIT.risk(BOOK, stresses=True, days_later=7).scenarios
    own = [Scenario(spot=0.9 * SPOT, days=7), Scenario(replay="2025-04-09", days=7)]
    assert [(aged[i].name, aged[i].profit) for i in (2, -1)] == [
        (name, pytest.approx(each.profit))
        for name, each in zip(
            ("index -10% in 7 days", "replay of 2025-04-09 in 7 days"),
            FIT.risk(BOOK, scenarios=own).scenarios,
            strict=True,
        )
    ]
