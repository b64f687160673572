"""`nldcev price` and `nldcev risk`."""

import argparse
import csv
import io
import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import nldcev
from nldcev_service.commands import console

_USUAL_MOVES = (-0.2, 0.25, 0.5, 1.0)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def price(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.fit], options.output)
        fit = _fit(options)
        scenarios = [each(_spot(fit, options)) for each in options.scenario]
        with _naming([""] * len(options.symbols), options.symbols, scenarios):
            prices = fit.price(options.symbols or None, scenarios=scenarios, **_overrides(options))
        _write(
            replace(prices, warnings=()), {"prices": list(prices)}, prices.warnings, fit, options
        )


def risk(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.fit, options.book], options.output)
        fit = _fit(options)
        with console.about(options.book):
            book = nldcev.read_book(options.book, date_order=options.date_order)
        console.say(*book.notes)
        spot = _spot(fit, options)
        scenarios = [each(spot) for each in options.scenario]
        if not scenarios and _format(options) == "table":
            scenarios = [
                nldcev.Scenario(f"index {move:+.0%}, at {spot * (1 + move):.1f}", spot * (1 + move))
                for move in _USUAL_MOVES
            ]
        places = [f"{options.book}: line {line}: " for line in book.lines]
        with _naming(places, [each.symbol or "" for each in book.positions], scenarios):
            found = fit.risk(book, scenarios=scenarios, **_overrides(options))
        document = {
            "total": vars(found.total),
            "positions": list(found.positions),
            "expiries": list(map(vars, found.expiries)),
            "scenarios": list(map(vars, found.scenarios)),
        }
        _write(replace(found, warnings=()), document, found.warnings, fit, options)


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
    given = {name: getattr(options, name) for name in ("rate", "valuation_time", "spot")}
    return given | {"futures": dict(options.future), "tolerance": options.tolerance}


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
            case ("scenarios", int(index), *_):
                console.stop(f"--scenario {scenarios[index].name!r}: {refusal}")
        raise


def _format(options: argparse.Namespace) -> str:
    by_name = options.output.suffix.lower()[1:] if options.output else ""
    if by_name in ("xlsx", "xls"):
        console.stop("--output: workbooks are not written. Name a .csv file, which Excel opens.")
    return str(options.format or (by_name if by_name in ("csv", "json") else "table"))


def _write(
    record: nldcev.BookRisk | nldcev.ContractPrices,
    document: dict[str, Any],
    warnings: Sequence[str],
    fit: nldcev.Calibration,
    options: argparse.Namespace,
) -> None:
    spot, time = _spot(fit, options), options.valuation_time or fit.valuation_time
    rate = fit.rate if options.rate is None else options.rate
    match _format(options):
        case "json":
            terms = {"spot": spot, "rate": rate, "valuation_time": time and time.isoformat()}
            document = terms | document | ({"warnings": warnings} if warnings else {})
            text = json.dumps(_plain(document), indent=2, default=str) + "\n"
        case "csv":
            text = _as_csv(_plain(list(record)))
        case _:
            text = f"Spot {spot:g}, rate {rate:.2%}, at {time:%Y-%m-%d %H:%M %z}\n{record}\n"
    console.write(text, options.output)
    console.warn(warnings)


def _plain(value: Any) -> Any:
    """Lists for arrays, and None for NaN."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(map(_plain, value)) if isinstance(value, list) else value


def _as_csv(rows: list[dict[str, Any]]) -> str:
    def as_text(cell: object) -> object:
        """A spreadsheet would run it otherwise."""
        is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_formula else cell

    text = io.StringIO()
    lines = [list(rows[0]), *(row.values() for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(map(as_text, line) for line in lines)
    return text.getvalue()
