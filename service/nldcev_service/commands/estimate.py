"""`nldcev estimate`."""

import argparse

from nldcev_service.api.estimation import EstimationRequest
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
        console.say(str(imported.history.core))
        fitting.report(fitting.run_search(request.search()), options.output)
