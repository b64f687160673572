"""`nldcev calibrate`."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from nldcev_service.api.calibration import CalibrationRequest, CalibrationResult, WarmStart, present
from nldcev_service.api.imports import imported_chain
from nldcev_service.commands import console, fitting


def run(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.file], options.output, options.plot)
        request = {"market": _market(options), "beta": options.beta}
        request |= {"term_structure": options.term_structure}
        if options.weighting:
            request["weighting"] = options.weighting
        if "response_days" in options:
            request["response_days"] = options.response_days
        initial = request["initial"] = _warm_start(options.initial) if options.initial else None
        request["regime_count"] = fitting.regime_count(options, initial.model if initial else None)
        result = present(fitting.run_search(CalibrationRequest.model_validate(request).search()))
        fitting.report(result, _figures(result), options.output)
        if options.plot:
            from nldcev_service.commands.smiles import draw_smiles  # Matplotlib is slow to load.

            draw_smiles(result, options.plot)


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
        content, options.spot, None, options.rate, options.date_order, options.expiry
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
    earlier = console.read_json_object(path)
    return WarmStart.model_validate(
        {k: earlier[k] for k in ("model", "state") if k in earlier} or earlier
    )


def _figures(result: CalibrationResult) -> list[str]:
    fit, lines = result.fit, []
    if result.residuals:
        lines.append(
            f"{len(result.residuals)} quotes: implied-vol RMSE {fit.implied_vol_rmse:.4f}, "
            f"{fit.inside_spread:.1%} inside the spread"
        )
    worst = max(abs(future.residual) for future in result.futures)
    lines.append(
        f"{len(result.futures)} futures: RMSE {fit.futures_rmse:.3f} points, the worst {worst:.3f}"
    )
    if result.model.periods:
        lines += _by_expiry(result)
    if reasons := Counter(each.reason.replace("_", " ") for each in result.dropped):
        lines.append(
            "Dropped: " + ", ".join(f"{count} {why}" for why, count in reasons.most_common())
        )
    return lines


def _by_expiry(result: CalibrationResult) -> list[str]:
    lines = ["    expiry    days   future    model  response  quotes inside"]
    for future in sorted(result.futures, key=lambda future: future.maturity):
        inside = [each.inside_spread for each in result.residuals if each.expiry == future.expiry]
        response = "" if future.response is None else f"{future.response:.2f}"
        lines.append(
            f"{future.date or ''!s:>10} {365 * future.maturity:7.1f} {future.forward:8.3f} "
            f"{future.model_forward:8.3f} {response:>9} {f'{sum(inside)} of {len(inside)}':>14}"
        )
    return lines
