"""/v1/offsets/advice: the exit policy as a trader can follow it."""

from pydantic import Field

import nldcev
from nldcev import Action, Side
from nldcev_service.api import examples
from nldcev_service.api.fields import Cost, Day, Level, Rate, Schema, Warned, example, json_router
from nldcev_service.api.policy import ExitPolicy, LevelInterval
from nldcev_service.api.shapes import CevModel, MarketState
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/offsets", "offsets")


class Trade(Schema):
    today: Day = Field(description="The day whose close `state` and `forward` are of.")
    settlement: Day = Field(description="The day that the future settles.")
    deadline: Day = Field(description="The last day to close.")
    position: Side = Field(
        description="A `long` position closes by selling, a `short` one by buying."
    )
    forward: Level = Field(description="The future's market price, in index points.")
    cost: Cost = Field(0.0, description="Paid on closing, in index points.")
    rate: Rate = Field(
        0.0, description="Annual, continuous, as a decimal. A future is margined, so 0 is usual."
    )
    real_world_model: CevModel = Field(description="Moves the index. Estimation gives one.")
    state: MarketState = Field(description="Today's, in the real world.")


class ClosingAdviceRequest(Trade):
    """A position in one future, at a day's close."""

    model_config = example(
        {
            "today": "2025-01-15",
            "settlement": "2025-03-18",
            "deadline": "2025-02-12",
            "position": "short",
            "forward": 19.5,
            "real_world_model": examples.REAL_WORLD_MODEL,
            "state": examples.STATE,
        }
    )


class ClosingDay(Schema):
    """Where to close on one trading day."""

    date: Day = Field(description="The day.")
    close: list[list[LevelInterval]] = Field(
        description="By regime: close if the index is in one of these. There may be none."
    )


class ClosingAdvice(Warned, Trade):
    """The request, with the decision."""

    action: Action = Field(description="That of the regimes that hold most of the probability.")
    expected_gain: float = Field(description="Of waiting over closing now, in index points.")
    forecast: float = Field(description="The index expected at settlement, in index points.")
    days: list[ClosingDay] = Field(description="Each trading day from today to the deadline.")
    policy: ExitPolicy = Field(description="The solution that this is read from.")


@router.post("/advice")
def advise_closing(request: ClosingAdviceRequest) -> ClosingAdvice:
    """Decide whether to close a future today, and where to on each later day."""
    terms = request.model_dump(exclude={"real_world_model", "state"})
    advice = nldcev.advise_closing(request.real_world_model.core, request.state.core, **terms)
    count_methods(["pde"])
    return ClosingAdvice.model_validate(advice.to_dict())
