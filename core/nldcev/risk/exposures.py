"""A book's value and Greeks, by position, by expiry and in all, with its hedges and what-ifs."""

import datetime
from collections.abc import Iterable, Sequence

import numpy as np

from nldcev import limits
from nldcev.daycount import in_days
from nldcev.errors import InvalidInput
from nldcev.market.calendar import nearest_settlement
from nldcev.market.positions import Position
from nldcev.market.symbols import FUTURE_MULTIPLIER
from nldcev.model import Model, State, check_start
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, read_only
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing import black
from nldcev.pricing.options import OptionChain, OptionExpiry
from nldcev.risk.book import Book
from nldcev.risk.marks import Marks, chains_of
from nldcev.risk.reports import BookRisk, ExpiryRisk, Exposure, PositionRisks
from nldcev.risk.scenarios import Scenario, Stress, worlds_of
from nldcev.risk.snapshot import Forward

# A market's future outside this range of the model's suggests a stale fit, or a slip.
_USUAL_RATIOS = (0.75, 1 / 0.75)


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
    if not isinstance(scenarios, Iterable) or not all(isinstance(s, Scenario) for s in scenarios):
        raise InvalidInput.at(("scenarios",), "Give a list, such as [Scenario(spot=26)].")
    limits.check_total(len(scenarios), limits.MAX_SCENARIOS, "scenarios", ("scenarios",))
    cells = len(positions) * len(scenarios)
    limits.check_total(
        cells, limits.MAX_POSITION_PROFITS, "positions times scenarios", ("scenarios",)
    )
    check_start(model, state)
    stale = model.warnings_at(valuation_time)
    book, model = Book(positions, expiries, state.spot, valuation_time), model.at(valuation_time)
    process, worlds = SwitchingCir.starting_from(model, state), worlds_of(scenarios, model, state)
    asked = [OptionExpiry(each.maturity, each.strikes, each.forward) for each in book.expiries]
    chains = chains_of(process, book.expiries, asked, rate, 1, accuracy)

    table, today, by_expiry = np.empty((7, book.size)), [], []
    places = np.empty(book.size, np.int64)
    for index, (expiry, chain) in enumerate(zip(book.expiries, chains, strict=True)):
        places[expiry.places] = index
        today.append(Marks(expiry, chain.maturity, chain.forward, chain.time_values(rate)))
        own = table[:, expiry.places] = _of_positions(today[-1], chain, rate)
        by_expiry.append(_of_expiry(own[2:].sum(axis=1).tolist(), expiry.date, chain))
    price, vols, values, deltas, gammas, vegas, thetas = read_only(table)
    ratios = [chain.forward / chain.model_forward for chain in chains]
    deltas_by_expiry = np.array([each.delta for each in by_expiry])
    stress = (
        Stress(model, state, today, ratios, deltas_by_expiry, rate, accuracy) if scenarios else None
    )
    return BookRisk(
        Exposure(*table[2:].sum(axis=1).tolist()),
        PositionRisks(
            price,
            vols,
            values,
            deltas,
            gammas,
            vegas,
            thetas,
            tuple(positions),
            book.signs,
            book.strikes,
            places,
            tuple(by_expiry),
        ),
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
    future = date and nearest_settlement(date)
    return ExpiryRisk(
        value,
        delta,
        gamma,
        vega,
        theta,
        maturity=chain.maturity,
        date=date,
        symbol=future.symbol if future and future.date == date else None,
        forward=chain.forward,
        model_forward=chain.model_forward,
        response=chain.response or 0.0,
        hedge=0.0 - delta / FUTURE_MULTIPLIER,
        method=chain.method,
        error_estimate=chain.error_estimate,
    )


def _far_from_the_model(expiries: Sequence[ExpiryRisk]) -> list[str]:
    return [
        f"The forward in {in_days(each.maturity):.3g} days is {each.forward:.4g}, far from the "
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
