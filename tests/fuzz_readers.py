"""Coverage-guided fuzzing of the file readers and the symbol parser. They may only refuse.

usage: pip install atheris; python -m tests.fuzz_readers CORPUS tests/data/files -max_total_time=300
"""

import inspect
import json
import sys
from contextlib import suppress
from datetime import date

import atheris

import nldcev
from nldcev.market import history, symbols
from nldcev_service.api.imports import import_book, import_history, imported_chain


def read(content):
    with suppress(nldcev.NldcevError):
        json.loads(imported_chain(content, None, None, None, None, None).model_dump_json())
    with suppress(nldcev.NldcevError):
        json.loads(import_history(content).model_dump_json())
    with suppress(nldcev.NldcevError):
        json.loads(import_book(content).model_dump_json())
    for line in content.decode(errors="replace").split()[:20]:
        with suppress(nldcev.NldcevError):
            nldcev.read_symbol(line, date(2025, 1, 15))


if __name__ == "__main__":
    read(b"")  # This loads the readers.
    # These alone: Numba cannot compile instrumented code.
    readers = [module for name, module in sys.modules.items() if name.startswith("nldcev.files.")]
    for module in (*readers, history, symbols):
        members = list(vars(module).values())
        members += [
            method for each in members if isinstance(each, type) for method in vars(each).values()
        ]
        for member in members:
            if inspect.isfunction(member) and member.__code__.co_filename == module.__file__:
                atheris.instrument_func(member)
    atheris.Setup(sys.argv, read)
    atheris.Fuzz()
