"""/v1/options: European calls and puts."""

import math
from typing import Annotated, Any, NotRequired

import numpy as np
from fastapi import Response
from numpy.typing import NDArray
from pydantic import Field, with_config
from typing_extensions import TypedDict

import nldcev
from nldcev import limits
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Calculation,
    Computed,
    Flag,
    Level,
    Rate,
    Schema,
    Warned,
    absent_if_none,
    example,
    json_response,
    json_router,
    warned,
)
from nldcev_service.api.shapes import Expiry, Start
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/options", "options")


class OptionExpiry(Expiry):
    """The options that settle together."""

    strikes: list[Level] = Field(
        min_length=1,
        max_length=limits.MAX_STRIKES,
        fail_fast=True,
        description=f"In index points; at most {limits.MAX_STRIKES:,} in the whole request.",
    )
    forward: Level | None = Field(
        None,
        description="The market's future for this expiry, in index points. If given, the options "
        "are priced on R · forward/E[R], so that put–call parity holds against it.",
    )


class OptionsRequest(Calculation, Start):
    """Options to price."""

    model_config = example(
        {**examples.START, "rate": 0.04, "expiries": [{"maturity": 0.1, "strikes": [15, 20, 30]}]}
    )

    rate: Rate = Field(description="The discount rate: annual, continuous, as a decimal.")
    expiries: list[OptionExpiry] = Field(
        min_length=1, max_length=limits.MAX_EXPIRIES, description="One for each chain."
    )
    greeks: Flag = Field(False, description="Whether to add the Greeks.")


# Typed dictionaries: a response holds thousands, and they cost a third of what models do.
@with_config(Schema.model_config)
class BlackGreeks(TypedDict):
    """Black-76's, discounted, at the option's own implied vol; with no vol, their limits."""

    delta: Annotated[float, Field(description="The price's slope in the future, without unit.")]
    gamma: Annotated[float, Field(description="Delta's slope in the future, per index point.")]
    vega: Annotated[float, Field(description="Index points per 1.00 of vol.")]
    theta: Annotated[
        float, Field(description="Index points per year, with the future and the vol held.")
    ]


def _finite(values: NDArray[np.float64]) -> list[float]:
    """The values as a list, or an error if any is not finite.

    A NaN would otherwise go out as null, with status 200.
    """
    if not np.isfinite(values).all():
        raise FloatingPointError("A price or a Greek is not finite.")
    return list(values.tolist())


def black_rows(greeks: nldcev.BlackGreeks) -> list[BlackGreeks]:
    columns = (each.tolist() for each in (greeks.delta, greeks.gamma, greeks.vega, greeks.theta))
    return [
        {"delta": d, "gamma": g, "vega": v, "theta": t} for d, g, v, t in zip(*columns, strict=True)
    ]


@with_config(Schema.model_config)
class OptionValue(TypedDict):
    """A call or a put. Greeks hold forward/model_forward and the regime probabilities fixed."""

    price: Annotated[float, Field(description="The present value, in index points.")]
    delta: NotRequired[
        Annotated[float, Field(description="The price's slope in the spot, without unit.")]
    ]
    gamma: NotRequired[
        Annotated[float, Field(description="Delta's slope in the spot, per index point.")]
    ]
    theta: NotRequired[
        Annotated[float, Field(description="Index points per year of passing time.")]
    ]
    futures_delta: NotRequired[
        Annotated[
            float,
            Field(
                description="Delta over the future's delta. `black.delta` hedges better. "
                "Left out where the future depends too little on the spot to determine it."
            ),
        ]
    ]
    black: NotRequired[
        Annotated[
            BlackGreeks,
            Field(
                description="The Greeks against the future, as a broker's screen shows them. "
                "Hedge with these."
            ),
        ]
    ]


class GreekErrors(Schema):
    """Bounds on the errors of a chain's Greeks."""

    delta: float = Field(description="Without unit.")
    gamma: float = Field(description="Per index point.")
    theta: float = Field(description="In index points per year.")


@with_config(Schema.model_config)
class OptionPair(TypedDict):
    """The call and the put at one strike."""

    strike: Annotated[float, Field(description="In index points.")]
    implied_vol: Annotated[
        float | None,
        Field(
            description="The annual Black-76 volatility on `forward`, as a decimal. Null where "
            f"the price's error could move it by more than {limits.VOL_TOLERANCE:g}, or by more "
            "than ten times the tolerance if that is larger."
        ),
    ]
    call: Annotated[OptionValue, Field(description="The call.")]
    put: Annotated[OptionValue, Field(description="The put.")]


class OptionChain(Computed):
    """The options of one expiry."""

    maturity: float = Field(description="The time to settlement, in years.")
    forward: float = Field(
        description="The underlying future, in index points: the request's, or else the model's."
    )
    model_forward: float = Field(description="The model's own future, in index points.")
    error_estimate: float = Field(
        description="A bound on the error of each price and of `model_forward`, in index points."
    )
    terms: int | None = absent_if_none("The number of terms, where the method is `laguerre`.")
    greek_error_estimates: GreekErrors | None = absent_if_none("Present with the Greeks.")
    response: float | None = absent_if_none(
        "With the Greeks: the model's d ln F / d ln R, without unit."
    )
    options: list[OptionPair] = Field(description="In the order of the request's strikes.")


class OptionPrices(Warned):
    """The options asked for."""

    chains: list[OptionChain] = Field(description="In the request's order.")


@router.post("/price", response_model=OptionPrices)
def price_options(request: OptionsRequest) -> Response:
    """Price European calls and puts, with their implied volatilities."""
    chains = nldcev.price_options(
        *request.start,
        [
            nldcev.OptionExpiry(request.years_to(each, "expiries", i), each.strikes, each.forward)
            for i, each in enumerate(request.expiries)
        ],
        rate=request.rate,
        greeks=request.greeks,
        tolerance=request.tolerance,
        method=request.method,
    )
    count_methods(each.method for each in chains)
    of_chains = (warning for each in chains for warning in each._cautions)
    warnings = warned((*request.warnings_about(request.expiries), *of_chains))
    return json_response(warnings | {"chains": list(map(_chain, chains))})


def _chain(chain: nldcev.OptionChain) -> dict[str, Any]:
    calls, puts = (
        [{"price": price} for price in _finite(side)] for side in (chain.calls, chain.puts)
    )
    errors = None
    if greeks := chain.greeks:
        _add_greeks(calls, greeks.calls)
        _add_greeks(puts, greeks.puts)
        errors = {
            "delta": greeks.delta_error,
            "gamma": greeks.gamma_error,
            "theta": greeks.theta_error,
        }
    rows = zip(chain.strikes.tolist(), chain.implied_vols.tolist(), calls, puts, strict=True)
    fields = {
        "maturity": chain.maturity,
        "forward": chain.forward,
        "model_forward": chain.model_forward,
        "method": chain.method,
        "error_estimate": chain.error_estimate,
        "terms": chain.terms,
        "response": chain.response,
        "greek_error_estimates": errors,
        "options": [
            {
                "strike": strike,
                "implied_vol": None if math.isnan(vol) else vol,
                "call": call,
                "put": put,
            }
            for strike, vol, call, put in rows
        ],
    }
    return {name: value for name, value in fields.items() if value is not None}


def _add_greeks(options: list[dict[str, Any]], greeks: nldcev.Greeks) -> None:
    columns: dict[str, list[Any]] = {
        name: _finite(getattr(greeks, name)) for name in ("delta", "gamma", "theta")
    }
    if not math.isnan(greeks.futures_delta[0]):
        columns["futures_delta"] = greeks.futures_delta.tolist()
    if greeks.black:
        _finite(np.concatenate(list(vars(greeks.black).values())))
        columns["black"] = black_rows(greeks.black)
    for name, values in columns.items():
        for option, value in zip(options, values, strict=True):
            option[name] = value
