"""One owner for symbols: a name means the same in a file, a request and the library."""

import json
from datetime import date

import pytest

from nldcev import UnreadableFile, read_book, read_history, read_option_chain, read_symbol
from tests.support.files import DATA

TODAY = date(2025, 1, 15)


@pytest.mark.parametrize(
    ("standard", "notations"),
    [
        ("VXH25", "/VXH25|/VXH25:XCBF|VXH25-CFE|VXH25_FUT_CFE|CBOE:VXH2025|UXH5 Index|VX 03-25"),
        ("VXH25", "VX MAR25|VIX Mar18'25 @CFE|VIH25|CBOE Volatility Index (VIX) Futures Mar-2025"),
        ("VXMH25", "/VXMH25|VXM 03-25|VXMH5.CFE"),
        ("VIX250219C00020000", ".VIX250219C20|VIX19Feb25C20.00|VIX_021925C20|$VIX.X_021925C20"),
        ("VIX250318P00015500", "VIX 03/18/2025 15.50 P|VIX US 03/18/25 P15.5 Index"),
    ],
)
def test_a_symbol_that_works_in_a_file_works_everywhere(client, standard, notations):
    fit = json.loads((DATA / "releases/c7c2667/fit.json").read_bytes())

    def marked(symbol):
        request = {"fit": fit, "positions": [{"symbol": symbol, "quantity": 2}]}
        request["futures"] = [{"symbol": symbol, "forward": 19}] if "VX" in standard else []
        prices = client.post("/v1/fits/price", json={"fit": fit, "symbols": [symbol]}).json()
        return client.post("/v1/fits/risk", json=request).json()["total"], prices["prices"][0][
            "price"
        ]

    for symbol in notations.replace("Futures ", "Futures,").split("|"):
        (position,) = read_book(f"Symbol;Qty\n{symbol};2").positions
        assert read_symbol(symbol, TODAY) == read_symbol(position.symbol, TODAY)
        assert marked(symbol) == marked(standard)


@pytest.mark.parametrize(
    ("name", "is_the_vix"),
    [
        *((each, True) for each in ("CBOE:VIX", "^VIX", "$VIX.X", "VIX Index", "VIXCLS")),
        ("Cboe Volatility Index", True),
        *((each, False) for each in ("CBOE:VVIX", "VIXY", "VIX3M", "SPX")),
    ],
)
def test_every_reader_agrees_on_whether_a_name_is_the_vix(name, is_the_vix):
    def reads(read, text):
        try:
            return not getattr(read(text), "warnings", ())
        except UnreadableFile:
            return False

    terms = "2025-02-19,20,call"
    assert [
        reads(read_book, f"symbol,expiry,strike,type,qty\n{name},{terms},1"),
        reads(read_option_chain, f"symbol,expiry,strike,type,bid,ask\n{name},{terms},1,2"),
        reads(read_option_chain, f"Symbol: {name}\nexpiry,strike,type,bid,ask\n{terms},1,2"),
        reads(read_history, f"date,ticker,close\n2025-01-14,{name},18\n2025-01-15,{name},17"),
    ] == [is_the_vix] * 4
