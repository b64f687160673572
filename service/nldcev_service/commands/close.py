"""`nldcev close`: decide whether to close a future now, or wait."""

import argparse
import re
from bisect import bisect_right
from dataclasses import replace
from datetime import date, timedelta

import nldcev
from nldcev.cautions import Caution
from nldcev.documents import result_in
from nldcev_service.commands import console, fitting

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def run(options: argparse.Namespace) -> None:
    with console.plain_errors():
        console.check_destinations([options.file, options.estimate], options.output, options.plot)
        found = nldcev.read_history(options.file, date_order=options.date_order)
        console.say(*(note for note in found.notes if note not in found.warnings))
        history, today = _up_to_the_day(found.history, options)
        settlement, deadline = (
            _settlement(options.future, today),
            _deadline(options.deadline, today),
        )
        if settlement <= today:
            console.stop(
                f"--future: it settled on {settlement}, and the closes run to {today}. For a past "
                "decision, give its day with --on."
            )
        if deadline > settlement:
            console.stop(f"--deadline: {deadline} is after the future settles, on {settlement}.")
        model, cautions = _real_world_model(history, options)
        state = nldcev.filter_regimes(model, history).state
        advice = nldcev.advise_closing(
            model,
            state,
            options.side,
            today=today,
            settlement=settlement,
            deadline=deadline,
            forward=options.price,
            cost=options.cost,
            rate=options.rate,
        )
        advice = advice._with_cautions(*found._cautions, *cautions, *advice._cautions)
        console.warn(advice.warnings)
        document = advice.to_json()
        if options.output:
            console.write(document, options.output)
        console.write(document if options.json else f"{replace(advice, warnings=())}\n", None)
        if options.plot:
            from nldcev_service.commands.boundaries import draw_boundaries  # Matplotlib is slow.

            draw_boundaries(advice, options.plot)


def _up_to_the_day(
    history: nldcev.History, options: argparse.Namespace
) -> tuple[nldcev.History, date]:
    dates = list(history.dates or ())
    today = _date(options.on, "--on") if options.on else dates[-1]
    kept = bisect_right(dates, today)
    closes = dict(zip(dates[:kept], history.levels[:kept], strict=True))
    if not closes:
        console.stop(f"--on: the closes start on {dates[0]}, after {today}.")
    if options.spot is not None:
        closes[today] = nldcev.State(options.spot).spot
    if today not in closes:
        console.stop(
            f"--on: the file has no close for {today}; its last before is of {dates[kept - 1]}. "
            "Give the index with --spot."
        )
    return nldcev.History(list(closes.values()), list(closes), history.step), today


def _real_world_model(
    history: nldcev.History, options: argparse.Namespace
) -> tuple[nldcev.Model, tuple[Caution, ...]]:
    if options.estimate is None:
        found = fitting.estimate(history, options)
        return found.model, found._cautions
    if options.regimes is not None or options.beta is not None:
        console.stop(
            "--estimate: the saved model is used as it is, so leave out --regimes and --beta."
        )
    saved = result_in(console.read_json_object(options.estimate))
    if "residuals" in saved:
        console.stop(
            f"--estimate: {options.estimate} is a calibration, which prices but does not "
            "forecast. Give an output of `nldcev estimate`."
        )
    with console.about(options.estimate):
        return nldcev.Model.from_json(saved), ()


def _settlement(future: str, today: date) -> date:
    if _DATE.fullmatch(future):
        return _date(future, "--future")
    contract = nldcev.read_symbol(future, today)
    if contract.type != "future":
        console.stop(f"--future: {future!r} is an option. Give a future, such as VXH25.")
    return contract.date


def _deadline(text: str, today: date) -> date:
    if days := re.fullmatch(r"(\d{1,4})d?", text):
        return today + timedelta(int(days[1]))
    return _date(text, "--deadline", "a whole number of days, or ")


def _date(text: str, flag: str, other_form: str = "") -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        console.stop(f"{flag}: received {text[:40]!r}; give {other_form}a date such as 2025-02-12.")
