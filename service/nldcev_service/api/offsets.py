"""/v1/offsets: when to close a position."""

from pydantic import Field

import nldcev
from nldcev import Outcome, Side, limits
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Calculation,
    Computed,
    Cost,
    Level,
    Schema,
    Years,
    example,
    json_router,
)
from nldcev_service.api.shapes import Start
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/offsets", "offsets")


class OffsetTimeRequest(Calculation, Start):
    """A position to close. The answer is a forecast only if the model is a real-world one."""

    model_config = example(
        {
            "model": examples.MODEL,
            "state": {"spot": 17, "regime": 2},
            "position": "long",
            "horizon": 2,
        }
    )

    position: Side = Field(
        description="A `long` position closes at the curve's maximum, a `short` one at its minimum."
    )
    horizon: Years = Field(description="The latest time to close, in years from today.")
    entry_price: Level | None = Field(
        None, description="The price paid or received, in index points. The default is the spot."
    )
    cost: Cost = Field(0.0, description="The cost of the trade, in index points.")


class CurvePoint(Schema):
    """The expected index at one time."""

    time: float = Field(description="In years from today.")
    expected_price: float = Field(description="In index points.")


class OffsetTime(Computed):
    """The best time to close, fixed today."""

    time: float = Field(description="In years from today.")
    expected_price: float = Field(description="The expected index then, in index points.")
    expected_profit: float = Field(
        description="Against the entry price and net of the cost, in index points."
    )
    outcome: Outcome = Field(
        description="Where the best time lies. An end wins a tie within the error, `now` first."
    )
    error_estimate: float = Field(
        description="A bound, in index points, on the error of each price here, and on how much "
        "better any other time could be."
    )
    curve: list[CurvePoint] = Field(
        description=f"{limits.CURVE_POINTS} evenly spaced times from 0 to the horizon, and the "
        "best time."
    )


@router.post("/time")
def offset_time(request: OffsetTimeRequest) -> OffsetTime:
    """Find the time, up to a horizon, at which the expected index is best for a position."""
    offset = nldcev.offset_time(
        *request.start,
        request.position,
        request.horizon,
        entry_price=request.entry_price,
        cost=request.cost,
        tolerance=request.tolerance,
        method=request.method,
    )
    count_methods([offset.method])
    points = zip(offset.curve_times, offset.curve_prices, strict=True)
    return OffsetTime(
        time=offset.time,
        expected_price=offset.expected_price,
        expected_profit=offset.expected_profit,
        outcome=offset.outcome,
        method=offset.method,
        error_estimate=offset.error_estimate,
        curve=[CurvePoint(time=time, expected_price=price) for time, price in points],
    )
