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
    """Fit a pricing model, and today's regime probabilities, to options and futures.

    Args:
        market: A chain from `read_option_chain`, or quotes of your own.
        regime_count: By default 2, or as many as the initial model has. A real chain needs 3.
        rate: Annual and continuous. Without it, a chain's file is fitted at 0, with a warning.
        beta: Holds β at this value. By default it is fitted.
        weighting: With 'spread', wide quotes count for less. That is the default with
            `term_structure`, and 'equal' is the default otherwise.
        term_structure: Whether to give each expiry a period, which matches every future.
        response_days: With periods, each future's response to the index, d ln F / d ln R, is held
            to exp(−√(days to expiry / response_days)). None leaves it free.
        initial_model, initial_state: An earlier fit. The search then starts from it alone.
        on_progress: Called with the number of attempts done, and the total.

    Returns:
        The model, with its residuals and warnings. A quote that cannot be used is in `dropped`.

    Raises:
        InvalidInput: Nothing is left to fit, or the initial model has another number of regimes.
        NotConverged: No fit could be priced again within the tolerance.

    Example:
        >>> from nldcev import calibrate, read_option_chain
        >>> chain = read_option_chain("chain.csv")  # `nldcev examples` writes it.
        >>> calibrate(chain, 2, rate=0.04, term_structure=True).fit.inside_spread
        1.0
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
    if not lacks_a_rate:
        return found
    no_rate = Caution(
        "zero_rate",
        "No rate was given, so it is 0. Give one, as in rate=0.04 (--rate 0.04 in a command).",
    )
    return found._with_cautions(no_rate, *found._cautions)


def calibration_search(
    market: Market,
    regime_count: int | None,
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
    if regime_count is None:
        regime_count = len(initial_model.regimes) if initial_model else limits.DEFAULT_REGIMES
    weighting = weighting or ("spread" if term_structure else "equal")
    task = Task(market, regime_count, beta, weighting, initial_model, initial_state)
    return TermSearch(task, response_days) if term_structure else ConstantSearch(task)
