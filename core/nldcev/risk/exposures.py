"""A book's value and Greeks, by position, by expiry and in all, with its hedges and what-ifs."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nldcev import limits
from nldcev.cautions import as_fields
from nldcev.errors import LimitExceeded
from nldcev.market.calendar import settlement_cautions
from nldcev.market.positions import Position
from nldcev.model import Model, State, check_start
from nldcev.numerics import Floats, read_only
from nldcev.pricing import black
from nldcev.risk import doubts, hedges
from nldcev.risk.contracts import Book
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.graphs import risk_graph
from nldcev.risk.marks import Shocks
from nldcev.risk.reports import BookRisk, ExpiryRisk, Exposure, PositionRisks, ScenarioProfit
from nldcev.risk.rules import DynamicsName, Rules
from nldcev.risk.scenarios import Scenario, check_scenarios, shocks_of
from nldcev.risk.snapshot import Forward, Snapshot
from nldcev.risk.stress import Stress
from nldcev.risk.value_at_risk import NOTE, LossTerms, about_the_models_vvix, measure

# Price, delta, gamma, vega and theta. A future is margined, so its value is 0.
_OF_A_FUTURE = np.array([[0.0], [1], [0], [0], [0]])


class Wanted(NamedTuple):
    """The extras to compute with a book's marks: scenarios, value at risk and the risk graph.

    `graph_days` asks for the graph, with a line that many days ahead.
    """

    scenarios: Sequence[Scenario]
    position_profits: bool
    value_at_risk: LossTerms | None
    graph_days: float | None = None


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
    dynamics: DynamicsName = "model",
    response_days: float = limits.DEFAULT_RESPONSE_DAYS,
    position_profits: bool = True,
    value_at_risk: Mapping[str, Any] | bool | None = None,
) -> BookRisk:
    """Mark, hedge and stress a book under a model of your own. For a fit, use its `risk`.

    Args:
        model, state: The parameters, and today's index level with its regime.
        positions: Numbers of contracts, by symbol or by terms.
        rate: The discount rate, annual and continuous, as a decimal.
        valuation_time: Symbols and dates need it. It also brings the model's periods up to date.
        expiries: The market's futures. An expiry without one takes the model's.
        scenarios: The what-ifs.
        tolerance: The largest error to accept, in index points.
        dynamics: With 'market', the futures and the vols move as the market's do. With 'model', the
            model is priced again.
        response_days: A future answers the index by exp(−√(days to expiry / response_days)).
        position_profits: Whether each scenario lists the P&L of each position.
        value_at_risk: True, or its terms: `confidence`, `vvix` and `include_profits`. It needs
            market dynamics.

    Returns:
        Values, Greeks and P&L in dollars, and hedges in VX contracts.

    Raises:
        NotConverged: No method can reach the tolerance.
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import Model, Position, Regime, State, book_risk
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> calls = Position(-10, type="call", strike=20, maturity=0.25)
        >>> round(book_risk(cir, State(18), [calls], rate=0).total.value)
        -1947
    """
    rules = Rules.checked(dynamics, rate, tolerance, response_days)
    wanted = Wanted(scenarios, position_profits, LossTerms.of(value_at_risk))
    check_sizes(positions, scenarios, position_profits)
    check_start(model, state)
    snapshot = Snapshot(model, state, rules.rate, valuation_time, expiries)
    book = Book(positions, state.spot, valuation_time)
    futures, unused = book.match(expiries, "expiries")
    moving = Dynamics.under(rules)(snapshot, book, rules, futures, state.spot, {})
    risk = risk_of(moving, wanted, is_fitted=bool(model.periods))
    strays = doubts.about_stray_forwards(book, futures, unused)
    return risk._with_cautions(*strays, *risk._cautions)


def check_sizes(
    positions: Sequence[Position], scenarios: Sequence[Scenario], position_profits: bool
) -> None:
    check_scenarios(scenarios)
    cells = len(positions) * len(scenarios)
    limits.check_total(cells, limits.MAX_REVALUATIONS, "positions times scenarios", ("scenarios",))
    if position_profits and cells > limits.MAX_POSITION_PROFITS:
        raise LimitExceeded.at(
            ("scenarios",),
            f"Received {cells:,} positions times scenarios; the limit is "
            f"{limits.MAX_POSITION_PROFITS:,}, or {limits.MAX_REVALUATIONS:,} for "
            "the totals alone, as in a printed table or with position_profits set to false.",
        )


def risk_of(
    dynamics: Dynamics, wanted: Wanted, is_fitted: bool, quoted: frozenset[float] | None = None
) -> BookRisk:
    """The risk of a book at its live marks. `quoted` are the maturities of a fit's options."""
    marks, book, model = dynamics.today, dynamics.book, dynamics.snapshot.model
    scenarios, terms = wanted.scenarios, wanted.value_at_risk
    shocks, groups = shocks_of(scenarios, dynamics)
    stress = Stress(dynamics, shocks, groups, wanted.position_profits)
    vols, amounts = _of_positions(dynamics)
    sums = np.array([book.by_expiry(each) for each in amounts])
    deltas = sums[1]
    index_deltas = hedges.index_deltas(dynamics, deltas) + 0.0
    monthly = hedges.monthly_deltas(dynamics, deltas)
    hedged = deltas if monthly is None else monthly
    stresses, notes = [stress], list(doubts.notes_on_scenarios(dynamics, shocks))
    at_risk = graph = None
    if terms:
        at_risk, history = measure(dynamics, terms, hedged)
        stresses.append(history)
        notes.append(NOTE)
    if wanted.graph_days is not None:
        graph, grid = risk_graph(dynamics, wanted.graph_days, hedged)
        stresses.append(grid)
    # A sum is finite only if all its terms are.
    figures = (sums, index_deltas, *(each.hedged_profits(deltas) for each in stresses))
    if not all(np.isfinite(each).all() for each in figures):
        raise LimitExceeded.at(("positions",), "A result is too large for a double.")
    expiries = _of_expiries(dynamics, sums, index_deltas)
    warnings = (
        *model._cautions_at(book.time),
        *settlement_cautions(book.dates),
        *doubts.about_settled(book),
        *doubts.about_strikes(book),
        *doubts.about_expiries(book, monthly is not None),
        *doubts.about_forwards(dynamics),
        *doubts.about_scenarios(dynamics, scenarios, is_fitted),
        *doubts.about_guessed_vols(dynamics, [each.guessed_gains for each in stresses]),
    )
    if terms and at_risk and terms.vvix is None:
        warnings += tuple(about_the_models_vvix(at_risk.vvix, quoted))
    *totals, profit = (amounts.sum(axis=1) + 0.0).tolist()
    values, delta, gamma, vega, theta, profits = read_only(amounts)
    return BookRisk(
        Exposure(*totals, index_delta=float(index_deltas.sum()), profit=profit),
        PositionRisks(
            read_only(np.where(book.has_settled, 0.0, marks.prices)),
            read_only(vols),
            value=values,
            delta=delta,
            gamma=gamma,
            vega=vega,
            theta=theta,
            _held=book.positions,
            _signs=book.signs,
            _strikes=book.strikes,
            _places=book.expiry_of,
            _expiries=expiries,
            _symbols=book.symbols,
            profit=profits,
        ),
        tuple(each for each, is_held in zip(expiries, book.is_held, strict=True) if is_held),
        _of_scenarios(book, scenarios, shocks, stress, deltas, monthly),
        **as_fields(warnings),
        monthly_hedges=() if monthly is None else hedges.monthly_hedges(marks, monthly),
        spot=marks.spot,
        rate=marks.rate,
        valuation_time=book.time,
        dynamics=dynamics.rules.dynamics,
        notes=tuple(notes),
        value_at_risk=at_risk,
        graph=graph,
        _is_live=dynamics.is_live,
    )


def _of_positions(dynamics: Dynamics) -> tuple[Floats, Floats]:
    """The implied vols, and rows of the value, the four Greeks and the P&L in dollars."""
    marks, book, pricing = dynamics.today, dynamics.book, dynamics.pricing
    held = np.where(marks.maturities[book.expiry_of] > 0, marks.vols, np.nan)
    # A live move can bring a strike with a guessed vol to where its price shows that vol.
    is_visible = marks.time_values - pricing.marks.time_values > limits.VOL_TOLERANCE
    shown = np.where(pricing.is_guessed & ~is_visible, np.nan, held)
    # Where a vol is held it also gives the Greeks, so that the hedge and the scenarios agree.
    vols = held if dynamics.rules.is_market else shown
    each = np.zeros((5, len(book.positions)))
    each[0] = marks.prices
    for index in np.flatnonzero(book.is_held).tolist():
        at = book.expiries[index].places
        terms = (book.strikes[at], marks.forwards.item(index), marks.maturities.item(index))
        of_calls, of_puts = black.greeks(vols[at], marks.time_values[at], *terms, marks.rate)
        each[1:, at] = np.where(book.signs[at] > 0, of_calls, of_puts)
    each[:, book.signs == 0], shown[book.signs == 0] = _OF_A_FUTURE, np.nan
    return shown, np.vstack((book.sizes * each + 0.0, dynamics.profits))


def _of_expiries(dynamics: Dynamics, sums: Floats, index_deltas: Floats) -> tuple[ExpiryRisk, ...]:
    """The risk of each expiry, held or not. One that has settled has no future."""
    found = []
    for index, expiry in enumerate(dynamics.book.expiries):
        value, delta, gamma, vega, theta, profit = sums[:, index].tolist()
        found.append(
            ExpiryRisk(
                *(value, delta, gamma, vega, theta),
                index_delta=index_deltas.item(index),
                profit=profit,
                maturity=expiry.maturity,
                date=expiry.date,
                symbol=expiry.symbol,
                forward=0.0 if expiry.has_settled else dynamics.today.forwards.item(index),
                model_forward=dynamics.model_forwards.item(index),
                response=dynamics.responses.item(index),
                hedge=hedges.contracts_against(delta),
                method=dynamics.pricing.methods[index],
                error_estimate=dynamics.pricing.errors.item(index),
            )
        )
    return tuple(found)


def _of_scenarios(
    book: Book,
    scenarios: Sequence[Scenario],
    shocks: Shocks,
    stress: Stress,
    deltas: Floats,
    monthly_deltas: Floats | None,
) -> tuple[ScenarioProfit, ...]:
    nothing = [None] * len(scenarios)
    return tuple(
        map(
            ScenarioProfit,
            (each.name for each in scenarios),
            stress.profits.tolist(),
            stress.hedged_profits(deltas).tolist(),
            read_only(np.ascontiguousarray(stress.forwards[:, book.is_held])),
            read_only(stress.position_profits),
            shocks.spots.tolist(),
            nothing if monthly_deltas is None else stress.hedged_profits(monthly_deltas).tolist(),
        )
    )
