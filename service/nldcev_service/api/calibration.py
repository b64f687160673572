"""/v1/jobs/calibration: a pricing model from quotes."""

from typing import Annotated, Any, Literal

from fastapi.concurrency import run_in_threadpool
from pydantic import Field, model_validator

import nldcev
from nldcev import DropReason, OptionType, Weighting, limits
from nldcev.chunks import Search, calibration_search
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Day,
    Flag,
    Instant,
    Number,
    Schema,
    absent_if_none,
    bounds,
    example,
)
from nldcev_service.api.markets import Market
from nldcev_service.api.searches import FitRequest, FittedModel, search_kind
from nldcev_service.api.shapes import CevModel, MarketState
from nldcev_service.api.submissions import JobSummary, Submit, submission_router
from nldcev_service.jobs.kinds import Json

router = submission_router()


class WarmStart(Schema):
    """An earlier fit's model and state. A whole fit, or a bare model, is taken too."""

    model: CevModel = Field(description="With `regime_count` regimes.")
    state: MarketState | None = Field(None, description="Only its regime probabilities are used.")

    @model_validator(mode="before")
    @classmethod
    def _from_other_forms(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if value.keys() & {"futures", "natural_parameters"}:
            return {name: value[name] for name in cls.model_fields if name in value}
        return {"model": value} if "regimes" in value else value


def _usual_weighting(term_structure: bool) -> Weighting:
    return "spread" if term_structure else "equal"


class CalibrationRequest(FitRequest):
    """Least squares on mid implied vols and on the futures."""

    model_config = example({"market": examples.MARKET, "regime_count": 2, "term_structure": True})

    market: Market = Field(description="Options with their futures, or futures alone.")
    term_structure: Flag = Field(
        False, description="Whether to fit a period for each expiry, which matches every future."
    )
    response_days: Annotated[Number, bounds(limits.RESPONSE_DAYS)] | None = Field(
        limits.DEFAULT_RESPONSE_DAYS,
        description="With `term_structure`, a future's response to the index is held to "
        "exp(−√(days to expiry/response_days)). Null leaves it free.",
    )
    weighting: Weighting = Field(
        default_factory=lambda fields: _usual_weighting(fields.get("term_structure", False)),
        description="With `spread`, a quote counts for less the wider it is in vol. It is the "
        "default with `term_structure`, and `equal` is without.",
    )
    initial: WarmStart | None = Field(
        None, description="If given, the search starts from it alone."
    )

    def search(self) -> Search[nldcev.Calibration]:
        try:
            market = self.market.core()
        except nldcev.NldcevError as refusal:
            raise refusal.under("market") from None
        model = self.initial.model.core if self.initial else None
        state = self.initial.state.core if self.initial and self.initial.state else None
        return calibration_search(
            market,
            self.regime_count,
            self.beta,
            self.weighting,
            self.term_structure,
            self.response_days,
            model,
            state,
        )


class FitSummary(Schema):
    """Repriced at the default tolerance. The figures on vols are null if there are only futures."""

    implied_vol_rmse: float | None = Field(description="Against mid vols, as a decimal.")
    inside_spread: float | None = Field(
        description="The share of quotes with the model inside, from 0 to 1."
    )
    futures_rmse: float = Field(description="In index points.")


class QuoteResidual(Schema):
    """The model against one quote."""

    expiry: int = Field(description="The index in the market's expiries, from 0.")
    quote: int = Field(description="The index in that expiry's quotes, from 0.")
    maturity: float = Field(description="In years.")
    strike: float = Field(description="In index points.")
    type: OptionType | None = absent_if_none("As quoted.")
    bid_vol: float = Field(description="As a decimal.")
    ask_vol: float = Field(description="As a decimal.")
    model_vol: float | None = Field(
        description="As a decimal; null if the price is too small to have one."
    )
    residual: float = Field(
        description="The model's vol less the mid vol. With no model vol, that of a price of at "
        "least 1e-6 stands in."
    )
    inside_spread: bool = Field(description="Whether the model's vol is from the bid to the ask.")
    weight: float | None = absent_if_none("What the fit multiplied the residual by, without unit.")
    model_price: float | None = absent_if_none(
        "In index points: of the quoted type, or else of the option that is out of the money."
    )


class FutureResidual(Schema):
    """The model against one future."""

    expiry: int = Field(description="The index in the market's expiries, from 0.")
    maturity: float = Field(description="In years.")
    forward: float = Field(
        description="The market's future, in index points. Pass it when pricing."
    )
    forward_from_parity: bool = Field(description="Whether put–call parity gave it.")
    model_forward: float = Field(description="The model's future, in index points.")
    residual: float = Field(description="The model's less the market's, in index points.")
    date: Day | None = absent_if_none("The day of settlement, if the market gave it.")
    response: float | None = absent_if_none(
        "The model's d ln F / d ln R, without unit: how the future answers a move in the index."
    )


class DroppedQuote(Schema):
    """A quote, or a forward, that was left out of the fit."""

    expiry: int = Field(description="The index in the market's expiries, from 0.")
    quote: int | None = absent_if_none(
        "The index in that expiry's quotes, from 0; absent for a forward."
    )
    strike: float | None = absent_if_none("In index points.")
    reason: DropReason = Field(description="Why it was left out.")
    detail: str = Field(description="The same, in words.")


class CalibrationResult(FittedModel):
    """A fit. Send it as it is to `/v1/fits`, or its `model` and `state` to any other route."""

    fit: FitSummary = Field(description="How well the model fits.")
    undetermined_parameters: list[str] = Field(
        description="Those that the quotes leave free, named alike."
    )
    residuals: list[QuoteResidual] = Field(description="Each quote that was fitted.")
    futures: list[FutureResidual] = Field(description="Each future that was fitted.")
    dropped: list[DroppedQuote] = Field(description="Every other quote.")
    rate: float | None = absent_if_none("The market's: annual, continuous, as a decimal.")
    valuation_time: Instant | None = absent_if_none("The market's, if it gave one.")


class CalibrationJob(JobSummary):
    """A fit to quotes."""

    kind: Literal["calibration"] = Field(description="What the job computes.")
    result: CalibrationResult | None = absent_if_none("Present once the job has succeeded.")


@router.post("/calibration", status_code=202)
async def submit_calibration(request: CalibrationRequest, submit: Submit) -> CalibrationJob:
    """Start a job that fits a model and today's regime probabilities to quotes."""
    await run_in_threadpool(request.search)  # Refuse now what can be refused.
    return await submit(
        KIND, request, CalibrationJob, {"weighting": _usual_weighting(request.term_structure)}
    )


def present(calibration: nldcev.Calibration) -> CalibrationResult:
    return CalibrationResult.model_validate(calibration.to_dict())


def _search(request: Json) -> Search[nldcev.Calibration]:
    return CalibrationRequest.model_validate(request).search()


KIND = search_kind("calibration", _search, present)
