"""/v1/risk: a book's value, Greeks, hedges and what-ifs."""

from fastapi import Response
from pydantic import Field

import nldcev
from nldcev import DynamicsName, limits
from nldcev_service.api import examples
from nldcev_service.api.books import (
    DYNAMICS,
    VALUE_AT_RISK,
    PositionProfits,
    Positions,
    PriceTolerance,
    ResponseDays,
    Scenarios,
    ValueAtRiskTerms,
)
from nldcev_service.api.exposures import BookRisk
from nldcev_service.api.fields import (
    Level,
    Rate,
    example,
    json_response,
    json_router,
)
from nldcev_service.api.shapes import Expiry, Start
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1", "risk")


class Forward(Expiry):
    """The market's future at one expiry."""

    forward: Level = Field(description="In index points.")


class RiskRequest(Start):
    """A book to mark, hedge and stress."""

    model_config = example(
        {
            **examples.START,
            "rate": 0.04,
            "valuation_time": "2025-01-15T16:15:00-05:00",
            "expiries": [{"date": "2025-02-19", "forward": 17.3}],
            "positions": [
                {"quantity": -10, "symbol": "VIX250219C00020000"},
                {"quantity": 1, "symbol": "VXH25"},
            ],
            "scenarios": [{"name": "spike", "spot": 27}, {"days": 7}],
        }
    )

    rate: Rate = Field(description="The discount rate: annual, continuous, as a decimal.")
    positions: Positions
    expiries: list[Forward] = Field(
        [],
        max_length=limits.MAX_EXPIRIES,
        description="An expiry without one takes the model's future. Those with no position are "
        "passed over.",
    )
    scenarios: Scenarios = Field([])
    dynamics: DynamicsName = Field("model", description=DYNAMICS)
    response_days: ResponseDays = limits.DEFAULT_RESPONSE_DAYS
    position_profits: PositionProfits = True
    value_at_risk: ValueAtRiskTerms | None = Field(None, description=VALUE_AT_RISK)
    tolerance: PriceTolerance = limits.DEFAULT_TOLERANCE


@router.post("/risk", response_model=BookRisk)
def book_risk(request: RiskRequest) -> Response:
    """Mark a book, find the futures that hedge it, and stress it."""
    risk = nldcev.book_risk(
        request.model.core,
        request.state.core,
        [each.core for each in request.positions],
        rate=request.rate,
        valuation_time=request.valuation_time,
        expiries=[nldcev.Forward(**vars(each)) for each in request.expiries],
        scenarios=[each.core for each in request.scenarios],
        tolerance=request.tolerance,
        dynamics=request.dynamics,
        response_days=request.response_days,
        position_profits=request.position_profits,
        value_at_risk=request.value_at_risk.model_dump() if request.value_at_risk else None,
    )
    count_methods(each.method for each in risk.expiries)
    document = risk.to_dict(keep_arrays=True)
    for position in document["positions"]:
        if position["type"] == "future":  # This route's callers tell a future by the absence.
            del position["implied_vol"]
    return json_response(document | {"scenarios": iter(document["scenarios"])})
