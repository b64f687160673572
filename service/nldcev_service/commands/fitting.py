"""What the commands that fit a model share.

The JSON goes to standard output, and all words to standard error.
"""

import argparse
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from nldcev import Calibration, Estimation
from nldcev.chunks import Search
from nldcev_service.api.shapes import CevModel
from nldcev_service.commands.console import say, write

_Result = TypeVar("_Result")


def regime_count(options: argparse.Namespace, initial: CevModel | None = None) -> int:
    usual = len(initial.regimes) if initial else 2
    return usual if options.regimes is None else int(options.regimes)


def run_search(search: Search[_Result]) -> _Result:
    with (
        threadpool_limits(limits=1),
        tqdm(total=search.total, desc="Fitting", unit="step", leave=False, disable=None) as bar,
    ):
        return search.run(lambda *_: bar.update())


def report(result: Calibration | Estimation, output: Path | None) -> None:
    say(str(result))
    write(result.to_json(), output)
