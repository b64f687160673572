"""`nldcev price`, `nldcev risk` and `nldcev explain`."""

import argparse
import csv
import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import nldcev
from nldcev import marking
from nldcev_service.commands import console

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def price(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.fit], options.output)
        fit = _fit(options.fit, options.rate, options.valuation_time, "--valuation-time")
        scenarios = _scenarios(fit, options)
        with _naming([""] * len(options.symbols), options.symbols, scenarios):
            prices = fit.price(options.symbols or None, _live(options), scenarios)
        _write(prices, options)


def risk(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.fit, options.book], options.output, options.plot)
        fit = _fit(options.fit, options.rate, options.valuation_time, "--valuation-time")
        scenarios, is_table = _scenarios(fit, options), _format(options) == "table"
        with _book(options, scenarios) as book:
            found = fit.risk(
                book,
                _live(options),
                scenarios,
                stresses=options.stresses or (is_table and not scenarios),
                position_profits=not is_table,
                value_at_risk=_value_at_risk(options, is_table),
                graph=bool(options.plot),
                days_later=options.days_later,
            )
        _write(found, options)
        if options.plot:
            from nldcev_service.commands.risk_picture import draw_risk  # Matplotlib loads slowly.

            draw_risk(found, options.plot)


def _value_at_risk(options: argparse.Namespace, is_table: bool) -> dict[str, Any] | None:
    """The settings for value at risk if a flag asks for it or a table can show it, or None."""
    terms = {"confidence": options.confidence, "vvix": options.vvix}
    is_asked_for = options.value_at_risk or options.plot or set(terms.values()) != {None}
    if is_asked_for or (is_table and options.dynamics == "market"):
        return terms | {"include_profits": bool(options.plot)}
    return None


def explain(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.before, options.after, options.book], options.output)
        fits = []
        for name in ("before", "after"):
            time = getattr(options, f"{name}_time")
            fit = _fit(getattr(options, name), options.rate, time, f"--{name}-time")
            rate = fit.rate if options.rate is None else options.rate
            fits.append(replace(fit, rate=rate, valuation_time=time or fit.valuation_time))
        with _book(options, ()) as book:
            found = marking.explain(
                fits[0], fits[1], book, options.settlement, options.tolerance, options.response_days
            )
        _write(found, options)


def _fit(
    path: Path, rate: float | None, time: datetime | None, time_flag: str
) -> marking.FittedMarket:
    """The fit in a file. It must hold its rate and its time, unless flags give them."""
    with console.about(path):
        fit = marking.read_fit(console.read_json_object(path))
    lacking = {}
    if fit.rate is None and rate is None:
        lacking["the rate"] = "--rate, such as 0.04"
    if fit.valuation_time is None and time is None:
        lacking["the valuation time"] = f"{time_flag}, such as 2023-02-15T16:15:00-05:00"
    if lacking:
        console.stop(
            f"{path} does not hold {' or '.join(lacking)} of its quotes. Give "
            f"{', and '.join(lacking.values())}."
        )
    return fit


def _scenarios(fit: marking.FittedMarket, options: argparse.Namespace) -> list[nldcev.Scenario]:
    spot = fit.state.spot if options.spot is None else options.spot
    now = options.valuation_time or fit.valuation_time
    return [each(spot, now) for each in options.scenario]


def _live(options: argparse.Namespace) -> marking.Live:
    given = vars(options) | {"futures": options.future}
    return marking.Live(*(given[name] for name in marking.Live._fields))


@contextmanager
def _book(
    options: argparse.Namespace, scenarios: Sequence[nldcev.Scenario]
) -> Iterator["nldcev.BookFile"]:
    with console.about(options.book):
        book = nldcev.read_book(options.book, date_order=options.date_order)
    console.say(*book.notes)
    places = [f"{options.book}: line {line}: " for line in book.lines]
    with _naming(places, [each.symbol or "" for each in book.positions], scenarios):
        yield book


@contextmanager
def _naming(
    places: Sequence[str], symbols: Sequence[str], scenarios: Sequence[nldcev.Scenario]
) -> Iterator[None]:
    """Exit on a refusal with the symbol, scenario or flag at fault, in place of its index."""
    try:
        yield
    except nldcev.NldcevError as refusal:
        match refusal.faults[0].path:
            case ("positions", int(index), *_) if index < len(symbols):
                console.stop(f"{places[index]}{symbols[index][:40]}: {refusal}")
            case ("futures", int(), *_):
                console.stop(f"--future: {refusal}")
            case ("settlements", *_):
                console.stop(f"--settlement: {refusal}")
            case ("symbols" | "after", *_):
                console.stop(str(refusal))
            case ("scenarios", int(index), *_) if index < len(scenarios):
                console.stop(f"--scenario {scenarios[index].name!r}: {refusal}")
        raise


def _format(options: argparse.Namespace) -> str:
    by_name = options.output.suffix.lower()[1:] if options.output else ""
    if by_name in ("xlsx", "xls"):
        console.stop("--output: workbooks are not written. Name a .csv file, which Excel opens.")
    return str(options.format or (by_name if by_name in ("csv", "json") else "table"))


def _write(
    record: nldcev.BookRisk | nldcev.ContractPrices | nldcev.Explanation,
    options: argparse.Namespace,
) -> None:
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
        # A spreadsheet would run such text as a formula, unless it starts with a quote.
        is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_formula else cell

    text = io.StringIO()
    lines = [list(rows[0]), *(row.values() for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(map(as_text, line) for line in lines)
    return text.getvalue()
