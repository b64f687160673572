"""Fitting a pricing model, and today's regime probabilities, to quotes."""

from collections.abc import Callable
from dataclasses import replace

from nldcev import limits
from nldcev.cautions import Caution
from nldcev.errors import InvalidInput
from nldcev.files.chains.chain_file import ChainFile
from nldcev.fitting.calibration.constant_search import ConstantSearch
from nldcev.fitting.calibration.report import Calibration
from nldcev.fitting.calibration.task import Task
from nldcev.fitting.calibration.term_search import TermSearch
from nldcev.fitting.calibration.weights import Weighting
from nldcev.fitting.search import Search
from nldcev.market.quotes import Market
from nldcev.model import Model, State, check_start


def calibrate(
    market: Market | ChainFile,
    regime_count: int | None = None,
    *,
    rate: float | None = None,
    beta: float | None = None,
    weighting: Weighting | None = None,
    term_structure: bool = False,
    response_days: float | None = limits.DEFAULT_RESPONSE_DAYS,
    initial_model: Model | None = None,
    initial_state: State | None = None,
    on_progress: Callable[[int, int], object] | None = None,
) -> Calibration:
    """Least squares on mid vols and on futures, with β free unless given.

    There are two regimes by default, or as many as the initial model has. A chain's file needs the
    `rate`, and is fitted at 0 with a warning otherwise.
    With `term_structure` the model gets a period for each expiry, and each future is made to answer
    the index by exp(−√(days/response_days)); None leaves that free.
    With the weighting 'spread', wide quotes count for less. It is the default with
    `term_structure`, and 'equal' is without.
    With an initial model, such as yesterday's, the search starts from it alone.
    `on_progress` is told how many attempts are done, and how many there will be.
    """
    lacks_a_rate = isinstance(market, ChainFile) and rate is None
    if isinstance(market, ChainFile):
        market = market.market(rate=rate or 0.0)
    elif not isinstance(market, Market):
        raise InvalidInput.at(
            ("market",),
            f"Received a {type(market).__name__}; give read_option_chain(file), or a Market.",
        )
    elif rate is not None:
        market = replace(market, rate=rate)
    if initial_model is not None:
        check_start(initial_model, initial_state or State(market.spot))
    if regime_count is None:
        regime_count = len(initial_model.regimes) if initial_model else 2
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
    found = search.run(on_progress)
    no_rate = (
        Caution("zero_rate", "No rate was given, so it is 0. Pass one, as in rate=0.04."),
    ) * lacks_a_rate
    return replace(found, warnings=(*no_rate, *found.warnings))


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
