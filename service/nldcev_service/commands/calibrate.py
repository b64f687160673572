"""`nldcev calibrate`: fit a pricing model to an option chain."""

import argparse
from pathlib import Path

import nldcev
from nldcev import limits
from nldcev.documents import decoded, result_in
from nldcev_service.commands import console, fitting
from nldcev_service.commands.markets import read_market


def run(options: argparse.Namespace) -> None:
    with console.plain_errors() as compiling:
        console.check_destinations([options.file], options.output, options.plot)
        market = read_market(options)
        model, state = _earlier_fit(options.initial) if options.initial else (None, None)
        with fitting.progress_bar() as on_progress:
            result = nldcev.calibrate(
                market,
                options.regimes,
                rate=options.rate,
                beta=options.beta,
                weighting=options.weighting,
                term_structure=options.term_structure,
                response_days=getattr(options, "response_days", limits.DEFAULT_RESPONSE_DAYS),
                initial_model=model,
                initial_state=state,
                on_progress=on_progress,
            )
        fitting.report(result, options.output)
        if options.plot:
            from nldcev_service.commands.smiles import draw_smiles  # Matplotlib is slow to load.

            draw_smiles(result, options.plot)
        if compiling.is_first_use:  # Both cores are at work, so later commands need not wait.
            console.say("The fit is done. Compiling the rest, for the other commands.")
            nldcev.warm_up()


def _earlier_fit(path: Path) -> tuple[nldcev.Model, nldcev.State | None]:
    """The model and the state in a saved fit. A file that holds a model alone has no state."""
    with console.about(path):
        saved = result_in(console.read_json_object(path))
        state = decoded(nldcev.State, saved["state"], "state") if saved.get("state") else None
        return nldcev.Model.from_json(saved), state
