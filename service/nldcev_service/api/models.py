"""/v1/models: checking a model's assumptions, and converting from natural parameters."""

import math
from typing import Annotated

from pydantic import Field, ValidationError

import nldcev
from nldcev import limits
from nldcev_service.api import examples
from nldcev_service.api.fields import Instant, Number, Schema, absent_if_none, example, json_router
from nldcev_service.api.natural import NaturalRegime, NaturalRegimeInput, natural_parameters
from nldcev_service.api.shapes import CevModel, Generator, ModelParameters, PerRegime
from nldcev_service.problems import of_invalid

router = json_router("/v1/models", "models")


class ModelCheckRequest(Schema):
    """Parameters to check."""

    model_config = example({"model": examples.MODEL})

    model: ModelParameters = Field(description="The parameters.")


class Assumption(Schema):
    """One assumption of the model."""

    name: str = Field(description="`beta_range`, `signs`, `feller` or `generator`.")
    holds: bool = Field(description="Whether the parameters meet it.")
    detail: str = Field(description="The rule, or each way in which it is broken.")


class FiniteOrders(Schema):
    """E[R^r] is finite, from any state and at any time, for orders r strictly between these."""

    above: float | None = Field(description="The lower end, without unit; null if there is none.")
    below: float | None = Field(description="The upper end, without unit; null if there is none.")


class ModelCheck(Schema):
    """The verdict. What follows `assumptions` is given only for a valid model."""

    valid: bool = Field(description="Whether every assumption holds.")
    assumptions: list[Assumption] = Field(description="Each assumption, and whether it holds.")
    model: CevModel | None = absent_if_none("The request's, with every regime as κ, θ and σ.")
    alpha: float | None = absent_if_none("The paper's α = 1/|2 − β|, without unit.")
    natural_parameters: list[NaturalRegime] | None = absent_if_none(
        "One entry for each regime, after the last period."
    )
    natural_periods: list[list[NaturalRegime]] | None = absent_if_none(
        "The same for each period, if the model has any."
    )
    stationary_law: list[float] | None = absent_if_none(
        "The long-run probability of each regime, after the last period. Left out if that depends "
        "on the start."
    )
    finite_moment_orders: FiniteOrders | None = absent_if_none("The range of finite moments.")


@router.post("/check")
def check_model(request: ModelCheckRequest) -> ModelCheck:
    """Check each assumption. The answer is 200 even where one fails."""
    parameters = request.model.core_parameters()
    try:
        assumptions = [
            Assumption(name=each.name, holds=each.holds, detail=each.detail)
            for each in nldcev.check_assumptions(*parameters)
        ]
        if not all(each.holds for each in assumptions):
            return ModelCheck(valid=False, assumptions=assumptions)
        model = nldcev.Model(*parameters)
    except nldcev.NldcevError as refusal:
        raise request.model.as_requested(refusal).under("model") from None
    above, below = (end if math.isfinite(end) else None for end in nldcev.finite_orders(model))
    return ModelCheck(
        valid=True,
        assumptions=assumptions,
        model=CevModel.model_validate(request.model.model_dump()),
        alpha=model.alpha,
        natural_parameters=natural_parameters(model.regimes, model.beta),
        natural_periods=[natural_parameters(each.regimes, model.beta) for each in model.periods]
        or None,
        stationary_law=_stationary_law(model),
        finite_moment_orders=FiniteOrders(above=above, below=below),
    )


class _NaturalStretch(Schema):
    regimes: Annotated[list[NaturalRegimeInput], PerRegime] = Field(
        min_length=1, description="The regimes, which count from 1."
    )
    generator: Generator | None = Field(None, description="As in a model, per year.")


class NaturalPeriod(_NaturalStretch):
    """A period whose regimes are natural."""

    maturity: Number = Field(description="The period's end, in years.")


class NaturalModel(_NaturalStretch):
    """A model whose regimes are natural."""

    model_config = example({"beta": 3, "regimes": [{"speed": 6, "level": 15, "vol": 0.7}]})

    beta: Number = Field(description="The elasticity β, without unit.")
    periods: Annotated[list[NaturalPeriod], Field(max_length=limits.MAX_PERIODS)] | None = Field(
        None, description="As in a model."
    )
    as_of: Instant | None = absent_if_none("As in a model.")


@router.post("/from-natural")
def model_from_natural(request: NaturalModel) -> CevModel:
    """Turn speeds, levels and vols into the model that a typed client sends to other routes."""
    try:
        return CevModel.model_validate(request.model_dump())
    except ValidationError as error:
        raise of_invalid(error) from None


def _stationary_law(model: nldcev.Model) -> list[float] | None:
    try:
        return list(model.stationary_law().tolist())
    except nldcev.NoUniqueLongRun:
        return None
