"""What the commands that fit a model share.

The JSON goes to standard output, and all words to standard error.
"""

import argparse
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
from nldcev_service.api.shapes import CevModel
from nldcev_service.bodies import MAX_BODY_BYTES
from nldcev_service.problems import Refusal, from_validation

_Result = TypeVar("_Result")
_FLAGS = {
    "/response_days": "--response-days",
    "/regime_count": "--regimes",
    "/beta": "--beta",
    "/spot": "--spot",
    "/rate": "--rate",
}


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


def regime_count(options: argparse.Namespace, initial: CevModel | None = None) -> int:
    usual = len(initial.regimes) if initial else 2
    return usual if options.regimes is None else int(options.regimes)


def run_search(search: Search[_Result]) -> _Result:
    with (
        threadpool_limits(limits=1),
        tqdm(total=search.total, desc="Fitting", unit="step", leave=False, disable=None) as bar,
    ):
        return search.run(lambda *_: bar.update())


def _stay(years: float | None) -> str:
    if years is None:
        return "for good"
    return f"{365 * years:.0f} days" if years < 2 else f"{years:.0f} years"


def report(result: FittedModel, figures: list[str], output: Path | None) -> None:
    model = result.model
    periods = (
        f", {len(model.periods)} periods. Level, speed, stay and share are those after the last"
        if model.periods
        else ""
    )
    say(
        f"β = {model.beta:.4g}{periods}",
        "regime     level    speed  vol at spot  mean stay  long-run share  probability today",
    )
    rows = zip(
        result.natural_parameters,
        result.regime_profiles or (),
        result.state.regime_probabilities or (),
        strict=True,
    )
    for number, (regime, profile, probability) in enumerate(rows, start=1):
        say(
            f"{number:6} {regime.level:9.2f} {regime.speed:8.2f} {profile.vol_at_spot:12.0%} "
            f"{_stay(profile.mean_stay):>10} {profile.long_run_share:15.1%} {probability:18.1%}"
        )
    say(*figures, *(f"Warning: {warning}" for warning in result.warnings))
    text = json.dumps(result.model_dump(mode="json"), indent=2) + "\n"
    if output:
        output.write_text(text, encoding="utf-8")
    else:
        sys.stdout.write(text)
