"""/v1/futures: the expected level of the index at settlement."""

from pydantic import Field

import nldcev
from nldcev import limits
from nldcev_service.api import examples
from nldcev_service.api.fields import Calculation, Computed, Warned, example, json_router, warned
from nldcev_service.api.shapes import Expiry, Start
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/futures", "futures")


class FuturesRequest(Calculation, Start):
    """Futures to price."""

    model_config = example({**examples.START, "expiries": [{"maturity": 0.1}, {"maturity": 0.5}]})

    expiries: list[Expiry] = Field(
        min_length=1, max_length=limits.MAX_EXPIRIES, description="One for each future."
    )


class FuturePrice(Computed):
    """The price of one future."""

    maturity: float = Field(description="The time to settlement, in years.")
    price: float = Field(description="The expected index at settlement, in index points.")
    error_estimate: float = Field(description="A bound on the price's error, in index points.")


class FuturesPrices(Warned):
    """The futures asked for."""

    futures: list[FuturePrice] = Field(description="In the request's order.")


@router.post("/price")
def price_futures(request: FuturesRequest) -> FuturesPrices:
    """Price futures on the index."""
    try:
        futures = nldcev.price_futures(
            *request.start,
            [request.years_to(each, "expiries", i) for i, each in enumerate(request.expiries)],
            tolerance=request.tolerance,
            method=request.method,
        )
    except nldcev.NldcevError as refusal:
        raise refusal.renamed("maturities", "expiries") from None
    count_methods(each.method for each in futures)
    return FuturesPrices.model_validate(
        {"futures": futures} | warned(request.warnings_about(request.expiries)),
        from_attributes=True,
    )
