"""`nldcev calibrate`."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from nldcev_service.api.calibration import CalibrationRequest, CalibrationResult, present
from nldcev_service.api.imports import imported_chain
from nldcev_service.bodies import parse_json
from nldcev_service.commands import fitting

_PICTURES = (".png", ".svg", ".pdf")


def run(options: argparse.Namespace) -> None:
    with fitting.plain_errors():
        if options.plot and options.plot.suffix.lower() not in _PICTURES:
            sys.exit(f"nldcev: --plot: the name must end in one of {', '.join(_PICTURES)}.")
        fitting.check_destinations(options.file, options.output, options.plot)
        request = {
            "market": _market(options),
            "regime_count": options.regimes,
            "beta": options.beta,
            "weighting": options.weighting,
        }
        if options.initial:
            earlier = _json_object(options.initial)
            request["initial"] = {
                k: earlier[k] for k in ("model", "state") if k in earlier
            } or earlier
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
        document = _json_object(options.file)
        inner = document.get("market")
        return (inner if isinstance(inner, dict) else document) | given
    content = fitting.read_file(options.file)
    chain = imported_chain(content, options.spot, None, options.rate, options.date_order)
    market = chain.market.model_dump(mode="json") | given
    if missing := [name for name in ("spot", "valuation_time") if name not in market]:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in missing)
        sys.exit(
            f"nldcev: the file does not say when, or at what level, it was quoted. Give {flags}."
        )
    for note in chain.notes:
        if "calibration needs" not in note:
            fitting.say(note)
    return market


def _json_object(path: Path) -> dict[str, Any]:
    document = parse_json(fitting.read_file(path))
    if not isinstance(document, dict):
        sys.exit(f"nldcev: {path}: it must hold a JSON object.")
    return document


def _figures(result: CalibrationResult) -> list[str]:
    fit, lines = result.fit, []
    if result.residuals:
        lines.append(
            f"{len(result.residuals)} quotes: implied-vol RMSE {fit.implied_vol_rmse:.4f}, "
            f"{fit.inside_spread:.0%} inside the spread"
        )
    lines.append(f"{len(result.futures)} futures: RMSE {fit.futures_rmse:.3f} points")
    if reasons := Counter(each.reason.replace("_", " ") for each in result.dropped):
        lines.append(
            "Dropped: " + ", ".join(f"{count} {why}" for why, count in reasons.most_common())
        )
    return lines
