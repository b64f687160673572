"""scripts/build_moves.py rebuilds the shipped history, and refuses files that cannot give one."""

import subprocess
import sys
from math import exp, log, sqrt

import pytest

from scripts import build_moves
from tests.support.files import ROOT, market_file

INDEX, VVIX, FUTURES = NAMES = ("vix-daily.csv", "vvix-daily.csv", "futures-settlements.csv")
# From a Friday to a Tuesday, over a holiday that only the index's file has.
MADE_UP = {
    INDEX: "DATE,OPEN,CLOSE\n2025-01-21,1,20\n2025-01-20,1,17\n2025-01-17,1,16\n",
    VVIX: "date,vvix\n2025-01-17,90\n2025-01-21,108\n",
    FUTURES: (
        "date,expiry,settle\n"
        "2025-01-17,2025-08-20,21\n"
        "2025-01-17,2025-02-19,18\n"
        "2025-01-21,2025-08-20,21.5\n"
        "2025-01-21,2025-02-19,20.25\n"
    ),
}


@pytest.fixture
def build(tmp_path, capsys):
    """A function that runs the script on the made-up files, with lines added or files replaced."""

    def run(added=None, replaced=None):
        for name, text in (MADE_UP | (replaced or {})).items():
            (tmp_path / name).write_text(text + (added or {}).get(name, ""), encoding="utf-8")
        build_moves.main([str(tmp_path)])
        return capsys.readouterr()

    return run


def test_the_command_rebuilds_the_shipped_history():
    (folder,) = {market_file(name).parent for name in NAMES}
    command = [sys.executable, "-m", "scripts.build_moves", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    shipped = (ROOT / "core/nldcev/market/moves.csv").read_text(encoding="utf-8")
    assert built.splitlines() == shipped.splitlines()


def test_a_row_is_what_the_formulas_give(build):
    near, far, index = 29 - 6.5 / 24, 211 - 6.5 / 24, log(20 / 16)
    near_move = log(20.25 / 16) - log(18 / 16) * (near / (near + 4)) ** (2 / 3)
    far_move = log(21.5 / 16) - log(21 / 16) * (far / (far + 4)) ** (2 / 3)
    slope = (far_move - near_move) / (sqrt(far) - sqrt(near))
    futures = [index + (near_move - index) * sqrt(days / near) for days in (7, 14)]
    futures += [near_move + slope * (sqrt(days) - sqrt(near)) for days in (30, 60, 90, 120, 180)]
    vol = log(1.2) - 1 + exp(-futures[2])

    printed = build()
    _, row = printed.out.splitlines()
    day, *figures = row.split(",")
    assert (day, printed.err) == ("2025-01-21", "")
    assert list(map(float, figures)) == pytest.approx([90, index, *futures, vol], abs=5e-5)


@pytest.mark.parametrize(
    "lines",
    [
        "2025-01-17,2025-01-21,16.5\n2025-01-21,2025-01-21,30\n",
        "2025-01-21,2025-04-16,30\n",
        "2025-01-17,2025-04-16,30\n",
        "2025-01-21,2025-02-19,20.25\n",
    ],
    ids=["final settlement", "newly listed", "missing later", "repeated"],
)
def test_these_futures_change_nothing(build, lines):
    assert build({FUTURES: lines}) == build()


def test_a_row_that_spans_a_missing_day_is_named(build):
    later = {name: text.replace("2025-01-21", "2025-01-22") for name, text in MADE_UP.items()}
    assert build(replaced=later).err == "The row of 2025-01-22 spans 2 trading days.\n"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (VVIX, "vvix", "close", "no column named vvix"),
        (VVIX, "2025-01-21", "01/21/2025", "line 3: .*01/21/2025"),
        (VVIX, ",108", "", "line 3"),
        (VVIX, "2025-01-21", "2025-01-17", "an earlier line gives 90.0, not 108"),
        (VVIX, "2025-01-21", "2025-01-22", "fewer than two days"),
        (FUTURES, "20.25", "0", "line 5: 0 is not a positive price"),
        (FUTURES, "20.25", "nan", "nan is not a positive price"),
        (FUTURES, "2025-08-20", "2025-06-18", "No future with 180 days left"),
    ],
)
def test_bad_files_are_refused_with_no_output(build, capsys, name, old, new, message):
    with pytest.raises(SystemExit, match=message):
        build(replaced={name: MADE_UP[name].replace(old, new)})
    assert capsys.readouterr().out == ""


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SystemExit, match=INDEX):
        build_moves.main([str(tmp_path)])
