"""A book's value and Greeks, by position, by expiry and in all, with its hedges and what-ifs."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nldcev import limits
from nldcev.errors import LimitExceeded
from nldcev.market.calendar import settlement_warnings
from nldcev.market.positions import Position
from nldcev.model import Model, State, check_start
from nldcev.numerics import Floats, read_only
from nldcev.pricing import black
from nldcev.risk import doubts, hedges
from nldcev.risk.contracts import Book
from nldcev.risk.dynamics import Dynamics, DynamicsName
from nldcev.risk.marks import Marks
from nldcev.risk.reports import BookRisk, ExpiryRisk, Exposure, PositionRisks, ScenarioProfit
from nldcev.risk.scenarios import Scenario, check_scenarios, shocks_by_state
from nldcev.risk.snapshot import Forward, Snapshot
from nldcev.risk.stress import Stress

# Price, delta, gamma, vega and theta. A future is margined, so its value is 0.
_OF_A_FUTURE = np.array([[0.0], [1], [0], [0], [0]])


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
        dynamics: With 'market', each strike keeps its vol and the futures move as the market's do.
            With 'model', the model is priced again.
        response_days: A future answers the index by exp(−√(days to expiry / response_days)).
        position_profits: Whether each scenario lists the P&L of each position.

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
    moving = Dynamics.named(dynamics, rate, tolerance, response_days)
    check_sizes(positions, scenarios, position_profits)
    check_start(model, state)
    snapshot = Snapshot(model, state, moving.rate, valuation_time, expiries)
    book = Book(positions, state.spot, valuation_time)
    futures, unused = book.match(expiries, "expiries")
    marks = Marks.of(snapshot, book, moving, futures, state.spot, {})
    risk = risk_of(snapshot, marks, scenarios, position_profits, is_fitted=bool(model.periods))
    strays = doubts.about_stray_forwards(book, futures, unused)
    return replace(risk, warnings=(*strays, *risk.warnings))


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
            f"{limits.MAX_POSITION_PROFITS:,}, or {limits.MAX_REVALUATIONS:,} with "
            "position_profits set to false.",
        )


def risk_of(
    snapshot: Snapshot,
    marks: Marks,
    scenarios: Sequence[Scenario],
    position_profits: bool,
    is_fitted: bool,
) -> BookRisk:
    """`marks` are the snapshot's, moved to the present."""
    book, model = marks.book, snapshot.model
    groups = shocks_by_state(scenarios, model, marks.dynamics, marks.surface.state, marks.spot)
    stress = Stress(marks, groups, position_profits)
    vols, amounts = _of_positions(marks)
    sums = np.array([book.by_expiry(each) for each in amounts])
    deltas = sums[1]
    index_deltas, monthly = hedges.index_deltas(marks, deltas), hedges.monthly_deltas(marks, deltas)
    # A sum is finite only if all its terms are.
    if not all(
        np.isfinite(each).all() for each in (sums, index_deltas, stress.hedged_profits(deltas))
    ):
        raise LimitExceeded.at(("positions",), "A result is too large for a double.")
    expiries = _of_expiries(marks, sums, index_deltas)
    places = (np.cumsum(book.is_held) - 1)[book.expiry_of]
    values, *greeks = read_only(amounts)
    warnings = (
        *model.warnings_at(book.time),
        *settlement_warnings(book.dates),
        *doubts.about_strikes(book),
        *doubts.about_expiries(book, monthly is not None),
        *doubts.about_forwards(marks, bool(model.periods)),
        *doubts.about_scenarios(marks, scenarios, is_fitted, marks.spot != snapshot.state.spot),
        *doubts.about_guessed_vols(marks, stress.guessed_gains),
        *doubts.about_aged_vols(book, stress.has_gained_with_age),
    )
    return BookRisk(
        Exposure(*amounts.sum(axis=1).tolist(), index_delta=float(index_deltas.sum()) + 0.0),
        PositionRisks(
            read_only(marks.prices),
            read_only(vols),
            values,
            greeks[0],
            greeks[1],
            greeks[2],
            greeks[3],
            book.positions,
            book.signs,
            book.strikes,
            places,
            expiries,
            book.symbols,
        ),
        expiries,
        _of_scenarios(marks, scenarios, stress, deltas, monthly),
        warnings,
        monthly_hedges=() if monthly is None else hedges.monthly_hedges(marks, monthly),
        spot=marks.spot,
        rate=snapshot.rate,
        valuation_time=book.time,
        dynamics=marks.dynamics.name,
        notes=doubts.notes_on_scenarios(marks, stress.spots),
    )


def _of_positions(marks: Marks) -> tuple[Floats, Floats]:
    """The implied vols, and rows of the value and the four Greeks in dollars."""
    book, surface, dynamics = marks.book, marks.surface, marks.dynamics
    shown = np.where(surface.is_guessed, np.nan, surface.vols)
    # Where a vol is held it also gives the Greeks, so that the hedge and the scenarios agree.
    vols = surface.vols if dynamics.holds_vols else shown
    each = np.empty((5, len(book.positions)))
    each[0] = marks.prices
    rows = zip(book.expiries, marks.forwards.tolist(), surface.maturities.tolist(), strict=True)
    for expiry, forward, maturity in rows:
        at = expiry.places
        terms = (marks.time_values[at], book.strikes[at], forward, maturity)
        of_calls, of_puts = black.greeks(vols[at], *terms, dynamics.rate)
        each[1:, at] = np.where(book.signs[at] > 0, of_calls, of_puts)
    # A live move can bring a strike with a guessed vol to where its price shows that vol.
    is_visible = surface.guessed_gains(marks.time_values) > limits.VOL_TOLERANCE
    shown = np.where(is_visible, surface.vols, shown)
    each[:, book.signs == 0], shown[book.signs == 0] = _OF_A_FUTURE, np.nan
    return shown, book.sizes * each + 0.0


def _of_expiries(marks: Marks, sums: Floats, index_deltas: Floats) -> tuple[ExpiryRisk, ...]:
    found, surface, model_forwards = [], marks.surface, marks.model_forwards
    for index in np.flatnonzero(marks.book.is_held).tolist():
        expiry, chain = marks.book.expiries[index], surface.chains[index]
        value, delta, gamma, vega, theta = sums[:, index].tolist()
        found.append(
            ExpiryRisk(
                value,
                delta,
                gamma,
                vega,
                theta,
                index_delta=index_deltas.item(index) + 0.0,
                maturity=expiry.maturity,
                date=expiry.date,
                symbol=expiry.symbol,
                forward=marks.forwards.item(index),
                model_forward=model_forwards.item(index),
                response=surface.responses.item(index),
                hedge=hedges.contracts_against(delta),
                method=chain.method,
                error_estimate=chain.error_estimate,
            )
        )
    return tuple(found)


def _of_scenarios(
    marks: Marks,
    scenarios: Sequence[Scenario],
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
            read_only(np.ascontiguousarray(stress.forwards[:, marks.book.is_held])),
            read_only(stress.position_profits),
            stress.spots.tolist(),
            nothing if monthly_deltas is None else stress.hedged_profits(monthly_deltas).tolist(),
        )
    )
