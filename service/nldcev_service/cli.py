"""The `nldcev` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version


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

    uvicorn.run(create_app(), host=options.host, port=options.port)


def _openapi(_: argparse.Namespace) -> None:
    from nldcev_service import openapi
    from nldcev_service.app import create_app

    sys.stdout.buffer.write(openapi.as_text(create_app()).encode())
