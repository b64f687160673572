"""What the commands that fit a model share.

The JSON goes to standard output, and all words to standard error.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits
from tqdm import tqdm

import nldcev
from nldcev import Calibration, Estimation, limits
from nldcev_service.commands.console import say, write


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yield an `on_progress` callback that draws a bar, and keep BLAS to one thread meanwhile."""
    with (
        threadpool_limits(limits=1),
        tqdm(desc="Fitting", unit="step", leave=False, disable=None) as bar,
    ):

        def advance(_done: int, total: int) -> None:
            bar.total = total
            bar.update()

        yield advance


def estimate(
    history: nldcev.History | nldcev.HistoryFile, options: argparse.Namespace
) -> Estimation:
    """The real-world model of a history, with the command's `--regimes` and `--beta`."""
    count = limits.DEFAULT_REGIMES if options.regimes is None else options.regimes
    with progress_bar() as on_progress:
        return nldcev.estimate(history, count, beta=options.beta, on_progress=on_progress)


def report(result: Calibration | Estimation, output: Path | None) -> None:
    say(str(result))
    write(result.to_json(), output)
