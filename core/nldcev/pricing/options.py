"""European calls and puts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nldcev import laws, limits
from nldcev.errors import NotConverged
from nldcev.laws.law import Error, Horizon, Law
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import EPSILON, Floats, Numbers, kernel, read_only
from nldcev.numerics.accuracy import Accuracy, Method, MethodChoice
from nldcev.pricing.black import implied_vols
from nldcev.pricing.greeks import ChainGreeks, Slopes


@dataclass(frozen=True)
class OptionExpiry:
    """The strikes to price at one maturity (years), in index points.

    Given the market's future as `forward`, the options are on R · forward/E[R].
    """

    maturity: float
    strikes: Numbers
    forward: float | None = None


@dataclass(frozen=True, eq=False)
class OptionChain:
    """The prices of one expiry, in index points. `error_estimate` bounds each, and the forward.

    An implied vol is NaN where the price is too near a bound to determine one.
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


class _Solved(NamedTuple):
    model_forward: float
    undiscounted_calls: Floats
    price_error: float
    slopes: Slopes | None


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
    """Price calls and puts to an absolute tolerance. The rate is annual and continuous."""
    accuracy = Accuracy.checked(tolerance, method)
    rate = limits.RATE.check(rate, "rate")
    limits.check_count(expiries, limits.MAX_EXPIRIES, "expiries", ("expiries",))
    total = sum(len(expiry.strikes) for expiry in expiries)
    limits.check_total(total, limits.MAX_STRIKES, "strikes in all", ("expiries",))
    checked = [_checked(expiry, ("expiries", index)) for index, expiry in enumerate(expiries)]
    process = SwitchingCir.starting_from(model, state)
    chains = []
    for index, (maturity, strikes, forward) in enumerate(accuracy.budget.pace(checked)):
        try:
            chains.append(
                _price_chain(
                    Horizon(process, maturity, greeks=greeks), strikes, forward, rate, accuracy
                )
            )
        except NotConverged as refusal:
            raise refusal.under("expiries", index) from None
    return tuple(chains)


def _checked(expiry: OptionExpiry, path: tuple[str, int]) -> tuple[float, Floats, float | None]:
    limits.check_count(expiry.strikes, limits.MAX_STRIKES, "strikes", (*path, "strikes"))
    return (
        limits.TIME.check(expiry.maturity, *path, "maturity"),
        limits.LEVEL.check_each(expiry.strikes, *path, "strikes"),
        None if expiry.forward is None else limits.LEVEL.check(expiry.forward, *path, "forward"),
    )


def _price_chain(
    horizon: Horizon, strikes: Floats, market_forward: float | None, rate: float, accuracy: Accuracy
) -> OptionChain:
    spot = horizon.process.spot
    discount = math.exp(-rate * horizon.maturity)
    largest_strike = float(strikes.max())
    if 4 * EPSILON * discount * largest_strike > accuracy.tolerance:
        raise NotConverged.at(
            (),
            f"The put at {largest_strike:g} is too large for double precision to hold within "
            f"{accuracy.tolerance:g}. Leave that strike out, or raise the tolerance.",
        )

    def undiscounted_calls(law: Law) -> tuple[_Solved, Error]:
        mean, mean_error = law.moment()
        if not mean > 0:
            return _Solved(mean, strikes, 0.0, None), Error(math.inf, 0.0, 0.0)
        unit = spot if market_forward is None else market_forward / mean
        moneyness = strikes / unit
        calls, call_error = law.calls(moneyness)
        # The mean's error enters through the scaling, or else through parity: once either way.
        error = call_error.times(unit * discount).plus(mean_error.times(max(unit * discount, spot)))
        error = error.plus(
            Error(0.0, 0.0, 4 * EPSILON * discount * max(largest_strike, unit * mean))
        )
        solved = _Solved(spot * mean, unit * calls, error.total, None)
        if horizon.greeks and error.total <= accuracy.tolerance:
            slopes = Slopes(*law.sensitivities(moneyness), spot, unit, discount)
            return solved._replace(slopes=slopes), error.or_worse(slopes.error_as_price)
        return solved, error

    answer = laws.ask(horizon, undiscounted_calls, accuracy)
    model_forward, calls, error, slopes = answer.value
    forward = model_forward if market_forward is None else market_forward
    time_values, calls, puts = _within_bounds(
        calls, strikes, forward, discount, horizon.maturity > 0
    )
    vols = implied_vols(
        time_values,
        strikes,
        forward,
        horizon.maturity,
        price_error=error / discount,
        vol_tolerance=max(limits.VOL_TOLERANCE, 10 * accuracy.tolerance),
    )
    return OptionChain(
        maturity=horizon.maturity,
        forward=forward,
        model_forward=model_forward,
        strikes=read_only(strikes),
        calls=read_only(calls),
        puts=read_only(puts),
        implied_vols=read_only(vols),
        method=answer.method,
        error_estimate=error,
        terms=answer.terms,
        greeks=slopes.greeks(calls, puts, rate, accuracy.tolerance) if slopes else None,
    )


@kernel
def _within_bounds(
    undiscounted_calls: Floats, strikes: Floats, forward: float, discount: float, has_time: bool
) -> tuple[Floats, Floats, Floats]:
    """Time values, calls and puts. The truth is within the bounds, so this only removes error."""
    time_values, calls, puts = (
        np.zeros(len(strikes)),
        np.empty(len(strikes)),
        np.empty(len(strikes)),
    )
    for i, strike in enumerate(strikes):
        intrinsic = max(forward - strike, 0.0)
        if has_time:
            time_values[i] = min(max(undiscounted_calls[i] - intrinsic, 0.0), strike, forward)
        calls[i] = discount * (intrinsic + time_values[i])
        puts[i] = discount * (max(strike - forward, 0.0) + time_values[i])
    return time_values, calls, puts
