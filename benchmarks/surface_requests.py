"""The requests that price and refit a real surface."""

import json

from tests.support.files import ROOT

# Files under examples/ that hold a fit to the surface of 2023-02-15.
CONSTANT_FIT = "options-price/three-regimes-2023-02-15.json"
FIT_WITH_PERIODS = "jobs-validation/periods-2023-02-15.json"


def pricing_request(market, fit_file):
    """The request that prices every quoted strike. `poster` fills in its spot."""
    fit = json.loads((ROOT / "examples" / fit_file).read_bytes())
    expiries = [
        {
            "maturity": expiry["maturity"],
            "forward": expiry["forward"],
            "strikes": [quote["strike"] for quote in expiry["quotes"]],
        }
        for expiry in market["expiries"]
    ]
    return {
        "model": fit["model"],
        "state": fit["state"] | {"spot": "SPOT"},
        "rate": market["rate"],
        "expiries": expiries,
    }


def cold_fit_request(market):
    return {"market": market, "regime_count": 3, "term_structure": True}


def warm_fit_request(market, fit):
    """The request that refits from `fit`, after spot rises by 2% and each future by 0.1."""
    moved = market | {"spot": 1.02 * market["spot"]}
    moved["expiries"] = [each | {"forward": each["forward"] + 0.1} for each in market["expiries"]]
    return cold_fit_request(moved) | {"initial": {name: fit[name] for name in ("model", "state")}}
