"""`nldcev calibrate`."""

import argparse
import sys
from pathlib import Path
from typing import Any

import nldcev
from nldcev_service.api.calibration import CalibrationRequest, WarmStart
from nldcev_service.api.imports import imported_chain
from nldcev_service.commands import console, fitting


def run(options: argparse.Namespace) -> None:
    with console.plain_errors() as compiling:
        console.check_destinations([options.file], options.output, options.plot)
        request = {"market": _market(options), "beta": options.beta}
        request |= {"term_structure": options.term_structure}
        if options.weighting:
            request["weighting"] = options.weighting
        if "response_days" in options:
            request["response_days"] = options.response_days
        initial = request["initial"] = _warm_start(options.initial) if options.initial else None
        request["regime_count"] = fitting.regime_count(options, initial.model if initial else None)
        result = fitting.run_search(CalibrationRequest.model_validate(request).search())
        fitting.report(result, options.output)
        if options.plot:
            from nldcev_service.commands.smiles import draw_smiles  # Matplotlib is slow to load.

            draw_smiles(result, options.plot)
        if compiling.is_first_use:  # Both cores are at work, so later commands need not wait.
            console.say("The fit is done. Compiling the rest, for the other commands.")
            nldcev.warm_up()


def _market(options: argparse.Namespace) -> dict[str, Any]:
    given = {
        name: value
        for name in ("spot", "valuation_time", "rate")
        if (value := getattr(options, name)) is not None
    }
    if options.file.suffix.lower() == ".json":
        document = console.read_json_object(options.file)
        if "data" not in document:  # That is Cboe's, for the file reader.
            inner = document.get("market")
            return (inner if isinstance(inner, dict) else document) | given
    content = console.read_file(options.file)
    chain = imported_chain(
        content,
        options.spot,
        options.valuation_time,
        options.rate,
        options.date_order,
        options.expiry,
    )
    market = chain.market.model_dump(mode="json") | given
    if missing := [name for name in ("spot", "valuation_time") if name not in market]:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in missing)
        sys.exit(
            f"nldcev: the file does not say when, or at what level, it was quoted. Give {flags}."
        )
    for note in chain.notes:
        if "calibration needs" not in note:
            console.say(note)
    return market


def _warm_start(path: Path) -> WarmStart:
    return WarmStart.model_validate(console.read_json_object(path))
