"""Where the tests find their files."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
RELEASES = sorted((DATA / "releases").iterdir())
MARKET_DATA = Path(os.environ.get("NLDCEV_TEST_MARKET_DATA", ROOT.parent / "shared" / "market"))


def market_file(name):
    """Real quotes are not ours to ship, so a test that needs them skips without them."""
    if not (MARKET_DATA / name).exists():
        pytest.skip(f"no market data: set NLDCEV_TEST_MARKET_DATA to a folder that holds {name}")
    return MARKET_DATA / name
