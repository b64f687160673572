import math

import pytest

from nldcev import Market, Quote, QuotedExpiry
from nldcev.fitting.calibration.quote_filter import usable_quotes
from tests.support import oracles

DISCOUNT = math.exp(-0.05 * 0.25)


def priced(strike, kind, shift=0.0):
    bid, ask = (
        float(oracles.black_call(21, strike, vol, 0.25)) - (kind == "put") * (21 - strike)
        for vol in (0.78, 0.82)
    )
    return Quote(strike, kind, DISCOUNT * bid + shift, DISCOUNT * ask + shift)


def sift(*quotes, maturity=0.25, forward=None):
    return usable_quotes(Market(18, 0.05, [QuotedExpiry(maturity, forward, quotes)]))


def test_parity_gives_the_forward_despite_a_stale_pair_and_prices_become_vols():
    pairs = [priced(strike, kind) for strike in (18, 20, 22, 24) for kind in ("call", "put")]
    (smile,), dropped = sift(*pairs, priced(21.5, "call", 0.4), priced(21.5, "put"))
    assert (smile.forward, smile.forward_from_parity) == (pytest.approx(21), True)
    assert smile.quotes == [1, 3, 4, 6, 8]
    assert smile.bid_vols[:4] == pytest.approx([0.78] * 4)
    assert smile.ask_vols[:4] == pytest.approx([0.82] * 4)
    assert {each.reason for each in dropped} == {"in_the_money"}


@pytest.mark.parametrize(
    ("quote", "reason"),
    [
        (Quote(25, "call", 2, 1), "crossed"),
        (Quote(25, bid_vol=0.9, ask_vol=0.8), "crossed"),
        (Quote(25, "call", 0, 0.05), "zero_bid"),
        (Quote(25, bid_vol=0, ask_vol=0.8), "zero_bid"),
        (Quote(15, "call", 5, 5.5), "below_intrinsic"),
        (Quote(25, "call", 1, 30), "above_bound"),
        (Quote(-25, "call", 1, 2), "invalid"),
        (Quote(1e9, "call", 1, 2), "invalid"),
        (Quote(25, bid_vol=0.001, ask_vol=0.002), "invalid"),
        (Quote(25, None, 1, 2), "invalid"),
        (Quote(25, "call", 1), "invalid"),
        (Quote(25, "call", math.nan, 1), "invalid"),
        (Quote(25, bid_vol=78, ask_vol=82), "invalid"),
    ],
)
def test_a_bad_quote_is_dropped_alone(quote, reason):
    (smile,), (dropped,) = sift(priced(30, "call"), quote, priced(17, "call"), forward=21)
    assert (smile.quotes, dropped.quote, dropped.reason) == ([0, 2], 1, reason)


def test_whole_expiries_that_cannot_be_used():
    assert [each.reason for each in sift(priced(30, "call"), maturity=0, forward=21)[1]] == [
        "expired"
    ] * 2
    assert [each.reason for each in sift(priced(30, "call"))[1]] == ["no_forward"]


def curve(*forwards, spot=18):
    expiries = [
        QuotedExpiry(n / 12, *((None, each) if isinstance(each, list) else (each,)))
        for n, each in enumerate(forwards, start=1)
    ]
    smiles, dropped = usable_quotes(Market(spot, 0, expiries))
    return [smile.forward for smile in smiles], {(each.expiry, each.reason) for each in dropped}


def pair(bid, ask):
    return [Quote(20, "call", bid, ask), Quote(20, "put", 1, 1.1)]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (2150, "invalid"),
        (0.215, "invalid"),
        (pair(0.05, 99_999), "no_forward"),
        (pair(200, 210), "no_forward"),
    ],
)
@pytest.mark.parametrize("place", range(4))
def test_a_forward_that_cannot_be_right_is_dropped_alone(bad, reason, place):
    forwards = [19, 20, 21]
    forwards.insert(place, bad)
    assert curve(*forwards) == ([19, 20, 21], {(place, reason)})


def test_a_spike_in_the_curve_is_dropped_but_a_steep_curve_is_not():
    assert curve(19, pair(54, 56), 21) == ([19, 21], {(1, "no_forward")})
    assert curve(45, 30, 24, spot=83) == ([45, 30, 24], set())
    assert curve(10.5, 13, 45, spot=10) == ([10.5, 13, 45], set())


def test_calls_and_puts_in_two_entries_of_one_maturity_still_give_the_forward():
    halves = [QuotedExpiry(0.25, None, [priced(20, kind)]) for kind in ("call", "put")]
    smiles, _ = usable_quotes(Market(18, 0.05, halves))
    assert [smile.forward for smile in smiles] == pytest.approx([21, 21])
