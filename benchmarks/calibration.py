"""Two regimes on the 401 quotes of 2023-02-15."""

from dataclasses import replace

import nldcev
from benchmarks.fits import surface
from benchmarks.measuring import show, show_in_units
from tests.support.files import MARKET_DATA


def measure():
    if not (MARKET_DATA / "options-2023-02-15.json").exists():
        show("Skipped", "set NLDCEV_TEST_MARKET_DATA to the folder of quotes")
        return
    market = surface(MARKET_DATA)
    cold, moved = nldcev.calibrate(market, 2), replace(market, spot=1.02 * market.spot)
    show_in_units("Cold", lambda: nldcev.calibrate(market, 2), rounds=1)
    warm = {"initial_model": cold.model, "initial_state": cold.state}
    show_in_units("Warm, after a 2% move in spot", lambda: nldcev.calibrate(moved, 2, **warm))
