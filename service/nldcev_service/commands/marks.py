"""`nldcev price` and `nldcev risk`."""

import argparse
import csv
import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import nldcev
from nldcev_service.commands import console

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def price(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.fit], options.output)
        fit = _fit(options)
        scenarios = [each(_spot(fit, options)) for each in options.scenario]
        with _naming([""] * len(options.symbols), options.symbols, scenarios):
            prices = fit.price(options.symbols or None, scenarios=scenarios, **_overrides(options))
        _write(prices, options)


def risk(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.fit, options.book], options.output)
        fit = _fit(options)
        with console.about(options.book):
            book = nldcev.read_book(options.book, date_order=options.date_order)
        console.say(*book.notes)
        scenarios = [each(_spot(fit, options)) for each in options.scenario]
        is_table = _format(options) == "table"
        places = [f"{options.book}: line {line}: " for line in book.lines]
        with _naming(places, [each.symbol or "" for each in book.positions], scenarios):
            found = fit.risk(
                book,
                scenarios=scenarios,
                stresses=options.stresses or (is_table and not scenarios),
                position_profits=not is_table,
                **_overrides(options),
            )
        _write(found, options)


def _fit(options: argparse.Namespace) -> nldcev.Calibration:
    with console.about(options.fit):
        fit = nldcev.Calibration.from_json(console.read_json_object(options.fit))
    lacking = {
        name: flag
        for name, flag in (
            ("rate", "--rate, such as 0.04"),
            ("valuation_time", "--valuation-time, such as 2023-02-15T16:15:00-05:00"),
        )
        if getattr(fit, name) is None and getattr(options, name) is None
    }
    if lacking:
        what = " or ".join(f"the {name.replace('_', ' ')}" for name in lacking)
        console.stop(
            f"{options.fit} does not hold {what} of its quotes. Give "
            f"{', and '.join(lacking.values())}."
        )
    return fit


def _spot(fit: nldcev.Calibration, options: argparse.Namespace) -> float:
    return fit.state.spot if options.spot is None else float(options.spot)


def _overrides(options: argparse.Namespace) -> dict[str, Any]:
    names = ("rate", "valuation_time", "spot", "tolerance", "dynamics", "response_days")
    return {name: getattr(options, name) for name in names} | {"futures": options.future}


@contextmanager
def _naming(
    places: Sequence[str], symbols: Sequence[str], scenarios: Sequence[nldcev.Scenario]
) -> Iterator[None]:
    """A refusal names the symbol or the scenario, where the library gives its index."""
    try:
        yield
    except nldcev.NldcevError as refusal:
        match refusal.faults[0].path:
            case ("positions", int(index), *_) if index < len(symbols):
                named = "" if symbols[index][:40] in str(refusal) else f"{symbols[index][:40]}: "
                console.stop(f"{places[index]}{named}{refusal}")
            case ("futures", int(), *_):
                console.stop(f"--future: {refusal}")
            case ("scenarios", int(index), *_) if index < len(scenarios):
                console.stop(f"--scenario {scenarios[index].name!r}: {refusal}")
        raise


def _format(options: argparse.Namespace) -> str:
    by_name = options.output.suffix.lower()[1:] if options.output else ""
    if by_name in ("xlsx", "xls"):
        console.stop("--output: workbooks are not written. Name a .csv file, which Excel opens.")
    return str(options.format or (by_name if by_name in ("csv", "json") else "table"))


def _write(record: nldcev.BookRisk | nldcev.ContractPrices, options: argparse.Namespace) -> None:
    match _format(options):
        case "json":
            text = record.to_json()
        case "csv":
            text = _as_csv(list(record))
        case _:
            text = f"{replace(record, warnings=())}\n"
    console.write(text, options.output)
    console.warn(record.warnings)


def _as_csv(rows: list[dict[str, Any]]) -> str:
    def as_text(cell: object) -> object:
        if isinstance(cell, float) and math.isnan(cell):
            return None
        # A spreadsheet would run it otherwise.
        is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_formula else cell

    text = io.StringIO()
    lines = [list(rows[0]), *(row.values() for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(map(as_text, line) for line in lines)
    return text.getvalue()
