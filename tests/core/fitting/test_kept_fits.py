"""A fit as a value that a user keeps: saved, loaded, printed, put in a table and priced from."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import nldcev
from nldcev import Calibration, Estimation, InvalidInput, Model, OptionExpiry, Scenario, State
from tests.support.files import DATA, ROOT

FILES = ROOT / "examples/files"
CLOSE = datetime.fromisoformat("2025-01-15T16:15:00-05:00")
CALL, BOOK = "VIX250219C00020000", nldcev.read_book(FILES / "book.csv")


@pytest.fixture(scope="module")
def fit():
    chain = nldcev.read_option_chain(FILES / "chain.csv")
    return nldcev.calibrate(chain, rate=0.04, term_structure=True)


@pytest.fixture(scope="module")
def released():
    return Calibration.load(DATA / "saved-calibration-1.json")


def test_a_fit_and_its_model_load_as_they_were_saved(fit, tmp_path):
    fit.save(path := tmp_path / "fit.json")
    document = json.loads(path.read_text())
    job = {"kind": "calibration", "status": "succeeded", "result": document | {"newer": 1}}
    assert Calibration.load(path) == Calibration.from_json(job) == fit
    assert Calibration.from_json(path.read_text().encode("utf-16")) == fit
    assert Model(**document["model"]) == Model.load(path) == fit.model
    assert Model.from_json(fit.model.to_json()) == fit.model
    assert State(**document["state"]) == fit.state
    assert Calibration.from_json(json.loads(path.read_text(), parse_int=float)) == fit


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (Calibration, "saved-calibration-1"),
        (Calibration, "saved-calibration-2"),
        (Calibration, "releases/c7c2667/fit"),
        (Estimation, "saved-estimation-1"),
    ],
)
def test_a_fit_saved_in_any_format_loses_nothing(kind, name):
    saved = json.loads((DATA / f"{name}.json").read_bytes())
    again = json.loads(kind.from_json(saved).to_json())
    derived = ("fit", "natural_parameters")
    assert all(again[key] == saved[key] for key in saved if key not in derived)
    assert again.get("fit", {}) == pytest.approx(saved.get("fit", {}), rel=1e-14)
    assert again["natural_parameters"][1] == pytest.approx(
        saved["natural_parameters"][1], rel=1e-14
    )
    assert "regime" in str(kind.from_json(saved))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda d: d.pop("state"), "state is missing"),
        (lambda d: d["model"].update(period=[]), "model has no field 'period'"),
        (lambda d: d["model"]["regimes"][1].update(theta="1"), r"model.regimes\[1\].theta is '1'"),
        (lambda d: d["futures"][0].update(forward=float("nan")), "finite number"),
        (lambda d: d.update(valuation_time="2025-01-15T16:15"), "with its offset"),
        (lambda d: d.update(residuals=5), "must be a list"),
        (lambda d: d["state"].update(regime_probabilities=[1]), "give 2"),
        (lambda d: d.update(log_likelihood=1), "does not price"),
        (lambda d: d.update(kind="calibration", status="running"), "'running', with no result"),
    ],
)
def test_a_damaged_fit_says_where(fit, damage, words):
    document = json.loads(fit.to_json())
    damage(document)
    with pytest.raises(InvalidInput, match=words):
        Calibration.from_json(document)


def test_the_obvious_calls_work_or_say_what_to_call(fit):
    chain = nldcev.read_option_chain(str(FILES / "chain.csv"))
    assert "No rate was given" in nldcev.calibrate(chain, 1, beta=3).warnings[0]
    natural = Model(3, [{"speed": 6, "level": 16, "vol": 0.5}])
    assert natural.regimes == (nldcev.Regime(-6, 1 / 16, 0.5 / 4),)
    history = nldcev.read_history(FILES / "history.csv")
    assert nldcev.filter_regimes(natural, history).state.spot == 16.4
    document = json.loads(fit.to_json())
    trade = {"today": pd.Timestamp(CLOSE), "settlement": CLOSE, "deadline": 14, "forward": 18}
    for call, words in [
        (lambda: nldcev.calibrate(replace(chain, spot=None), 1), r"chain.market\(rate=…, spot=…"),
        (lambda: nldcev.calibrate("chain.csv", 1), "read_option_chain"),
        (lambda: nldcev.estimate([17, 18]), "read_history"),
        (lambda: nldcev.price_futures(document["model"], fit.state, [1]), "fit.model"),
        (lambda: nldcev.book_risk(fit, fit.state, BOOK.positions, rate=0), "fit.model"),
        (lambda: fit.risk(BOOK, scenarios=[{"spot": 26}]), "Scenario"),
        (lambda: chain.market(rate=0, valuation_time="noon"), "give a datetime"),
        (lambda: nldcev.advise_closing(natural, State(17), "long", **trade), "datetime.date"),
        (lambda: fit.risk("book.csv"), "read_book"),
        (lambda: Calibration.from_json("fit.json"), "Calibration.load"),
    ]:
        with pytest.raises(InvalidInput, match=words):
            call()


def test_records_become_tables_with_a_row_for_each_option(fit):
    quotes = pd.DataFrame(nldcev.read_option_chain(FILES / "chain.csv"))
    assert (len(quotes), quotes.iloc[0].tolist()[1:]) == (96, ["call", 11, 6.34, 6.44])
    assert pd.DataFrame(nldcev.read_history(FILES / "history.csv")).level.iloc[-1] == 16.4
    prices = fit.price(["VXH25", CALL])
    assert prices[CALL]["price"] == prices[1]["price"] == pd.DataFrame(prices).price[1]
    assert pd.DataFrame(fit.residuals).inside_spread.sum() == 42
    risk = fit.risk(BOOK, scenarios=[Scenario("up", spot=20), Scenario("up", days=1)])
    table = pd.DataFrame(risk)
    assert table.symbol.tolist() == [each.symbol for each in BOOK.positions]
    assert table[["vega", "profit: up", "profit: up (2)"]].sum().tolist() == pytest.approx(
        [risk.total.vega, *(each.profit for each in risk.scenarios)]
    )
    expiry = OptionExpiry(0.1, [15, 20])
    (chain,) = nldcev.price_options(fit.model, fit.state, [expiry], rate=0, greeks=True)
    table = pd.DataFrame(chain).set_index(["strike", "type"])
    assert table.loc[(20, "put"), ["price", "black_delta", "theta"]].tolist() == [
        chain.puts[1],
        chain.greeks.puts.black.delta[1],
        chain.greeks.puts.theta[1],
    ]
    priced = nldcev.PricedExpiry(1, 20, [nldcev.PricedOption(20, "call", p) for p in (2, -1)])
    (vols,) = nldcev.implied_vols([priced], rate=0)
    assert pd.DataFrame(vols).reason[1] == "below_intrinsic"
    assert "25.13%" in repr(vols)


def test_records_print_briefly_and_safely(fit):
    (chain,) = nldcev.price_options(
        fit.model, fit.state, [OptionExpiry(0.1, np.linspace(10, 60, 500))], rate=0
    )
    history = nldcev.read_history(FILES / "history.csv")
    for record in (fit, fit.model, chain, history, BOOK, fit.price(), fit.risk(BOOK)):
        lines = repr(record).splitlines()
        assert len(lines) <= 61
        assert max(map(len, lines)) <= 160
    assert len(str(chain).splitlines()) == 502
    assert r"\x1b[2J" in str(fit.risk(BOOK, scenarios=[Scenario("\x1b[2J", spot=20)]))


def test_prices_from_a_fit_are_inside_the_files_spreads(fit, released):
    quotes = pd.DataFrame(nldcev.read_option_chain(FILES / "chain.csv"))
    slightly_off = CLOSE - timedelta(minutes=15)
    for prices in (fit.price(), released.price(rate=0.04, valuation_time=slightly_off)):
        both = pd.DataFrame(prices).merge(quotes, on=["date", "type", "strike"])
        assert len(both) == 42
        assert both.price.between(both.bid, both.ask).all()
        assert prices.warnings == ()


def test_a_fit_is_asked_only_for_what_it_lacks(released):
    for given, missing in (({}, ["rate", "valuation_time"]), ({"rate": 0}, ["valuation_time"])):
        with pytest.raises(InvalidInput) as refusal:
            released.price(CALL, **given)
        assert [fault.path[0] for fault in refusal.value.faults] == missing


def test_another_spot_and_time_move_the_futures_as_a_scenario_does(fit):
    symbols = [CALL, "VXH25"]
    moved = fit.price(symbols, spot=25, valuation_time=CLOSE + timedelta(7))
    rows = fit.price(symbols, scenarios=[Scenario("then", spot=25, days=7)])
    assert moved.prices == pytest.approx([row["price: then"] for row in rows], abs=1e-5)
    assert "futures have moved" in moved.warnings[0]
    given = fit.price(["VXH25", "VXJ25"], futures={"/VXH25": 19, "VXJ25": 19.5})
    assert (given.prices.tolist(), given.warnings) == ([19, 19.5], ())


def test_the_hedged_profit_is_that_of_the_book_with_its_hedges(fit):
    scenarios = [Scenario(spot=30, vol_shift=0.1), Scenario(days=40)]
    risk = fit.risk(BOOK, scenarios=scenarios)
    hedges = [nldcev.Position(each.hedge, each.symbol) for each in risk.expiries]
    hedged = fit.risk([*BOOK.positions, *hedges], scenarios=scenarios)
    assert [each.hedged_profit for each in risk.scenarios] == pytest.approx(
        [each.profit for each in hedged.scenarios], abs=0.01
    )


def test_what_a_fit_cannot_vouch_for_is_warned_of(fit, released):
    assert "no future for 2025-01-22" in fit.price("VIXW250122C00020000").warnings[0]
    constant = replace(released, rate=0.04, valuation_time=CLOSE)
    for each in (fit, constant):
        spike = {"book": {CALL: 1}, "scenarios": [Scenario(spot=30)]}
        assert each.risk(**spike).warning_codes == ()
        assert each.risk(**spike, dynamics="model").warning_codes == ("model_dynamics",)
        assert "model_dynamics" in each.price(CALL, spot=30, dynamics="model").warning_codes
        for aged in ({"scenarios": [Scenario(days=1)]}, {"valuation_time": CLOSE + timedelta(1)}):
            assert "model_dynamics" in each.price(CALL, **aged, dynamics="model").warning_codes
        switched = each.price(CALL, scenarios=[Scenario(regime=2)])
        assert switched.warning_codes == ("regime_scenario",)
    bare = replace(constant, fit=replace(constant.fit, quotes=()))
    assert "futures alone" in bare.price(CALL).warnings[0]
    assert bare.price("VXG25").warnings == ()
    missed = tuple(replace(each, inside_spread=False) for each in fit.residuals)
    assert "only 0%" in replace(fit, fit=replace(fit.fit, quotes=missed)).price(CALL).warnings[0]


def test_a_poor_fit_names_its_remedy(fit):
    poor = nldcev.calibrate(nldcev.read_option_chain(FILES / "chain.csv"), 1, rate=0.04, beta=1)
    for warnings in (poor.warnings, poor.price(CALL).warnings):
        assert any("--regimes 3 --term-structure" in each for each in warnings)

    def codes(outside, miss):
        quotes = [replace(q, inside_spread=i >= outside) for i, q in enumerate(fit.residuals)]
        futures = [replace(each, residual=miss) for each in fit.futures]
        changed = replace(fit, fit=replace(fit.fit, quotes=quotes, futures=futures))
        return changed.price(CALL).warning_codes

    # Of 42 quotes, 2 are under 5% and 3 are over.
    assert (codes(2, 0.09), codes(3, 0), codes(0, -0.11)) == ((), ("poor_fit",), ("poor_fit",))


def test_a_slip_in_an_override_does_not_pass_unseen(fit, released):
    assert "not used" in fit.price("VXH25", futures={"VXZ24": 23}).warnings[0]
    assert "no future for 2026-03-18" in fit.price("VXH25", futures={"VXH26": 23}).warnings[1]
    assert "rate is 0" in replace(fit, rate=0).price(CALL).warnings[0]
    assert fit.price(CALL, rate=0, valuation_time=CLOSE.isoformat()).warnings == ()
    late = released.price("VXH25", rate=0.04, valuation_time=CLOSE + timedelta(28))
    assert "day of its quotes" in late.warnings[0]
    assert late.prices[0] != released.futures[0].forward
    with pytest.raises(InvalidInput, match="give a number"):
        fit.risk({CALL: "10"})
    with pytest.raises(InvalidInput, match="before the fit's quotes"):
        fit.price(CALL, valuation_time=CLOSE.replace(year=2024))
    assert "spot_implausible" in fit.price(CALL, spot=164).warning_codes
    assert "prices for 2025-02-19" in fit.price([CALL, "VXH25"], futures={"VXH25": 19}).warnings[0]
    ages = (fit.price(CALL, valuation_time=CLOSE + timedelta(days)) for days in (6, 8))
    assert ["fit_stale" in each.warning_codes for each in ages] == [False, True]
    assert "not a factor" in fit.price(CALL, scenarios=[Scenario(spot=1.2)]).warnings[0]
