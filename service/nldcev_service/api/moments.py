"""/v1/moments: E[R^r], given today's state or in the long run."""

from typing import Annotated

from pydantic import Field

import nldcev
from nldcev import limits
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Calculation,
    Computed,
    Flag,
    Order,
    Schema,
    Years,
    absent_if_none,
    example,
    json_router,
)
from nldcev_service.api.shapes import CevModel, Start
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/moments", "moments")

Orders = Annotated[
    list[Order],
    Field(
        min_length=1,
        max_length=limits.MAX_ORDERS,
        description="Real exponents r of E[R^r], without unit; the paper's n/α. A closed form "
        f"exists where r/(2−β) is a whole number from 0 to {limits.MAX_CLOSED_FORM_DEGREE}.",
    ),
]


class ConditionalMomentsRequest(Calculation, Start):
    """Every order is computed at every maturity."""

    model_config = example({**examples.START, "maturities": [0.25, 1], "orders": [-1, 1, 2]})

    maturities: list[Years] = Field(
        min_length=1, max_length=limits.MAX_MATURITIES, description="Times from today, in years."
    )
    orders: Orders
    include_coefficients: Flag = Field(
        False, description="Whether to add the paper's polynomial where an order has one."
    )


class UnconditionalMomentsRequest(Calculation):
    """The long run needs no state."""

    model_config = example({"model": examples.MODEL, "orders": [-1, 1, 2]})

    model: CevModel = Field(description="The model.")
    orders: Orders


class Moment(Computed):
    """E[R^order]."""

    order: float = Field(description="The exponent, without unit.")
    value: float = Field(description="The moment, in index points^order.")
    error_estimate: float = Field(description="A bound on the value's relative error.")


class ConditionalMoment(Moment):
    """E[R^order] at a maturity, given today's state."""

    maturity: float = Field(description="The time from today, in years.")
    coefficients: list[list[float]] | None = absent_if_none(
        "The paper's polynomial, one row for each starting regime: the moment from that regime is "
        "the sum of row[k] · spot^(k(2−β)). Entry k is in index points^(order − k(2−β))."
    )


class ConditionalMoments(Schema):
    """The moments asked for."""

    moments: list[ConditionalMoment] = Field(description="By maturity, and then by order.")


class UnconditionalMoments(Schema):
    """The moments asked for."""

    moments: list[Moment] = Field(description="In the request's order.")


@router.post("/conditional")
def conditional_moments(request: ConditionalMomentsRequest) -> ConditionalMoments:
    """Moments of the index at future times, given today's state."""
    moments = nldcev.conditional_moments(
        *request.start,
        request.maturities,
        request.orders,
        include_coefficients=request.include_coefficients,
        tolerance=request.tolerance,
        method=request.method,
    )
    count_methods(each.method for each in moments)
    return ConditionalMoments.model_validate({"moments": moments}, from_attributes=True)


@router.post("/unconditional")
def unconditional_moments(request: UnconditionalMomentsRequest) -> UnconditionalMoments:
    """Moments of the index in the long run."""
    moments = nldcev.unconditional_moments(
        request.model.core, request.orders, tolerance=request.tolerance, method=request.method
    )
    count_methods(each.method for each in moments)
    return UnconditionalMoments.model_validate({"moments": moments}, from_attributes=True)
