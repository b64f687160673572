"""`nldcev estimate`: fit a real-world model to the index's history."""

import argparse

import nldcev
from nldcev_service.commands import console, fitting


def run(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.file], options.output)
        found = nldcev.read_history(console.read_file(options.file), date_order=options.date_order)
        console.say(*found.notes, str(found.history))
        fitting.report(fitting.estimate(found, options), options.output)
