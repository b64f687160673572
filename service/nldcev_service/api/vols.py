"""/v1/options/implied-vol: the vols of traded prices."""

from typing import Annotated, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

import nldcev
from nldcev import NoVolReason, OptionType, limits
from nldcev_service.api.fields import (
    Level,
    Number,
    Rate,
    Schema,
    Warned,
    bounds,
    example,
    json_router,
    warned,
)
from nldcev_service.api.options import BlackGreeks, black_rows
from nldcev_service.api.shapes import Expiry, Valued
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/options", "options")


class PricedOption(Schema):
    """An option with its price."""

    strike: Level = Field(description="In index points.")
    type: OptionType = Field(description="Which of the two.")
    price: Annotated[Number, bounds(limits.PRICE)] = Field(
        description="The present value, in index points."
    )


class PricedExpiry(Expiry):
    """The prices of one expiry."""

    forward: Level = Field(description="The future of this expiry, in index points.")
    quotes: list[PricedOption] = Field(
        max_length=limits.MAX_STRIKES,
        fail_fast=True,
        description=f"At most {limits.MAX_STRIKES:,} in the whole request.",
    )


class ImpliedVolRequest(Valued):
    """Prices to turn into vols. No model takes part."""

    model_config = example(
        {
            "rate": 0.04,
            "expiries": [
                {
                    "maturity": 0.1,
                    "forward": 19,
                    "quotes": [{"strike": 25, "type": "call", "price": 0.6}],
                }
            ],
        }
    )

    rate: Rate = Field(description="The discount rate: annual, continuous, as a decimal.")
    expiries: list[PricedExpiry] = Field(
        min_length=1, max_length=limits.MAX_EXPIRIES, description="One for each chain."
    )


@with_config(Schema.model_config)
class ImpliedOption(TypedDict):
    """One price's vol, or the reason that it has none."""

    strike: Annotated[float, Field(description="In index points.")]
    type: Annotated[OptionType, Field(description="As quoted.")]
    implied_vol: Annotated[
        float | None,
        Field(description="The annual Black-76 volatility, as a decimal; null if there is none."),
    ]
    error_estimate: NotRequired[
        Annotated[
            float, Field(description="A bound on what the price's rounding leaves open of the vol.")
        ]
    ]
    black: NotRequired[Annotated[BlackGreeks, Field(description="The Greeks at that vol.")]]
    reason: NotRequired[Annotated[NoVolReason, Field(description="Why there is no vol.")]]


class ImpliedChain(Schema):
    """The vols of one expiry."""

    maturity: float = Field(description="The time to settlement, in years.")
    options: list[ImpliedOption] = Field(description="In the order of the request's quotes.")


class ImpliedVols(Warned):
    """The vols asked for."""

    chains: list[ImpliedChain] = Field(description="In the request's order.")


@router.post("/implied-vol")
def implied_vols(request: ImpliedVolRequest) -> ImpliedVols:
    """Find the Black-76 vol of each price, with its Greeks."""
    expiries = [
        nldcev.PricedExpiry(
            request.years_to(each, "expiries", index),
            each.forward,
            [nldcev.PricedOption(quote.strike, quote.type, quote.price) for quote in each.quotes],
        )
        for index, each in enumerate(request.expiries)
    ]
    chains = nldcev.implied_vols(expiries, rate=request.rate)
    count_methods("closed_form" for _ in chains)
    return ImpliedVols(
        chains=list(map(_chain, chains)), **warned(request.date_warnings(request.expiries))
    )


def _chain(chain: nldcev.ImpliedChain) -> ImpliedChain:
    numbers = (each.tolist() for each in (chain.strikes, chain.implied_vols, chain.error_estimates))
    rows = zip(*numbers, chain.types, black_rows(chain.black), chain.reasons, strict=True)
    options: list[ImpliedOption] = [
        {"strike": strike, "type": kind, "implied_vol": None, "reason": reason}
        if reason
        else {
            "strike": strike,
            "type": kind,
            "implied_vol": vol,
            "error_estimate": error,
            "black": black,
        }
        for strike, vol, error, kind, black, reason in rows
    ]
    return ImpliedChain(maturity=chain.maturity, options=options)
