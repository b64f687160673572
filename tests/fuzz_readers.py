"""Coverage-guided fuzzing of the two file readers. They may refuse, and do nothing else.

usage: pip install atheris; python -m tests.fuzz_readers CORPUS examples/files -max_total_time=300
"""

import json
import sys
from contextlib import suppress

import atheris

import nldcev
from nldcev.files import chain_headings, chains, dates, histories, numbers, tables
from nldcev.market import history
from nldcev_service.api.imports import import_history, imported_chain


def read(content):
    with suppress(nldcev.NldcevError):
        json.loads(imported_chain(content, None, None, None, None).model_dump_json())
    with suppress(nldcev.NldcevError):
        json.loads(import_history(content).model_dump_json())


if __name__ == "__main__":
    # These alone: Numba cannot compile instrumented code.
    for module in (chains, chain_headings, dates, history, histories, numbers, tables):
        for member in vars(module).values():
            if hasattr(member, "__code__") and member.__module__ == module.__name__:
                atheris.instrument_func(member)
    atheris.Setup(sys.argv, read)
    atheris.Fuzz()
