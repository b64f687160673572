import ast
import copy
import pickle
import re
from typing import get_args

import nldcev
from nldcev import Calibration
from nldcev.cautions import _PHRASES, Caution, WarningCode, code_of
from tests.support.files import DATA, ROOT


def test_a_code_survives_copying_and_saving():
    caution = Caution("poor_fit", "Words.")
    for each in (copy.deepcopy(caution), pickle.loads(pickle.dumps(caution))):
        assert (each, each.code) == ("Words.", "poor_fit")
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
                        assert code_of(ast.unparse(text)) == code
                        seen.add(code)
    assert len(seen) > 10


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
