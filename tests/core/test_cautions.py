import ast
import pickle
import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import get_args

import nldcev
from nldcev import Calibration
from nldcev.cautions import _PHRASES, WarningCode, of_a_saved_fit
from tests.support.files import DATA, ROOT

NOW = datetime(2025, 1, 15, 21, tzinfo=UTC)


def _kinds_in(value):
    if isinstance(value, dict):
        return {type(value)}.union(*map(_kinds_in, [*value, *value.values()]))
    if isinstance(value, list | tuple):
        return {type(value)}.union(*map(_kinds_in, value))
    return {type(value)}


def test_what_the_library_hands_out_is_plain_even_with_warnings():
    market = nldcev.Market(17, 0, [nldcev.QuotedExpiry(0.1, 18), nldcev.QuotedExpiry(0.2, 19)])
    fit = replace(nldcev.calibrate(market, 1, beta=3), valuation_time=NOW)
    book = nldcev.read_book(b"symbol,quantity\nVIX250221C00020000,-1\nSPY,3\n")
    later = replace(fit, valuation_time=NOW + timedelta(1))
    risk = fit.risk(book, stresses=True, graph=True, value_at_risk={"include_profits": True})
    for each in (fit, risk, fit.price("VIX250221C00020000"), fit.explain(later, book)):
        assert len(each.warnings) == len(each.warning_codes) > 0
        assert _kinds_in([each.warnings, each.warning_codes]) == {list, tuple, str}
        assert _kinds_in(each.to_dict()) <= {dict, list, str, float, int, bool, type(None)}
        assert pickle.loads(pickle.dumps(each)).warning_codes == each.warning_codes
    wild = nldcev.Model.from_natural(3, [nldcev.NaturalRegime(6, 15, 70)])
    others = book.warnings, wild.warnings_at(None), nldcev.settlement_warnings([date(2025, 2, 21)])
    assert all(others)
    assert _kinds_in(others) == {tuple, str}
    assert replace(risk, warnings=("mine",)).warning_codes == ("other",)


def test_a_code_survives_saving():
    saved = Calibration.load(DATA / "saved-calibration-1.json").to_dict()
    coded = Calibration.from_json(saved | {"warnings": ["a"], "warning_codes": ["poor_fit"]})
    assert Calibration.from_json(coded.to_json()).warning_codes == ("poor_fit",)
    old = Calibration.from_json(saved | {"warnings": ["On a bound of the search: beta.", "b"]})
    assert old.warning_codes == ("parameters_on_bound", "other")


def test_a_fits_warning_gets_the_same_code_from_its_words_alone():
    seen = set()
    for path in (ROOT / "core/nldcev/fitting").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            match node:
                case ast.Call(func=ast.Name(id="Caution"), args=[ast.Constant(code), text]):
                    if code in _PHRASES.values():
                        assert of_a_saved_fit([ast.unparse(text)], ())[0].code == code
                        seen.add(code)
    # These are raised outside fitting/, or only held by fits that are already saved.
    others = {"no_such_settlement", "filler_closes", "extreme_long_run"}
    assert seen == set(_PHRASES.values()) - others


def test_the_docs_list_every_code():
    section = (ROOT / "docs/api.md").read_text(encoding="utf-8").split("## Warnings")[1]
    listed = re.findall(r"^\| `(\w+)`", section.split("\n## ")[0], re.MULTILINE)
    assert sorted(listed) == sorted(get_args(WarningCode))


def test_a_vol_or_a_shift_in_per_cent_is_warned_of():
    def codes(vol, shift):
        model = nldcev.Model.from_natural(3, [nldcev.NaturalRegime(6, 15, vol)])
        call = nldcev.Position(-1, type="call", strike=20, maturity=0.1)
        scenarios = [nldcev.Scenario(vol_shift=shift)]
        risk = nldcev.book_risk(
            model, nldcev.State(17), [call], rate=0, scenarios=scenarios, tolerance=1e-3
        )
        return set(risk.warning_codes)

    assert not codes(0.7, 0.01)
    assert codes(0.7, 1) == {"vol_shift_large"}
    assert "vol_implausible" in codes(70, 0)
    assert "7,000%" in str(nldcev.Model.from_natural(3, [nldcev.NaturalRegime(6, 15, 70)]))


def test_an_estimate_keeps_the_warnings_of_its_file():
    lines = (ROOT / "examples/files/history.csv").read_text(encoding="utf-8").splitlines()[1:]
    traded = [f"{lines[0]},Volume", *(f"{line},1200" for line in lines[1:])]
    found = nldcev.estimate(nldcev.read_history("\n".join(traded).encode()), 1, beta=3)
    assert found.warning_codes == ("not_the_index",)
