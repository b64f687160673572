import math

import pytest

from nldcev import Market, Quote, QuotedExpiry
from nldcev.market.quotes import usable_quotes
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
