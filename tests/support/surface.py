"""All that a program can lean on outside HTTP: names, signatures, flags and settings.

usage, at a release: python -m tests.support.surface > tests/data/releases/COMMIT/surface.json
"""

import argparse
import inspect
import json
import typing

import nldcev
from nldcev_service.commands import _parser
from nldcev_service.settings import Settings


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def _records_in(annotation):
    if isinstance(annotation, type) and annotation.__module__.startswith("nldcev."):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _records_in(argument)


def _own_names(kind):
    """What a class defines, or inherits from another class of the library."""
    bases = (each for each in kind.__mro__ if each.__module__.startswith("nldcev"))
    return dict.fromkeys(name for each in bases for name in vars(each))


def _library():
    """The public names, and the records that can be reached through them."""
    pending, found = [(name, getattr(nldcev, name)) for name in nldcev.__all__], {}
    while pending:
        name, value = pending.pop()
        if name in found:
            continue
        found[name] = entry = {}
        if not (inspect.isclass(value) or inspect.isfunction(value)):
            continue
        entry["parameters"] = _parameters(value)
        for hint in (h for key, h in typing.get_type_hints(value).items() if key[0] != "_"):
            pending += [(record.__name__, record) for record in _records_in(hint)]
        if inspect.isclass(value):
            entry["is_tuple"], entry["code"] = issubclass(value, tuple), vars(value).get("code")
            members = {key: getattr(value, key) for key in _own_names(value) if key[0] != "_"}
            entry["attributes"] = sorted({*members, *typing.get_type_hints(value)})
            for key, member in members.items():
                if inspect.isfunction(member) or inspect.ismethod(member):
                    found[f"{name}.{key}"] = {"parameters": _parameters(member)}
    return dict(sorted(found.items()))


def _flags():
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {
            (action.option_strings or [action.dest])[-1]: {
                "required": action.required,
                "choices": list(action.choices or ()),
            }
            for action in parser._actions
        }
        for name, parser in commands.choices.items()
    }


def surface():
    return {
        "names": sorted(nldcev.__all__),
        "library": _library(),
        "commands": _flags(),
        "settings": sorted(Settings.model_fields),
    }


if __name__ == "__main__":
    found = surface()
    library = ",\n".join(
        f"{json.dumps(k)}: {json.dumps(v)}" for k, v in found.pop("library").items()
    )
    rest = "".join(f"{json.dumps(k)}: {json.dumps(v)},\n" for k, v in found.items())
    print(f'{{\n{rest}"library": {{\n{library}\n}}}}')
