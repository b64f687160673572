"""A program written against a release keeps working. The HTTP side is in system/test_contract."""

import json
import tomllib

import pytest
from packaging.version import Version

import nldcev
from tests.support.files import RELEASES, ROOT
from tests.support.surface import surface

RELEASED = {each.name: json.loads((each / "surface.json").read_bytes()) for each in RELEASES}
CURRENT = surface()
# Their defaults now follow from a newer argument, and are as released without it.
SAME_IN_RELEASED_CALLS = {"weighting"}


def breaks(released, current):
    """What stops a call, or the reading of a result, that worked."""
    if current is None:
        return ["it is gone"]
    old, new = released.get("parameters", []), current.get("parameters", [])
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    found = []
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = places.pop(name, (None, None, None))
        if new_kind != kind or (kind != "KEYWORD_ONLY" and new_place != place):
            found.append(f"{name} moved or went")
        elif default not in (None, new_default) and name not in SAME_IN_RELEASED_CALLS:
            found.append(f"{name} has another default")
    found += [f"{name} is newly required" for name, (*_, given) in places.items() if not given]
    if released.get("is_tuple") and (places or not current["is_tuple"]):
        found.append("it no longer unpacks alike")
    if released.get("code") != current.get("code"):
        found.append("its code changed")
    return found + sorted({*released.get("attributes", ())} - {*current.get("attributes", ())})


def each_of(part):
    return [(release, name) for release, found in RELEASED.items() for name in found[part]]


@pytest.mark.parametrize("release", RELEASED)
def test_every_released_name_is_still_public(release):
    assert set(RELEASED[release]["names"]) <= set(nldcev.__all__) <= set(dir(nldcev))


@pytest.mark.parametrize("release", RELEASED)
def test_every_released_signature_still_holds(release):
    library = RELEASED[release]["library"].items()
    found = {name: breaks(old, CURRENT["library"].get(name)) for name, old in library}
    assert {name: each for name, each in found.items() if each} == {}


@pytest.mark.parametrize(
    "damage",
    [
        lambda old: old[1:],
        lambda old: old[::-1],
        lambda old: [*old, ["more", "KEYWORD_ONLY", None]],
        lambda old: [[name, kind, default and "0"] for name, kind, default in old],
    ],
)
def test_a_break_is_caught(damage):
    released = RELEASED["8e0ccd9"]["library"]["price_options"]
    assert breaks(released, {"parameters": damage(released["parameters"])})


@pytest.mark.parametrize(("release", "command"), each_of("commands"))
def test_a_released_command_takes_the_same_flags(release, command):
    released, current = RELEASED[release]["commands"][command], CURRENT["commands"][command]
    for flag, old in released.items():
        assert set(old["choices"]) <= set(current[flag]["choices"])
    demanded = {flag for flag, each in current.items() if each["required"]}
    assert demanded <= {flag for flag, each in released.items() if each["required"]}


def test_every_released_setting_is_still_read():
    assert {name for _, name in each_of("settings")} <= set(CURRENT["settings"])


def test_the_version_is_higher_than_every_releases():
    """Otherwise `pip install -U` reports success, and keeps the old code."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    documents = (json.loads((each / "openapi.json").read_bytes()) for each in RELEASES)
    assert all(Version(project["version"]) > Version(d["info"]["version"]) for d in documents)
