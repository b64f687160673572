"""A book's value and Greeks, by position, by expiry and in all, with its hedges and what-ifs."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nldcev import limits
from nldcev.market.symbols import FUTURE_MULTIPLIER
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, read_only
from nldcev.numerics.accuracy import Accuracy, Method
from nldcev.pricing import black
from nldcev.pricing.options import OptionChain, OptionExpiry
from nldcev.risk.book import Book, Forward, Position
from nldcev.risk.marks import Marks, chains_of
from nldcev.risk.scenarios import Scenario, ScenarioProfit, Stress, worlds_of

# A market's future outside this range of the model's suggests a stale fit, or a slip.
_USUAL_RATIOS = (0.75, 1 / 0.75)


@dataclass(frozen=True)
class Exposure:
    """Money: quantity × multiplier × the price or its Black Greek. A future's value is 0."""

    value: float
    delta: float
    gamma: float
    vega: float
    theta: float


@dataclass(frozen=True)
class ExpiryRisk(Exposure):
    """`hedge` is the number of VX contracts to buy. `error_estimate` bounds each price's error."""

    maturity: float
    date: datetime.date | None
    forward: float
    model_forward: float
    response: float
    hedge: float
    method: Method
    error_estimate: float


@dataclass(frozen=True, eq=False)
class PositionRisks:
    """In the book's order, and as in `Exposure`.

    `price` is in index points. `implied_vol` is NaN for a future, and for a price too near a bound.
    """

    price: Floats
    implied_vol: Floats
    value: Floats
    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats
    is_option: NDArray[np.bool_]


@dataclass(frozen=True)
class BookRisk:
    """`expiries` are those that the book holds, in order of time."""

    total: Exposure
    positions: PositionRisks
    expiries: tuple[ExpiryRisk, ...]
    scenarios: tuple[ScenarioProfit, ...]
    warnings: tuple[str, ...]


def book_risk(
    model: Model,
    state: State,
    positions: Sequence[Position],
    *,
    rate: float,
    valuation_time: datetime.datetime | None = None,
    expiries: Sequence[Forward] = (),
    scenarios: Sequence[Scenario] = (),
    tolerance: float = limits.DEFAULT_TOLERANCE,
) -> BookRisk:
    """Mark a book, hedge it and stress it. An expiry without a forward takes the model's.

    Symbols and dates need the `valuation_time`, which also brings the model's periods up to date.
    """
    accuracy, rate = Accuracy.checked(tolerance, "auto"), limits.RATE.check(rate, "rate")
    limits.check_total(len(scenarios), limits.MAX_SCENARIOS, "scenarios", ("scenarios",))
    cells = len(positions) * len(scenarios)
    limits.check_total(
        cells, limits.MAX_POSITION_PROFITS, "positions times scenarios", ("scenarios",)
    )
    stale = model.warnings_at(valuation_time)
    book, model = Book(positions, expiries, state.spot, valuation_time), model.at(valuation_time)
    process, worlds = SwitchingCir.starting_from(model, state), worlds_of(scenarios, model, state)
    asked = [OptionExpiry(each.maturity, each.strikes, each.forward) for each in book.expiries]
    chains = chains_of(process, book.expiries, asked, rate, 1, accuracy)

    table, today, by_expiry = np.empty((7, book.size)), [], []
    for expiry, chain in zip(book.expiries, chains, strict=True):
        today.append(Marks(expiry, chain.maturity, chain.forward, chain.time_values(rate)))
        own = table[:, expiry.places] = _of_positions(today[-1], chain, rate)
        by_expiry.append(_of_expiry(own[2:].sum(axis=1).tolist(), expiry.date, chain))
    price, vols, values, deltas, gammas, vegas, thetas = read_only(table)
    ratios = [chain.forward / chain.model_forward for chain in chains]
    stress = Stress(model, state, today, ratios, rate, accuracy) if scenarios else None
    return BookRisk(
        Exposure(*table[2:].sum(axis=1).tolist()),
        PositionRisks(price, vols, values, deltas, gammas, vegas, thetas, book.is_option),
        tuple(by_expiry),
        stress.profits(scenarios, worlds) if stress else (),
        (
            *stale,
            *book.warnings,
            *_far_from_the_model(by_expiry),
            *_guessed_vols(today, chains, scenarios, tolerance),
        ),
    )


def _of_positions(marks: Marks, chain: OptionChain, rate: float) -> Floats:
    """The rows of `PositionRisks`."""
    signs, prices, vols = marks.expiry.signs, marks.prices(rate), chain.implied_vols.copy()
    of_calls, of_puts = black.greeks(
        vols, marks.time_values, marks.expiry.strikes, chain.forward, chain.maturity, rate
    )
    each = np.vstack((prices, np.where(signs > 0, of_calls, of_puts)))
    each[:, signs == 0], vols[signs == 0] = np.array([[0.0], [1], [0], [0], [0]]), np.nan
    return np.vstack((prices, vols, marks.expiry.sizes * each + 0.0))


def _of_expiry(sums: list[float], date: datetime.date | None, chain: OptionChain) -> ExpiryRisk:
    value, delta, gamma, vega, theta = sums
    return ExpiryRisk(
        value,
        delta,
        gamma,
        vega,
        theta,
        maturity=chain.maturity,
        date=date,
        forward=chain.forward,
        model_forward=chain.model_forward,
        response=chain.response or 0.0,
        hedge=0.0 - delta / FUTURE_MULTIPLIER,
        method=chain.method,
        error_estimate=chain.error_estimate,
    )


def _far_from_the_model(expiries: Sequence[ExpiryRisk]) -> list[str]:
    return [
        f"The forward in {365 * each.maturity:.3g} days is {each.forward:.4g}, far from the "
        f"model's {each.model_forward:.4g}. Check it and the spot, or fit again."
        for each in expiries
        if not _USUAL_RATIOS[0] <= each.forward / each.model_forward <= _USUAL_RATIOS[1]
    ]


def _guessed_vols(
    today: Sequence[Marks],
    chains: Sequence[OptionChain],
    scenarios: Sequence[Scenario],
    tolerance: float,
) -> list[str]:
    """A shift can make much of a vol that the price was too small to determine."""
    shift = max((each.vol_shift for each in scenarios), default=0.0)
    places = []
    for marks, chain in zip(today, chains, strict=True) if shift > 0 else ():
        gains = marks.shifted(shift, tolerance).time_values - marks.time_values
        is_guessed = np.isnan(chain.implied_vols) & (marks.expiry.signs != 0)
        places += marks.expiry.places[is_guessed & (gains > 1000 * tolerance)].tolist()
    if not places:
        return []
    return [
        f"The price of the position at index {min(places)}, and of {len(places) - 1:,} more, is "
        "too near its bound to give a vol. What a shift in vol makes of it is rough."
    ]
