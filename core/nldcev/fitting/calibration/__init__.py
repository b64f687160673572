"""Fitting a pricing model, and today's regime probabilities, to quotes."""

from collections.abc import Callable

from nldcev import limits
from nldcev.errors import InvalidInput
from nldcev.fitting.calibration.constant_search import ConstantSearch
from nldcev.fitting.calibration.report import Calibration
from nldcev.fitting.calibration.task import Task
from nldcev.fitting.calibration.term_search import TermSearch
from nldcev.fitting.calibration.weights import Weighting
from nldcev.fitting.search import Search
from nldcev.market.quotes import Market
from nldcev.model import Model, State


def calibrate(
    market: Market,
    regime_count: int,
    *,
    beta: float | None = None,
    weighting: Weighting | None = None,
    term_structure: bool = False,
    response_days: float | None = limits.DEFAULT_RESPONSE_DAYS,
    initial_model: Model | None = None,
    initial_state: State | None = None,
    on_progress: Callable[[int, int], object] | None = None,
) -> Calibration:
    """Least squares on mid vols and on futures, with β free unless given.

    With `term_structure` the model gets a period for each expiry, and each future is made to answer
    the index by exp(−√(days/response_days)); None leaves that free.
    With the weighting 'spread', wide quotes count for less. It is the default with
    `term_structure`, and 'equal' is without.
    With an initial model, such as yesterday's, the search starts from it alone.
    `on_progress` is told how many attempts are done, and how many there will be.
    """
    search = calibration_search(
        market,
        regime_count,
        beta,
        weighting,
        term_structure,
        response_days,
        initial_model,
        initial_state,
    )
    return search.run(on_progress)


def calibration_search(
    market: Market,
    regime_count: int,
    beta: float | None,
    weighting: Weighting | None,
    term_structure: bool,
    response_days: float | None,
    initial_model: Model | None,
    initial_state: State | None,
) -> Search[Calibration]:
    if response_days not in (None, limits.DEFAULT_RESPONSE_DAYS) and not term_structure:
        raise InvalidInput.at(
            ("response_days",), "Only periods can follow the response. Ask for term_structure too."
        )
    if response_days is not None:
        limits.RESPONSE_DAYS.check(response_days, "response_days")
    weighting = weighting or ("spread" if term_structure else "equal")
    task = Task(market, regime_count, beta, weighting, initial_model, initial_state)
    return TermSearch(task, response_days) if term_structure else ConstantSearch(task)
