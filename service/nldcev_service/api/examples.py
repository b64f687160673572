"""The model, state and market that the OpenAPI document's examples share."""

import math
from typing import Any

MODEL: dict[str, Any] = {
    "beta": 3,
    "regimes": [
        {"kappa": -6.0, "theta": 0.066667, "sigma": 0.18074, "name": "calm"},
        {"kappa": -4.0, "theta": 0.033333, "sigma": 0.21909, "name": "stressed"},
    ],
    "generator": [[-1.5, 1.5], [4, -4]],
}
STATE: dict[str, Any] = {"spot": 17, "regime": 1}
START = {"model": MODEL, "state": STATE}
MARKET: dict[str, Any] = {
    "spot": 17,
    "rate": 0.04,
    "valuation_time": "2025-01-15T16:15:00-05:00",
    "expiries": [
        {
            "date": "2025-02-19",
            "quotes": [
                {"strike": 14, "type": "put", "bid": 0.25, "ask": 0.3},
                {"strike": 17, "type": "put", "bid": 1.6, "ask": 1.7},
                {"strike": 17, "type": "call", "bid": 1.75, "ask": 1.85},
                {"strike": 25, "type": "call", "bid": 0.25, "ask": 0.3},
            ],
        },
        {
            "date": "2025-04-16",
            "forward": 17.6,
            "quotes": [{"strike": 20, "bid_vol": 0.6, "ask_vol": 0.64}],
        },
    ],
}
REAL_WORLD_MODEL = MODEL | {"generator": [[-2.5, 2.5], [9, -9]]}
CLOSES = [round(18 + 4 * math.sin(day / 9) + math.sin(day * day), 2) for day in range(40)]
