"""The model and state that the OpenAPI document's examples share."""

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
