"""European calls and puts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nldcev import laws, limits
from nldcev.cautions import Warned
from nldcev.daycount import in_days
from nldcev.errors import NotConverged
from nldcev.laws.law import Answer, Error, Horizon, Law
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import EPSILON, Floats, Numbers, kernel, read_only
from nldcev.numerics.accuracy import Accuracy, Method, MethodChoice
from nldcev.pricing import black
from nldcev.pricing.futures import forward_warnings, response
from nldcev.pricing.greeks import TOLERANCE_FACTOR, ChainGreeks, Sensitivities
from nldcev.records.printing import NamedRow, Rows, figure, rows_of, table, warned


@dataclass(frozen=True)
class OptionExpiry:
    """The strikes to price at one maturity (years), in index points.

    Given the market's future as `forward`, the options are on R · forward/E[R].
    """

    maturity: float
    strikes: Numbers
    forward: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class OptionChain(Rows, Warned):
    """The prices of one expiry, in index points. `error_estimate` bounds each, and the forward.

    An implied vol is NaN where the price is too near a bound to determine one.
    `response` is the model's d ln F / d ln R, and comes with the Greeks.
    Its rows are the call and then the put of each strike.
    """

    maturity: float
    forward: float
    model_forward: float
    strikes: Floats
    calls: Floats
    puts: Floats
    implied_vols: Floats
    method: Method
    error_estimate: float
    terms: int | None
    greeks: ChainGreeks | None
    response: float | None = None
    warnings: tuple[str, ...] = ()

    def time_values(self, rate: float) -> Floats:
        """Each strike's undiscounted time value. `rate` must be the one it was priced at."""
        return np.asarray(np.minimum(self.calls, self.puts) * math.exp(rate * self.maturity))

    def __iter__(self) -> Iterator[NamedRow]:
        sides = []
        for kind, prices in (("call", self.calls), ("put", self.puts)):
            columns: NamedRow = {
                "type": [kind] * len(prices),
                "strike": self.strikes,
                "price": prices,
            }
            columns["implied_vol"] = self.implied_vols
            if self.greeks:
                columns |= (self.greeks.calls if kind == "call" else self.greeks.puts)._columns()
            sides.append(rows_of(columns))
        shared = {"maturity": self.maturity, "forward": self.forward}
        return (shared | row for pair in zip(*sides, strict=True) for row in pair)

    def _lines(self) -> list[str]:
        columns = [(self.strikes, "g"), (self.calls, ".4f"), (self.puts, ".4f")]
        columns.append((self.implied_vols, ".1%"))
        rows = ([figure(each[i], form) for each, form in columns] for i in range(len(self.calls)))
        return [
            f"{in_days(self.maturity):.1f} days, forward {self.forward:.4f}, by {self.method}, "
            f"within {self.error_estimate:.0e}{', with Greeks' if self.greeks else ''}",
            *table(["strike", "call", "put", "vol"], rows),
            *warned(self.warnings),
        ]


class Solved(NamedTuple):
    model_forward: float
    undiscounted_calls: Floats
    price_error: float
    sensitivities: Sensitivities | None = None
    response: float | None = None


def price_options(
    model: Model,
    state: State,
    expiries: Sequence[OptionExpiry],
    *,
    rate: float,
    greeks: bool = False,
    tolerance: float = limits.DEFAULT_TOLERANCE,
    method: MethodChoice = "auto",
) -> tuple[OptionChain, ...]:
    """Price European calls and puts, with their implied vols.

    Args:
        model, state: The parameters, and today's index level with its regime.
        expiries: The strikes at each maturity. Give the market's future as an expiry's `forward`,
            and put–call parity holds against it.
        rate: The discount rate, annual and continuous, as a decimal.
        greeks: Whether to add the model's Greeks, and Black's.
        tolerance: The largest error to accept, in index points.
        method: 'auto', or the only method to try: 'laguerre' or 'pde'.

    Returns:
        A chain for each expiry, in the order given. Prices are in index points.

    Raises:
        NotConverged: No method can reach the tolerance.
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import Model, OptionExpiry, Regime, State, price_options
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> (chain,) = price_options(cir, State(18), [OptionExpiry(0.25, [20])], rate=0)
        >>> print(f"{chain.calls[0]:.5f}")
        1.94717
    """
    accuracy = Accuracy.checked(tolerance, method)
    rate = limits.RATE.check(rate, "rate")
    limits.check_count(expiries, limits.MAX_EXPIRIES, "expiries", ("expiries",))
    total = sum(len(expiry.strikes) for expiry in expiries)
    limits.check_total(total, limits.MAX_STRIKES, "strikes in all", ("expiries",))
    process = SwitchingCir.starting_from(model, state)
    derivatives = 3 if greeks else 0
    questions = [
        ChainQuestion(expiry, index, process.spot, rate, derivatives, accuracy.tolerance)
        for index, expiry in enumerate(expiries)
    ]
    try:
        chains = price_chains(process, questions, derivatives, accuracy)
    except NotConverged as refusal:
        raise refusal.under("expiries") from None
    if model._doubts:
        chains = tuple(each._with_cautions(*model._doubts) for each in chains)
    if model.periods and (warnings := forward_warnings(map(_futures_of, chains))):
        return tuple(
            each._with_cautions(*each._cautions, *warnings)
            if forward_warnings([_futures_of(each)])
            else each
            for each in chains
        )
    return chains


def price_chains(
    process: SwitchingCir,
    questions: Sequence["ChainQuestion"],
    derivatives: int,
    accuracy: Accuracy,
) -> tuple[OptionChain, ...]:
    """Price each question's chain.

    The path of a NotConverged is the index of the question that failed.
    """
    horizons = [Horizon(process, each.maturity, derivatives=derivatives) for each in questions]
    answers = laws.ask(horizons, [each.ask for each in questions], accuracy)
    return tuple(each.priced(answer) for each, answer in zip(questions, answers, strict=True))


def _futures_of(chain: OptionChain) -> tuple[float, float, float]:
    return chain.maturity, chain.forward, chain.model_forward


class ChainQuestion:
    """One expiry's options, checked and ready to be priced from the law at that expiry.

    With no forward, the options are on `ratio` times the index. `derivatives` is 0 for prices
    alone, 1 to add the future's response, and 3 to add the Greeks too.
    """

    def __init__(
        self,
        expiry: OptionExpiry,
        index: int,
        spot: float,
        rate: float,
        derivatives: int,
        tolerance: float,
        ratio: float = 1.0,
    ) -> None:
        path, forward = ("expiries", index), expiry.forward
        limits.check_count(expiry.strikes, limits.MAX_STRIKES, "strikes", (*path, "strikes"))
        self.maturity = limits.TIME.check(expiry.maturity, *path, "maturity")
        self.strikes = np.array(expiry.strikes, dtype=np.float64)
        lowest, self._largest_strike = _span(self.strikes.ravel())
        if not (
            self.strikes.ndim == 1
            and lowest in limits.LEVEL
            and self._largest_strike in limits.LEVEL
        ):
            limits.LEVEL.check_each(self.strikes, *path, "strikes")
        self._forward = None if forward is None else limits.LEVEL.check(forward, *path, "forward")
        self._spot, self._rate, self._tolerance = spot, rate, tolerance
        self._derivatives, self._ratio = derivatives, ratio
        self._discount = math.exp(-rate * self.maturity)
        if 4 * EPSILON * self._discount * self._largest_strike > tolerance:
            raise NotConverged.at(
                path,
                f"The put at {self._largest_strike:g} is too large for double precision to hold "
                f"within {tolerance:g}. Leave that strike out, or raise the tolerance.",
            )

    def ask(self, law: Law) -> tuple[Solved, Error]:
        spot, discount = self._spot, self._discount
        mean, mean_error = law.moment()
        if not mean > 0:
            return Solved(mean, self.strikes, 0.0), Error(math.inf, 0.0, 0.0)
        unit = spot * self._ratio if self._forward is None else self._forward / mean
        moneyness = self.strikes / unit
        calls, call_error = law.calls(moneyness)
        # The mean's error enters through the scaling, or else through parity: once either way.
        of_calls, of_mean = unit * discount, max(unit * discount, spot)
        rounding = 4 * EPSILON * discount * max(self._largest_strike, unit * mean)
        error = Error(
            of_calls * call_error.truncation + of_mean * mean_error.truncation,
            of_calls * call_error.stepping + of_mean * mean_error.stepping,
            of_calls * call_error.rounding + of_mean * mean_error.rounding + rounding,
        )
        prices = (spot * mean, unit * calls, error.total)
        if not (self._derivatives and error.total <= self._tolerance):
            return Solved(*prices), error
        if self._derivatives == 1:
            value, own_error = response(law)
            error = error.or_worse(own_error.times(1 / TOLERANCE_FACTOR))
            return Solved(*prices, response=value), error
        found, errors = law.sensitivities(moneyness)
        sensitivities = Sensitivities(found, errors, spot, unit, discount)
        return Solved(*prices, sensitivities, found.item(0) / mean), error.or_worse(
            sensitivities.error_as_price
        )

    def forward(self, model_forward: float) -> float:
        return self._ratio * model_forward if self._forward is None else self._forward

    def priced(self, answer: Answer[Solved]) -> OptionChain:
        model_forward, calls, error, sensitivities, responds = answer.value
        forward = self.forward(model_forward)
        bounded = _within_bounds(calls, self.strikes, forward, self._discount, self.maturity > 0)
        time_values, calls, puts = bounded[0], read_only(bounded)[1], bounded[2]
        vols = black.implied_vols(
            time_values,
            self.strikes,
            forward,
            self.maturity,
            price_error=error / self._discount,
            vol_tolerance=max(limits.VOL_TOLERANCE, 10 * self._tolerance),
        )
        greeks = None
        if sensitivities:
            blacks = black.greeks(
                vols, time_values, self.strikes, forward, self.maturity, self._rate
            )
            greeks = sensitivities.greeks(calls, puts, blacks, self._rate, self._tolerance)
        # By position: a record this long is slow to build by name.
        return OptionChain(
            self.maturity,
            forward,
            model_forward,
            read_only(self.strikes),
            calls,
            puts,
            read_only(vols),
            answer.method,
            error,
            answer.terms,
            greeks,
            responds,
        )


@kernel
def _span(values: Floats) -> tuple[float, float]:
    """The minimum and the maximum, or NaN. NumPy's take longer to start than this does to run."""
    lowest, highest = math.inf, -math.inf
    for value in values:
        lowest, highest = np.minimum(lowest, value), np.maximum(highest, value)
    return lowest, highest


@kernel
def _within_bounds(
    undiscounted_calls: Floats, strikes: Floats, forward: float, discount: float, has_time: bool
) -> Floats:
    """Rows of time values, calls and puts, clipped to their no-arbitrage bounds.

    The true prices are within the bounds, so clipping only removes error.
    """
    rows = np.zeros((3, len(strikes)))
    time_values, calls, puts = rows[0], rows[1], rows[2]
    for i, strike in enumerate(strikes):
        intrinsic = max(forward - strike, 0.0)
        if has_time:
            time_values[i] = min(max(undiscounted_calls[i] - intrinsic, 0.0), strike, forward)
        calls[i] = discount * (intrinsic + time_values[i])
        puts[i] = discount * (max(strike - forward, 0.0) + time_values[i])
    return rows
