import math

import mpmath as mp
import numpy as np
import pytest

from nldcev import PricedExpiry, PricedOption, implied_vols

RATE = 0.04


def black_price(forward, strike, vol, maturity, kind):
    sign, deviation = (1 if kind == "call" else -1), vol * mp.sqrt(maturity)
    d1 = mp.log(mp.mpf(forward) / strike) / deviation + deviation / 2
    undiscounted = forward * mp.ncdf(sign * d1) - strike * mp.ncdf(sign * (d1 - deviation))
    return mp.exp(-RATE * mp.mpf(maturity)) * sign * undiscounted


def implied(maturity, *quotes, forward=20):
    expiry = PricedExpiry(maturity, forward, [PricedOption(*each) for each in quotes])
    return implied_vols([expiry], rate=RATE)[0]


@mp.workdps(50)
@pytest.mark.parametrize("maturity", [1 / 8760, 1 / 365, 0.1, 1, 10])
def test_vols_come_back_from_prices_in_fifty_digits(maturity):
    random, determined = np.random.default_rng(0), 0
    for _ in range(150):
        vol, kind = math.exp(random.uniform(-3, 1.5)), str(random.choice(["call", "put"]))
        deviations = random.choice([0, 1e-6, 1, 5, 30]) * random.uniform(-1, 1)
        strike = 20 * math.exp(np.clip(deviations * vol * math.sqrt(maturity), -12, 12))
        price = float(black_price(20, strike, vol, maturity, kind))
        found = implied(maturity, (strike, kind, price))
        vega = mp.diff(lambda v, k=strike, c=kind: black_price(20, k, v, maturity, c), vol, h=1e-12)
        in_the_money = (strike < 20) == (kind == "call")
        if 1e-15 * (price + in_the_money * max(strike, 20)) < 1e-11 * vega:
            assert found.implied_vols[0] == pytest.approx(vol, abs=1e-10)
            determined += 1
        assert found.reasons[0] or abs(found.implied_vols[0] - vol) <= found.error_estimates[0]
    assert determined > 100


@mp.workdps(50)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_greeks_are_the_slopes_of_blacks_price(kind):
    found = implied(0.3, (24, kind, float(black_price(20, 24, 0.9, 0.3, kind)))).black
    expected = [
        mp.diff(lambda forward: black_price(forward, 24, 0.9, 0.3, kind), 20),
        mp.diff(lambda forward: black_price(forward, 24, 0.9, 0.3, kind), 20, 2),
        mp.diff(lambda vol: black_price(20, 24, vol, 0.3, kind), 0.9),
        -mp.diff(lambda time: black_price(20, 24, 0.9, time, kind), 0.3),
    ]
    assert np.ravel(list(vars(found).values())) == pytest.approx(
        list(map(float, expected)), rel=1e-12
    )


def test_a_price_with_no_vol_has_a_reason_and_fails_nothing_else():
    discount = math.exp(-RATE * 0.1)
    cases = {
        (15, "call", 4.9): "below_intrinsic",
        (25, "call", -1): "below_intrinsic",
        (15, "call", 5 * discount): "no_time_value",
        (25, "call", 0): "no_time_value",
        (25, "call", 1e-310): "no_time_value",
        (25, "call", 20 * discount): "above_bound",
        (25, "put", 26): "above_bound",
        (25, "call", 1): None,
    }
    found = implied(0.1, *cases)
    assert found.reasons == tuple(cases.values())
    assert np.isnan([found.implied_vols, found.black.delta]).tolist() == [[True] * 7 + [False]] * 2
    assert implied(0, (15, "call", 5.5)).reasons == ("expired",)
    assert implied(0.1).reasons == ()
