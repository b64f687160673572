"""The closing decision, over HTTP and from the command line."""

import json
from datetime import date

import pytest

import nldcev
from nldcev_service.api import examples
from nldcev_service.commands import main
from tests.service.test_periods import example
from tests.support.files import DATA, ROOT

HISTORY, SAVED = ROOT / "examples/files/history.csv", DATA / "saved-estimation-1.json"
TRADE = ["--future", "VXH25", "--price", "18.08", "--side", "short", "--deadline", "28"]


def close(*options, history=HISTORY):
    main(["close", str(history), "--estimate", str(SAVED), *TRADE, *options])


@pytest.mark.parametrize("changes", [{"forward": None}, {"pricing_model": examples.MODEL}])
def test_a_policy_takes_exactly_one_of_forward_and_pricing_model(client, changes):
    response = client.post("/v1/offsets/policy", json=example("offsets/policy", **changes))
    assert (response.status_code, response.json()["code"]) == (422, "invalid_request")


def test_the_command_gives_the_routes_answer(client, capsys, tmp_path):
    close("--json", "--cost", "0.02", "--rate", "0.04", "--plot", str(tmp_path / "close.png"))
    decision = json.loads(capsys.readouterr().out)
    request = {name: decision[name] for name in ("real_world_model", "state", "position")} | {
        "valuation_time": "2025-01-15T16:15:00-05:00",
        "date": "2025-03-18",
        "deadline": 28 / 365,
        "forward": 18.08,
        "rate": 0.04,
        "cost": 0.02,
    }
    policy = client.post("/v1/offsets/policy", json=request).json()
    assert "warnings" not in policy | decision
    assert (policy["value_now"], policy["action"]) == (18.08 + 0.02, decision["action"])
    assert decision["expected_gain"] == pytest.approx(
        policy["value_now"] - policy["value"], abs=1e-3
    )
    assert decision["days"][-1]["date"] == "2025-02-12"
    assert (tmp_path / "close.png").read_bytes().startswith(b"\x89PNG")


def test_a_past_day_is_decided_without_the_closes_after_it(capsys, tmp_path):
    text = HISTORY.read_text()
    (tmp_path / "cut.csv").write_text(text[: text.index("2025-01-07")])
    close(history=tmp_path / "cut.csv")
    then = capsys.readouterr().out
    close("--on", "2025-01-06", "--future", "2025-03-18", "--deadline", "2025-02-03")
    assert capsys.readouterr().out == then != ""


def test_a_date_on_which_nothing_settles_is_warned_of(capsys):
    close("--future", "2025-03-19", "--deadline", "0")
    assert "Warning: No VIX contract settles" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--future", "VXZ24"], "--future: it settled on 2024-12-18"),
        (["--future", "ESH25"], "--future: 'ESH25' is not the symbol"),
        (["--future", "VIX250219C00020000"], "is an option"),
        (["--deadline", "90"], "after the future settles"),
        (["--deadline", "2025-01-01"], "--deadline: Received 2025-01-01"),
        (["--deadline", "soon"], "a whole number of days"),
        (["--price", "1808"], "--price: .* no factor"),
        (["--on", "2025-01-16"], "--spot"),
        (["--estimate", str(DATA / "saved-calibration-1.json")], "does not forecast"),
        (["--output", str(SAVED)], "overwritten"),
    ],
)
def test_the_command_says_what_is_wrong(options, message):
    with pytest.raises(SystemExit, match=message):
        close(*options)


def test_the_library_the_command_and_the_route_give_the_same_advice(client, capsys):
    close("--json")
    decision = json.loads(capsys.readouterr().out)
    names = ("today", "settlement", "deadline", "position", "forward", "real_world_model", "state")
    request = {name: decision[name] for name in names}
    assert client.post("/v1/offsets/advice", json=request).json() == decision
    days = {name: date.fromisoformat(decision[name]) for name in names[:3]}
    model, state = nldcev.Model.load(SAVED), nldcev.State(**decision["state"])
    assert nldcev.advise_closing(model, state, "short", forward=18.08, **days).to_dict() == decision
