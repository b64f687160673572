"""The `nldcev` command. Each subcommand's module is loaded only when it runs."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path

from nldcev_service.commands import arguments

_TIMES = "'now', or such as 2023-02-15T16:15, which is New York's unless it has an offset"


def main(words: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Not every terminal has a β.
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    options, rest = parser.parse_known_args(words)
    # argparse takes a list of symbols only in one piece, and before any flag.
    if "symbols" in options and not any(word.startswith("--") for word in rest):
        options.symbols += rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    module, _, function = options.run.partition(":")
    getattr(importlib.import_module(f"{__name__}.{module}"), function)(options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nldcev", description="VIX futures and options under the regime-switching CEV model."
    )
    parser.add_argument("--version", action="version", version=f"nldcev {version('nldcev')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: str, purpose: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=purpose, description=purpose)
        subparser.set_defaults(run=run)
        return subparser

    serve = command("serve", "processes:serve", "run the HTTP service")
    serve.add_argument("--host", default="127.0.0.1", help="where to listen (default: %(default)s)")
    serve.add_argument(
        "--port", type=arguments.port, default=8000, help="the port (default: %(default)s)"
    )
    command("worker", "processes:work", "run jobs, and serve nothing")
    command("openapi", "processes:print_openapi", "print the OpenAPI document")

    calibrate = command("calibrate", "calibrate:run", "fit a pricing model to an option chain")
    _add_fitting_options(calibrate, "a chain as CSV or .xlsx, or a market as JSON")
    calibrate.add_argument("--spot", type=float, help="the index; overrides the file's")
    calibrate.add_argument(
        "--valuation-time",
        type=arguments.instant,
        metavar="TIME",
        help=f"{_TIMES}; overrides the file's",
    )
    calibrate.add_argument(
        "--rate", type=float, help="annual, as a decimal (default: the file's, or 0)"
    )
    calibrate.add_argument(
        "--expiry",
        type=date.fromisoformat,
        metavar="DATE",
        help="such as 2024-03-20, for a file that does not say it",
    )
    calibrate.add_argument(
        "--weighting",
        choices=("equal", "spread"),
        help="'spread' counts wide quotes for less (default: spread with --term-structure, else "
        "equal)",
    )
    calibrate.add_argument(
        "--term-structure",
        action="store_true",
        help="fit a period for each expiry, which matches every future",
    )
    calibrate.add_argument(
        "--response-days",
        type=arguments.days_or_free,
        default=argparse.SUPPRESS,
        metavar="DAYS",
        help="with --term-structure, futures answer the index by exp(-sqrt(days to expiry/DAYS)); "
        "'free' leaves that to the quotes (default: 60)",
    )
    calibrate.add_argument(
        "--initial", type=Path, metavar="FILE", help="start from this earlier output"
    )
    calibrate.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the smiles, as PNG, SVG or PDF"
    )
    price = command("price", "marks:price", "price options and futures from a fit")
    _add_marking_options(price)
    price.add_argument(
        "symbols",
        nargs="*",
        metavar="SYMBOL",
        help="such as VIX250219C00020000 or VXH25 (default: all that were fitted)",
    )
    risk = command("risk", "marks:risk", "mark a book from a fit, hedge it and stress it")
    _add_marking_options(risk)
    _add_book(risk)
    risk.add_argument(
        "--stresses",
        action="store_true",
        help="add the usual moves of the index and the replays (default: in a table with no "
        "--scenario)",
    )
    _add_loss_options(risk)
    _add_explaining_options(
        command("explain", "marks:explain", "split a book's P&L between two fits into its causes")
    )
    estimate = command("estimate", "estimate:run", "fit a real-world model to the index's history")
    _add_fitting_options(estimate, "closes as CSV or .xlsx")
    _add_closing_options(
        command("close", "close:run", "decide whether to close a future now, or wait")
    )
    examples = command(
        "examples", "examples:run", "write two days' chains and fits, a book and a history to try"
    )
    examples.add_argument(
        "folder", type=Path, nargs="?", default=Path(), metavar="FOLDER", help="(default: here)"
    )
    return parser


def _add_marking_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", type=Path, metavar="FIT", help="an output of `nldcev calibrate`, or a saved fit")
    add("--rate", type=float, help="annual, as a decimal (default: the fit's)")
    add(
        "--valuation-time",
        type=arguments.instant,
        metavar="TIME",
        help=f"{_TIMES} (default: the fit's)",
    )
    add("--spot", type=float, help="the index now; the futures move with it (default: the fit's)")
    add(
        "--future",
        type=arguments.future_price,
        action="append",
        default=[],
        metavar="SYMBOL=PRICE",
        help="a future's price now, such as VXH25=18.1, which moves the others; may be repeated",
    )
    add(
        "--scenario",
        type=arguments.scenario,
        action="append",
        default=[],
        metavar="TERMS",
        help="a what-if, such as spot=30,days=7,vol=+0.1,name=spike, or spot=+50%%, or "
        "spot=+2,date=2025-02-18, or replay=2018-02-05, or spot=20,moves=30d:1.2/60d:1.05; "
        "may be repeated",
    )
    add(
        "--dynamics",
        choices=("market", "model"),
        default="market",
        help="'market' moves the futures and the vols as the market's move; 'model' "
        "prices the model again (default: %(default)s)",
    )
    _add_pricing_options(parser)


def _add_loss_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--days-later",
        type=float,
        default=0.0,
        metavar="DAYS",
        help="let calendar days pass in the usual stresses, and in a line of the graph",
    )
    add(
        "--value-at-risk",
        action="store_true",
        help="add value at risk (default: in a table, or with --confidence or --vvix)",
    )
    add("--confidence", type=float, help="of value at risk, as a decimal (default: 0.99)")
    add("--vvix", type=float, help="VVIX now, such as 95, for value at risk (default: the fit's)")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw the risk graph and tomorrow's P&L, as PNG, SVG or PDF",
    )


def _add_explaining_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("before", type=Path, metavar="BEFORE", help="the earlier fit")
    add("after", type=Path, metavar="AFTER", help="the later fit")
    _add_book(parser)
    add(
        "--settlement",
        type=arguments.settlement,
        action="append",
        default=[],
        metavar="DATE=VALUE",
        help="the final value of what settled in between, such as 2025-01-22=15.01; may be "
        "repeated (default: the later fit's spot)",
    )
    add("--rate", type=float, help="annual, as a decimal (default: each fit's)")
    for name in ("before", "after"):
        add(
            f"--{name}-time",
            type=arguments.instant,
            metavar="TIME",
            help="of that fit's quotes, if it does not hold it",
        )
    _add_pricing_options(parser)


def _add_book(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "book", type=Path, metavar="BOOK", help="a broker's export, or symbols and quantities"
    )
    _add_date_order(parser)


def _add_pricing_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--response-days",
        type=float,
        default=60.0,
        metavar="DAYS",
        help="futures answer the index by exp(-sqrt(days to expiry/DAYS)) (default: 60)",
    )
    add("--tolerance", type=float, default=1e-6, help="of a price (default: %(default)s points)")
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument(
        "--format",
        choices=("table", "csv", "json"),
        help="(default: as the name of --output ends, or else a table)",
    )
    for form in ("csv", "json"):
        forms.add_argument(
            f"--{form}", dest="format", action="store_const", const=form, help=f"--format {form}"
        )
    add("--output", type=Path, metavar="FILE", help="write here, not to standard output")


def _add_closing_options(parser: argparse.ArgumentParser) -> None:
    _add_fitting_options(
        parser, "the index's closes as CSV or .xlsx", output="also write the JSON here"
    )
    add = parser.add_argument
    add("--future", required=True, help="its symbol, such as VXH25, or the date that it settles")
    add("--price", required=True, type=float, help="its market price, in index points")
    add(
        "--side", required=True, type=str.lower, choices=("long", "short"), help="the position held"
    )
    add(
        "--deadline", required=True, help="the last day to close: a date, or calendar days from now"
    )
    add("--cost", type=float, default=0.0, help="of closing, in index points (default: 0)")
    add(
        "--rate",
        type=float,
        default=0.0,
        help="discounts the closing price (default: 0, as a future is margined)",
    )
    add(
        "--estimate",
        type=Path,
        metavar="FILE",
        help="an output of `nldcev estimate`, in place of estimating again",
    )
    add(
        "--on",
        metavar="DATE",
        help="the day of the price; later closes are ignored (default: the file's last)",
    )
    add("--spot", type=float, help="the index on that day; overrides the file's")
    add("--json", action="store_true", help="print JSON in place of words")
    add("--plot", type=Path, metavar="FILE", help="draw the boundaries, as PNG, SVG or PDF")


def _add_fitting_options(
    parser: argparse.ArgumentParser,
    what: str,
    output: str = "write the JSON here, not to standard output",
) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=what)
    parser.add_argument(
        "--regimes", type=int, help="how many (default: 2, or as many as the initial fit has)"
    )
    parser.add_argument("--beta", type=float, help="hold beta at this value (default: fit it)")
    _add_date_order(parser)
    parser.add_argument("--output", type=Path, metavar="FILE", help=output)


def _add_date_order(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--date-order",
        choices=("day_first", "month_first", "year_first"),
        help="how to read 01/02/2023, if the file does not settle it",
    )
