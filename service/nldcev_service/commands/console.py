"""What all the commands share: their files, their words on standard error, and their refusals."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from numba.core import event
from pydantic import ValidationError
from tqdm import tqdm

from nldcev import NldcevError
from nldcev_service.bodies import MAX_BODY_BYTES, parse_json
from nldcev_service.problems import Refusal, of_invalid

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
    "/tolerance": "--tolerance",
    "/valuation_time": "--valuation-time",
}


class _Compiling(event.Listener):
    """A first run would otherwise look hung."""

    has_spoken = False

    def on_start(self, _: object) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            tqdm.write(
                "Compiling the kernels that this needs: up to a minute, on first use only.",
                sys.stderr,
            )

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def plain_errors() -> Iterator[None]:
    events: Any = event
    try:
        with events.install_listener("numba:compile", _Compiling()):
            yield
    except BrokenPipeError:  # Its reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        sys.exit(f"nldcev: {error.filename}: {error.strerror}")
    except KeyboardInterrupt:
        sys.exit(130)
    except (NldcevError, ValidationError, Refusal) as error:
        match error:
            case ValidationError():
                refusal = of_invalid(error)
            case NldcevError():
                refusal = Refusal.of_core(error)
            case _:
                refusal = error
        where, colon, cause = refusal.problem.detail.partition(":")
        sys.exit(f"nldcev: {_FLAGS.get(where, where)}{colon}{cause}")


@contextmanager
def about(path: Path) -> Iterator[None]:
    """A refusal names the file, where a command reads several."""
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
    except Refusal as refusal:
        stop(f"{path}: {refusal.problem.detail.replace('The body', 'it')}")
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
    """Before the work, so that it is not lost to a slip."""
    if plot and plot.suffix.lower() not in _PICTURES:
        stop(f"--plot: the name must end in one of {', '.join(_PICTURES)}.")
    for path in filter(None, (output, plot)):
        if path.is_dir() or not path.parent.is_dir():
            stop(f"{path}: name a file in a folder that exists.")
        if path.exists() and any(map(path.samefile, filter(None, sources))):
            stop(f"{path}: this is an input file, and would be overwritten.")
