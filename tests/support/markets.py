"""Quotes made from a known model."""

import numpy as np

from nldcev import Market, Quote, QuotedExpiry
from tests.support.models import chain


def market_of(model, state, days=(2, 30, 120), rate=0.03):
    expiries = []
    for maturity in np.array(days) / 365:
        forward = chain(model, state, maturity, [state.spot]).forward
        priced = chain(model, state, maturity, forward * np.geomspace(0.6, 3, 20))
        kept = np.minimum(priced.calls, priced.puts) > 1e-3
        rows = zip(priced.strikes[kept], priced.implied_vols[kept], strict=True)
        quotes = [Quote(strike, bid_vol=vol - 0.01, ask_vol=vol + 0.01) for strike, vol in rows]
        expiries.append(QuotedExpiry(maturity, forward, quotes))
    return Market(state.spot, rate, expiries)
