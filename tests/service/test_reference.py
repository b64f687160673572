"""Independent values, each with its source and margin, in tests/data/reference-*.json."""

import json

import numpy as np
import pytest

from tests.support.files import DATA, ROOT, market_file

CASES = [
    case for path in sorted(DATA.glob("reference-*.json")) for case in json.loads(path.read_bytes())
]


def assert_matches(expected, found, case):
    if isinstance(expected, float):
        margin = case.get("absolute", 0) + case.get("relative", 0) * abs(expected)
        assert abs(found - expected) <= margin
    elif isinstance(expected, dict) and "near" in expected:
        assert abs(found - expected["near"]) <= expected["within"]
    elif isinstance(expected, dict):
        for key, value in expected.items():
            assert_matches(value, found[key], case)
    elif isinstance(expected, list):
        for pair in zip(expected, found, strict=True):
            assert_matches(*pair, case)
    else:
        assert found == expected


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference(client, case):
    response = client.request(
        "POST" if "request" in case else "GET", case["path"], json=case.get("request")
    )
    assert response.status_code == case.get("status", 200), response.text
    assert_matches(case["expect"], response.json(), case)


def test_three_regimes_price_the_real_surface(client):
    market = json.loads(market_file("options-2023-02-15.json").read_bytes())
    request = json.loads(
        (ROOT / "examples/options-price/three-regimes-2023-02-15.json").read_bytes()
    )
    quotes = [expiry.pop("quotes") for expiry in market["expiries"]]
    request["rate"] = market["rate"]
    request["expiries"] = [
        {**expiry, "strikes": [quote["strike"] for quote in rows]}
        for expiry, rows in zip(market["expiries"], quotes, strict=True)
    ]
    chains = client.post("/v1/options/price", json=request).json()["chains"]
    vols = np.array([option["implied_vol"] for chain in chains for option in chain["options"]])
    mids = [(quote["bid_vol"] + quote["ask_vol"]) / 2 for rows in quotes for quote in rows]
    assert len(vols) == 401
    assert np.sqrt(np.mean((vols - mids) ** 2)) == pytest.approx(0.0102, abs=2e-4)
