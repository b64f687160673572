"""The `nldcev` command."""

import argparse
import logging
import signal
import sys
import threading
from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nldcev_service.settings import Settings


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    options.run(options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nldcev", description="VIX futures and options under the regime-switching CEV model."
    )
    parser.add_argument("--version", action="version", version=f"nldcev {version('nldcev')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    serve = commands.add_parser("serve", help="run the HTTP service")
    serve.add_argument("--host", default="127.0.0.1", help="where to listen (default: %(default)s)")
    serve.add_argument("--port", type=_port, default=8000, help="the port (default: %(default)s)")
    serve.set_defaults(run=_serve)

    commands.add_parser("worker", help="run jobs, and serve nothing").set_defaults(run=_work)
    commands.add_parser("openapi", help="print the OpenAPI document").set_defaults(run=_openapi)
    return parser


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


# Each command imports what it needs, so that --help answers at once.


def _serve(options: argparse.Namespace) -> None:
    import uvicorn

    from nldcev_service.app import create_app

    uvicorn.run(create_app(_start_up()), host=options.host, port=options.port)


def _work(_: argparse.Namespace) -> None:
    from nldcev_service.api.jobs import KINDS
    from nldcev_service.jobs.engine import Engine

    settings = _start_up()
    if not settings.job_processes:
        sys.exit("nldcev: NLDCEV_JOB_PROCESSES is 0; a worker needs at least 1.")
    told_to_stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: told_to_stop.set())
    engine = Engine(settings, KINDS)
    engine.start()
    while not told_to_stop.wait(1):  # Windows delivers no signal to an endless wait.
        pass
    engine.stop()


def _start_up() -> "Settings":
    from pydantic import ValidationError

    from nldcev_service.settings import PREFIX, Settings

    logging.basicConfig(level=logging.INFO, format="%(levelname)s:     %(message)s")
    try:
        return Settings()
    except ValidationError as error:
        # Not the values: a URL can hold a password.
        faults = (
            f"{PREFIX}{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors()
        )
        sys.exit("\n".join(f"nldcev: {fault}" for fault in faults))


def _openapi(_: argparse.Namespace) -> None:
    from nldcev_service import openapi
    from nldcev_service.app import create_app

    sys.stdout.buffer.write(openapi.as_text(create_app()).encode())
