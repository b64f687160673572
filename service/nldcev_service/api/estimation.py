"""/v1/jobs/estimation: a real-world model from the index's history."""

from typing import Literal

from fastapi.concurrency import run_in_threadpool
from pydantic import Field

import nldcev
from nldcev import limits
from nldcev.chunks import EstimationSearch
from nldcev_service.api import examples
from nldcev_service.api.fields import Schema, absent_if_none, example
from nldcev_service.api.regimes import History
from nldcev_service.api.searches import FitRequest, FittedModel, search_kind
from nldcev_service.api.submissions import JobSummary, Submit, submission_router
from nldcev_service.jobs.kinds import Json

router = submission_router()


class EstimationRequest(FitRequest):
    """Maximum likelihood."""

    model_config = example({"history": {"levels": examples.CLOSES}, "regime_count": 1, "beta": 3})

    history: History = Field(description="At least 30 closes, and 5 for each parameter.")

    def search(self) -> EstimationSearch:
        count = limits.DEFAULT_REGIMES if self.regime_count is None else self.regime_count
        return EstimationSearch(self.history.core, count, self.beta)


class RegimeErrors(Schema):
    """The standard errors of one regime's parameters."""

    kappa: float | None = Field(description="Per year.")
    theta: float | None = Field(description="In index points^(2−β).")
    sigma: float | None = Field(description="In index points^(1−β/2) per √year.")
    speed: float | None = Field(description="Per year.")
    level: float | None = Field(description="In index points.")
    vol: float | None = Field(description="Annual, as a decimal.")


class StandardErrors(Schema):
    """In the model's shape. Null where a parameter is fixed, on a bound, or not determined."""

    beta: float | None = Field(description="Without unit.")
    regimes: list[RegimeErrors] = Field(description="One for each regime.")
    generator: list[list[float | None]] = Field(description="Per year.")


class EstimationResult(FittedModel):
    """A real-world model, with the state on the history's last day."""

    log_likelihood: float = Field(
        description="Of the levels after the first, with densities per index point."
    )
    aic: float = Field(description="Akaike's criterion, without unit. Lower is better.")
    bic: float = Field(description="Schwarz's criterion, without unit. Lower is better.")
    standard_errors: StandardErrors = Field(description="From the observed information.")


class EstimationJob(JobSummary):
    """A fit to a history."""

    kind: Literal["estimation"] = Field(description="What the job computes.")
    result: EstimationResult | None = absent_if_none("Present once the job has succeeded.")


@router.post("/estimation", status_code=202)
async def submit_estimation(request: EstimationRequest, submit: Submit) -> EstimationJob:
    """Start a job that fits a real-world model to the index's history."""
    await run_in_threadpool(request.search)  # Refuse now what can be refused.
    return await submit(KIND, request, EstimationJob)


def present(estimation: nldcev.Estimation) -> EstimationResult:
    return EstimationResult.model_validate(estimation.to_dict())


def _search(request: Json) -> EstimationSearch:
    return EstimationRequest.model_validate(request).search()


KIND = search_kind("estimation", _search, present)
