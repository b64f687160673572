"""/v1/offsets/policy: when to close a future, reacting to the market."""

from typing import Annotated, Literal

from pydantic import Field

import nldcev
from nldcev import Action, Side, limits
from nldcev.documents import members
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Computed,
    Cost,
    Level,
    Number,
    Rate,
    Schema,
    Warned,
    Years,
    absent_if_none,
    bounds,
    example,
    json_router,
    warned,
)
from nldcev_service.api.shapes import CevModel, Expiry, MarketState, Valued
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/offsets", "offsets")


class ExitPolicyRequest(Valued, Expiry):
    """A position in the future of one expiry. Give its `forward`, or else a `pricing_model`."""

    model_config = example(
        {
            "forward": 19.5,
            "real_world_model": examples.REAL_WORLD_MODEL,
            "state": examples.STATE,
            "position": "long",
            "maturity": 0.25,
            "deadline": 0.1,
            "rate": 0.04,
            "cost": 0.01,
        }
    )

    forward: Level | None = Field(
        None,
        description="The future's market price, in index points. The pricing model is then the "
        "real-world one with its levels scaled to match.",
    )
    pricing_model: CevModel | None = Field(
        None,
        description="Prices the future. It must be the real-world model under another measure, "
        "which a separate fit is not.",
    )
    real_world_model: CevModel = Field(description="Moves the index. Estimation gives one.")
    state: MarketState = Field(description="Today's, in the real world.")
    position: Side = Field(
        description="A `long` position closes by selling, a `short` one by buying."
    )
    deadline: Years = Field(description="The latest time to close, in years; at most the maturity.")
    rate: Rate = Field(description="The discount rate: annual, continuous, as a decimal.")
    cost: Cost = Field(0.0, description="Paid on closing, in index points.")
    tolerance: Annotated[Number, bounds(limits.TOLERANCE)] = Field(
        limits.DEFAULT_POLICY_TOLERANCE,
        description="The largest error to accept in the value, in index points. Each factor of 10 "
        "takes about 4 times the work.",
    )
    method: Literal["auto", "pde"] = Field("auto", description="Only the PDE solves this problem.")


class LevelInterval(Schema):
    """Levels of the index."""

    lower: float | None = Field(
        description="In index points; null if it runs down through `level_range`."
    )
    upper: float | None = Field(
        description="In index points; null if it runs up through `level_range`."
    )


class Boundary(Schema):
    """The closing region in one regime at one time."""

    regime: int = Field(description="Counting from 1.")
    time: float = Field(description="In years from today.")
    close: list[LevelInterval] = Field(
        description="Close if the index is in one of these. There may be none."
    )


class Decision(Schema):
    value: float = Field(
        description="Under the best policy, in index points: the expected discounted proceeds of "
        "a long position, or outlay of a short one."
    )
    value_now: float = Field(description="The same for closing at once, cost included.")
    action: Action = Field(description="`hold` if waiting gains more than the error estimate.")


class RegimeDecision(Decision):
    """The decision if today's regime is known."""

    regime: int = Field(description="Counting from 1.")


class ExitPolicy(Warned, Decision, Computed):
    """The holder is taken to see the regime, so probabilities only average `by_regime`."""

    error_estimate: float = Field(
        description="A bound on the error of each value, in index points."
    )
    by_regime: list[RegimeDecision] = Field(description="One for each regime, at today's spot.")
    boundaries: list[Boundary] = Field(
        description=f"By regime, and then at {limits.REPORTED_TIMES + 1} evenly spaced times from "
        "today to the deadline."
    )
    level_range: LevelInterval = Field(
        description="Where the index can plausibly go. The boundaries say nothing beyond it."
    )
    boundary_resolution: float = Field(
        description="The widest cell that a boundary was placed in, in index points. The value "
        "hardly depends on so small a shift."
    )
    level_factor: float | None = absent_if_none(
        "With `forward`: the pricing model's levels over the real-world ones, without unit."
    )
    pricing_model: CevModel | None = absent_if_none("With `forward`: the model that was derived.")


@router.post("/policy")
def exit_policy(request: ExitPolicyRequest) -> ExitPolicy:
    """Solve the optimal stopping problem of closing a future."""
    policy = nldcev.exit_policy(
        request.pricing_model.core.at(request.valuation_time) if request.pricing_model else None,
        request.real_world_model.core.at(request.valuation_time),
        request.state.core,
        request.position,
        maturity=request.years_to(request),
        deadline=request.deadline,
        rate=request.rate,
        cost=request.cost,
        forward=request.forward,
        tolerance=request.tolerance,
    )
    count_methods(["pde"])
    cautions = (*request.date_warnings([request]), *policy._cautions)
    return ExitPolicy.model_validate(members(policy) | {"method": "pde"} | warned(cautions))
