"""What the commands share: reading and writing files, messages, and exiting on an error."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from nldcev import NldcevError
from nldcev_service.faults import pointer, summary
from nldcev_service.operation.compiling import Compiling, with_a_helper
from nldcev_service.parsing import MAX_BODY_BYTES, BadJson, parse_json

_PICTURES = (".png", ".svg", ".pdf")
_FLAGS = {
    "/regime_count": "--regimes",
    "/beta": "--beta",
    "/spot": "--spot",
    "/rate": "--rate",
    "/response_days": "--response-days",
    "/forward": "--price",
    "/symbol": "--future",
    "/settlement": "--future",
    "/deadline": "--deadline",
    "/expiry": "--expiry",
    "/cost": "--cost",
    "/futures": "--future",
    "/days_later": "--days-later",
    "/graph": "--plot",
    "/value_at_risk": "--dynamics",
    "/value_at_risk/confidence": "--confidence",
    "/value_at_risk/vvix": "--vvix",
    "/tolerance": "--tolerance",
    "/valuation_time": "--valuation-time",
}


def _announce() -> None:
    """Say that the kernels are compiling, since a first run would otherwise look hung."""
    say("Compiling the numerical kernels. That takes some seconds, on first use only.")


@contextmanager
def plain_errors() -> Iterator[Compiling]:
    try:
        with with_a_helper(_announce) as compiling:
            yield compiling
    except BrokenPipeError:  # Its reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        sys.exit(f"nldcev: {error.filename}: {error.strerror}")
    except KeyboardInterrupt:
        sys.exit(130)
    except NldcevError as refusal:
        stop(summary(refusal.faults, _FLAGS.get(pointer(refusal.faults[0].path))))


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Exit on a refusal with this file's name before it, for a command that reads several."""
    try:
        yield
    except NldcevError as refusal:
        stop(f"{path}: {refusal}")


def say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_BODY_BYTES + 1)  # Enough for the reader to see that it is too much.


def stop(cause: str) -> NoReturn:
    sys.exit(f"nldcev: {cause}")


def warn(warnings: Iterable[str] | None) -> None:
    for warning in warnings or ():
        say(f"Warning: {warning}")


def read_json_object(path: Path) -> dict[str, Any]:
    try:
        document = parse_json(read_file(path))
    except BadJson as refusal:
        stop(f"{path}: {str(refusal).replace('The body', 'it')}")
    if not isinstance(document, dict):
        stop(f"{path}: it must hold a JSON object.")
    return document


def write(text: str, output: Path | None) -> None:
    if output:
        output.write_text(text, encoding="utf-8")
    else:
        sys.stdout.write(text)
        sys.stdout.flush()


def check_destinations(
    sources: Iterable[Path | None], output: Path | None, plot: Path | None = None
) -> None:
    """Exit if an output has a bad name or folder, or would overwrite an input.

    It is called before the work, so that a slip does not lose the result.
    """
    if plot and plot.suffix.lower() not in _PICTURES:
        stop(f"--plot: the name must end in one of {', '.join(_PICTURES)}.")
    for path in filter(None, (output, plot)):
        if path.is_dir() or not path.parent.is_dir():
            stop(f"{path}: name a file in a folder that exists.")
        if path.exists() and any(map(path.samefile, filter(None, sources))):
            stop(f"{path}: this is an input file, and would be overwritten.")
