import math
from datetime import date, timedelta

import numpy as np
import pytest

import nldcev
from benchmarks import backtest
from nldcev import History, Model, Regime, State, exit_policy
from tests.support.files import ROOT
from tests.support.models import calm_and_stressed, one_regime

TRADE = {"maturity": 0.16, "deadline": 0.07, "rate": 0.04, "cost": 0.02, "tolerance": 1e-3}
MIXED = State(18, regime_probabilities=[0.7, 0.3])


def test_at_beta_1_the_factor_has_a_closed_form():
    decay = math.exp(-4 * 0.16)
    policy = exit_policy(None, one_regime(1), State(18), "long", forward=21, **TRADE)
    assert policy.level_factor == pytest.approx((21 - 18 * decay) / (20 * (1 - decay)), rel=1e-7)
    assert (policy.value_now, policy.warnings) == (21 - 0.02, ())


@pytest.mark.parametrize(("beta", "position"), [(0.5, "long"), (3, "short")])
def test_the_derived_model_prices_the_future_and_gives_the_same_policy(beta, position):
    real = calm_and_stressed(beta)
    derived = exit_policy(None, real, MIXED, position, forward=19.5, **TRADE)
    pricing = derived.pricing_model
    assert nldcev.price_futures(pricing, MIXED, [0.16], method="pde")[0].price == pytest.approx(
        19.5, abs=2e-6
    )
    for old, new in zip(real.natural_regimes, pricing.natural_regimes, strict=True):
        assert (new.speed, new.level) == pytest.approx(
            (old.speed, old.level * derived.level_factor)
        )
    explicit = exit_policy(pricing, real, MIXED, position, **TRADE)
    assert (explicit.value, explicit.warnings) == (pytest.approx(derived.value, abs=2e-6), ())
    assert (explicit.level_factor, explicit.pricing_model) == (None, None)


@pytest.mark.parametrize(
    ("beta", "forward", "maturity"), [(1, 9, 0.16), (3, 60, 0.16), (3, 19, 0.0)]
)
def test_a_forward_out_of_reach_is_refused(beta, forward, maturity):
    terms = TRADE | {"maturity": maturity, "deadline": 0}
    with pytest.raises(nldcev.InvalidInput, match="no factor") as refusal:
        exit_policy(None, one_regime(beta), State(18), "long", forward=forward, **terms)
    assert refusal.value.faults[0].path == ("forward",)


@pytest.mark.parametrize(
    ("pricing", "named"),
    [
        (one_regime(3), "β"),
        (Model(1, [Regime(4, 20, 4.5)]), "σ in regime 1"),
        (Model(1, [Regime(6, 25, -4.3)]), None),
    ],
)
def test_two_models_that_cannot_be_one_get_a_warning(pricing, named):
    found = exit_policy(
        pricing, Model(1, [Regime(4, 20, 4)]), State(18), "long", **TRADE | {"deadline": 0}
    )
    assert [f"differ in {named}" in each for each in found.warnings] == [True] * bool(named)


@pytest.mark.parametrize("position", ["long", "short"])
@pytest.mark.parametrize("forward", [18, 21])
def test_undiscounted_advice_follows_the_side_of_the_forecast_that_the_price_is_on(
    position, forward
):
    """At β = 1 the future is linear in the index, so holding to the deadline has a closed form."""
    days = {
        "today": date(2025, 1, 15),
        "deadline": date(2025, 2, 15),
        "settlement": date(2025, 3, 18),
    }
    advice = nldcev.advise_closing(one_regime(1), State(18), position, forward=forward, **days)
    maturity, deadline = (61 + 16.25 / 24) / 365, 30 / 365
    decay, left = math.exp(-4 * maturity), math.exp(-4 * (maturity - deadline))
    level = (forward - 18 * decay) / (1 - decay)
    held = level + (20 - 2 * math.exp(-4 * deadline) - level) * left - forward
    gain = max(held if position == "long" else -held, 0)
    assert (advice.expected_gain, advice.forecast) == pytest.approx(
        (gain, 20 - 2 * decay), abs=1e-3
    )
    assert advice.action == advice.days[5].action(18, [1]) == ("hold" if gain else "close")
    assert (advice.days[-1].date, advice.days[-1].action(18, [1])) == (date(2025, 2, 14), "close")
    assert date(2025, 1, 20) not in [day.date for day in advice.days]


def test_later_data_cannot_change_an_earlier_decision():
    history = nldcev.read_history((ROOT / "examples/files/history.csv").read_bytes()).history
    expiry, cut = date(2024, 8, 21), date(2024, 7, 10)

    def walked(shock, since):
        levels = np.array(history.levels) * [shock if day > since else 1 for day in history.dates]
        rows = zip(history.dates, levels, strict=True)
        prices = {
            day: 9 + level / 2 for day, level in rows if expiry - timedelta(70) < day < expiry
        }
        return list(backtest.walk(History(levels, history.dates), {expiry: prices}, regimes=1))

    def decided(trades):
        return [(each.expected, min(each.closed_on, cut + timedelta(1))) for each in trades]

    calm = walked(1, cut)
    shocked = walked(1.5, cut)
    assert decided(shocked) == decided(calm) != decided(walked(1.5, date(2024, 6, 1)))
    assert calm[0].opened_on < cut
    assert shocked[0].realised_if_held != calm[0].realised_if_held
