"""What the commands that fit a model share.

The JSON goes to standard output, and all words to standard error.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from nldcev import NldcevError
from nldcev.chunks import Search
from nldcev_service.api.searches import FittedModel
from nldcev_service.bodies import MAX_BODY_BYTES
from nldcev_service.problems import Refusal, from_validation

_Result = TypeVar("_Result")
_FLAGS = {"/regime_count": "--regimes", "/beta": "--beta", "/spot": "--spot", "/rate": "--rate"}


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        sys.exit(f"nldcev: {error.filename}: {error.strerror}")
    except KeyboardInterrupt:
        sys.exit(130)
    except (NldcevError, ValidationError, Refusal) as error:
        match error:
            case ValidationError():
                refusal = from_validation([{**e, "loc": ("", *e["loc"])} for e in error.errors()])
            case NldcevError():
                refusal = Refusal.of_core(error)
            case _:
                refusal = error
        where, colon, cause = refusal.problem.detail.partition(":")
        sys.exit(f"nldcev: {_FLAGS.get(where, where)}{colon}{cause}")


def say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr)


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_BODY_BYTES + 1)  # Enough for the reader to see that it is too much.


def check_destinations(source: Path, *destinations: Path | None) -> None:
    """Before the search, so that its work is not lost to a slip."""
    for path in filter(None, destinations):
        if path.is_dir() or not path.parent.is_dir():
            sys.exit(f"nldcev: {path}: name a file in a folder that exists.")
        if path.exists() and path.samefile(source):
            sys.exit(f"nldcev: {path}: this is the input file, and would be overwritten.")


def run_search(search: Search[_Result]) -> _Result:
    with (
        threadpool_limits(limits=1),
        tqdm(total=search.total, desc="Fitting", unit="start", leave=False) as bar,
    ):
        return search.run(lambda *_: bar.update())


def report(result: FittedModel, figures: list[str], output: Path | None) -> None:
    say(
        f"β = {result.model.beta:.4g}",
        "regime     level    speed      vol  probability  rates to each regime",
    )
    rows = zip(
        result.natural_parameters,
        result.state.regime_probabilities or (),
        result.model.generator or (),
        strict=True,
    )
    for number, (regime, probability, rates) in enumerate(rows, start=1):
        switching = " ".join(
            "       ·" if j == number else f"{rate:8.3g}" for j, rate in enumerate(rates, 1)
        )
        say(
            f"{number:6} {regime.level:9.2f} {regime.speed:8.2f} {regime.vol:8.2f} "
            f"{probability:12.1%} {switching}"
        )
    say(*figures, *(f"Warning: {warning}" for warning in result.warnings))
    text = json.dumps(result.model_dump(mode="json"), indent=2) + "\n"
    if output:
        output.write_text(text, encoding="utf-8")
    else:
        sys.stdout.write(text)
