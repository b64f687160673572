"""What the commands that fit a model share.

The JSON goes to standard output, and all words to standard error.
"""

import argparse
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from nldcev.chunks import Search
from nldcev_service.api.searches import FittedModel
from nldcev_service.api.shapes import CevModel
from nldcev_service.commands.console import say, warn, write_json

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
    say(*figures)
    warn(result.warnings)
    write_json(result, output)
