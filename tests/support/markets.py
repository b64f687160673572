"""Quotes made from a known model."""

import csv
import json
from dataclasses import replace

import numpy as np

import nldcev
from nldcev import Market, OptionExpiry, Quote, QuotedExpiry
from tests.support.files import market_file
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


def real_surface(strikes=slice(None), folder=None):
    name = "options-2023-02-15.json"
    data = json.loads((folder / name if folder else market_file(name)).read_bytes())
    expiries = [
        QuotedExpiry(e["maturity"], e["forward"], [Quote(**q) for q in e["quotes"][strikes]])
        for e in data["expiries"]
    ]
    return Market(data["spot"], data["rate"], expiries)


def repriced(found, market):
    """The share inside the spread, the worst future, and the worst response by a bumped spot."""
    times = np.array([each.maturity for each in market.expiries])
    below, futures, above = (
        np.array([each.price for each in nldcev.price_futures(found.model, state, times)])
        for state in (replace(found.state, spot=market.spot * f) for f in (0.99, 1, 1.01))
    )
    misses = np.log(above / below) / np.log(1.01 / 0.99) - np.exp(-np.sqrt(times * 365 / 60))
    quoted = [each for each in market.expiries if each.quotes]
    expiries = [OptionExpiry(e.maturity, [q.strike for q in e.quotes], e.forward) for e in quoted]
    chains = nldcev.price_options(found.model, found.state, expiries, rate=0) if quoted else ()
    inside = [
        quote.bid_vol <= vol <= quote.ask_vol
        for expiry, chain in zip(quoted, chains, strict=True)
        for quote, vol in zip(expiry.quotes, chain.implied_vols, strict=True)
    ]
    return (
        np.mean(inside or [1]),
        np.abs(futures - [each.forward for each in market.expiries]).max(),
        np.abs(misses[(times >= 14 / 365) & (times <= 98 / 365)]).max(),
    )


def closes_before_2020(path):
    """Every row, as the published likelihoods took them. The reader would drop one filler."""
    rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    return nldcev.History([float(row["CLOSE"]) for row in rows[:7556]])
