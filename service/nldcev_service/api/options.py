"""/v1/options: European calls and puts."""

import math
from typing import Any

from pydantic import Field

import nldcev
from nldcev import limits
from nldcev.pricing.options import VOL_TOLERANCE
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Calculation,
    Computed,
    Level,
    Rate,
    Schema,
    absent_if_none,
    example,
    json_router,
)
from nldcev_service.api.shapes import Expiry, Start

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


class OptionValue(Schema):
    """A call or a put."""

    price: float = Field(description="The present value, in index points.")


class OptionPair(Schema):
    """The call and the put at one strike."""

    strike: float = Field(description="In index points.")
    implied_vol: float | None = Field(
        description="The annual Black-76 volatility on `forward`, as a decimal. Null where the "
        f"price's error could move it by more than {VOL_TOLERANCE:g}, or by more than ten times "
        "the tolerance if that is larger."
    )
    call: OptionValue = Field(description="The call.")
    put: OptionValue = Field(description="The put.")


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
    options: list[OptionPair] = Field(description="In the order of the request's strikes.")


class OptionPrices(Schema):
    """The options asked for."""

    chains: list[OptionChain] = Field(description="In the request's order.")


@router.post("/price")
def price_options(request: OptionsRequest) -> OptionPrices:
    """Price European calls and puts, with their implied volatilities."""
    chains = nldcev.price_options(
        request.model.core,
        request.state.core,
        [nldcev.OptionExpiry(e.maturity, e.strikes, e.forward) for e in request.expiries],
        rate=request.rate,
        tolerance=request.tolerance,
        method=request.method,
    )
    return OptionPrices.model_validate({"chains": [_chain(chain) for chain in chains]})


def _chain(chain: nldcev.OptionChain) -> dict[str, Any]:
    columns = (chain.strikes, chain.implied_vols, chain.calls, chain.puts)
    return {
        "maturity": chain.maturity,
        "forward": chain.forward,
        "model_forward": chain.model_forward,
        "method": chain.method,
        "error_estimate": chain.error_estimate,
        "terms": chain.terms,
        "options": [
            {
                "strike": strike,
                "implied_vol": None if math.isnan(vol) else vol,
                "call": {"price": call},
                "put": {"price": put},
            }
            for strike, vol, call, put in zip(*(column.tolist() for column in columns), strict=True)
        ],
    }
