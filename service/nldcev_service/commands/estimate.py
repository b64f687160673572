"""`nldcev estimate`."""

import argparse

from nldcev_service.api.estimation import EstimationRequest, present
from nldcev_service.api.imports import import_history
from nldcev_service.commands import console, fitting


def run(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.file], options.output)
        imported = import_history(console.read_file(options.file), options.date_order)
        console.say(*imported.notes)
        request = EstimationRequest(
            history=imported.history, regime_count=fitting.regime_count(options), beta=options.beta
        )
        result = present(fitting.run_search(request.search()))
        figures = (
            f"{len(imported.history.levels):,} closes: log-likelihood {result.log_likelihood:.2f}, "
            f"AIC {result.aic:.2f}, BIC {result.bic:.2f}"
        )
        fitting.report(result, [figures], options.output)
