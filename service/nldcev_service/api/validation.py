"""/v1/jobs/validation: the analytic values against Monte Carlo."""

import time
from dataclasses import asdict
from typing import Annotated, Any, Literal

import numpy as np
from fastapi.concurrency import run_in_threadpool
from numpy.typing import NDArray
from pydantic import Field

import nldcev
from nldcev import Quantity, Verdict, limits
from nldcev.chunks import Plan, analytic_values
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Level,
    Number,
    Order,
    Rate,
    Schema,
    Whole,
    Years,
    absent_if_none,
    bounds,
    counts,
    example,
)
from nldcev_service.api.paths import Simulation, new_seed
from nldcev_service.api.submissions import JobSummary, Submit, submission_router
from nldcev_service.jobs.kinds import Json, Kind

router = submission_router()


class ValidationRequest(Simulation):
    """At each maturity: the moment of each order, and the call and put at each strike."""

    model_config = example(
        {
            **examples.START,
            "maturities": [0.25],
            "orders": [1, 2],
            "strikes": [20],
            "paths": 100_000,
            "seed": 7,
        }
    )

    maturities: list[Years] = Field(
        min_length=1, max_length=limits.MAX_EXPIRIES, description="Times from today, in years."
    )
    orders: list[Order] = Field(
        [],
        max_length=limits.MAX_ORDERS,
        description="Exponents r of E[R^r], without unit. With no strikes either, 1 is checked.",
    )
    strikes: list[Level] = Field(
        [], max_length=limits.MAX_CHECKS // 2, description="In index points."
    )
    rate: Rate = Field(0.0, description="The discount rate: annual, continuous, as a decimal.")
    paths: Annotated[Whole, counts(2, limits.MAX_VALIDATION_PATHS)] = Field(
        description="The number of paths."
    )
    steps: Annotated[Whole, counts(1, limits.MAX_EULER_STEPS)] | None = Field(
        None,
        description=f"For `euler` only: the number of steps to the last maturity, by default "
        f"{limits.DEFAULT_EULER_STEPS:,}. They shrink where they must to land on the other "
        "maturities.",
    )
    significance: Annotated[Number, bounds(limits.SIGNIFICANCE)] = Field(
        limits.DEFAULT_SIGNIFICANCE,
        description="The largest probability that right values fail any of the checks.",
    )

    def core(self) -> nldcev.Validation:
        plain = self.model_dump(exclude={"model", "state", "seed", "valuation_time"})
        return nldcev.Validation(*self.start, seed=self.seed or 0, **plain)


class Check(Schema):
    """One analytic value against its estimate. A figure is null where the sample gives none."""

    quantity: Quantity = Field(description="What is checked.")
    maturity: float = Field(description="In years.")
    order: float | None = absent_if_none("A moment's exponent, without unit.")
    strike: float | None = absent_if_none("An option's strike, in index points.")
    analytic: float = Field(description="The pricers' value: index points, or their power.")
    estimate: float | None = Field(description="The mean over the paths, in the same unit.")
    standard_error: float | None = Field(description="Of the estimate, in the same unit.")
    z_score: float | None = Field(description="(estimate − analytic)/standard_error.")
    relative_error: float | None = Field(description="|estimate − analytic|/analytic.")
    p_value: float | None = Field(
        description="The probability of so large a gap if the analytic value is right, allowing "
        "for the payoff's skew and the pricer's own error estimate. Null if inconclusive."
    )
    verdict: Verdict = Field(description="`fail` if the p-value is below the threshold.")
    reason: str | None = absent_if_none("Why the check is inconclusive, if it is.")


class ConvergenceStage(Schema):
    """The estimates from the first paths alone."""

    paths: int = Field(description="The number of paths so far.")
    estimates: list[float | None] = Field(description="In the order and units of the checks.")
    standard_errors: list[float | None] = Field(description="In the same order and units.")
    mean_relative_error: float | None = Field(
        description=f"Over the checks with {limits.FEWEST_PATHS} or more paths in the money; a "
        "decimal."
    )


class DomainExits(Schema):
    """Paths that an Euler step took to 0 or below, or that overflowed."""

    paths: int = Field(description="How many had done so by the last maturity.")
    treatment: Literal["discarded"] = Field(
        description="A path is left out of every maturity after its exit."
    )


class Timings(Schema):
    """The only part of a result that a seed does not fix."""

    analytic_seconds: float = Field(description="For all the analytic values, in seconds.")
    simulation_seconds: float = Field(description="Summed over the chunks, in seconds.")


class ValidationResult(Schema):
    """The verdicts."""

    passed: bool = Field(
        description="Whether a check passed, none failed, and none is inconclusive over a large "
        "gap."
    )
    seed: int = Field(description="The seed that gives these numbers again.")
    significance: float = Field(description="The largest probability of a false alarm.")
    p_value_threshold: float = Field(
        description="The significance over the number of conclusive checks (Bonferroni)."
    )
    checks: list[Check] = Field(
        description="By maturity; then the moments, and then the call and put of each strike."
    )
    convergence: list[ConvergenceStage] = Field(description="As the paths double, up to all.")
    left_domain: DomainExits = Field(description="Paths that left the model's domain.")
    timings: Timings = Field(description="What the two routes cost.")


class ValidationJob(JobSummary):
    """A Monte Carlo validation."""

    kind: Literal["validation"] = Field(description="What the job computes.")
    result: ValidationResult | None = absent_if_none("Present once the job has succeeded.")


@router.post("/validation", status_code=202)
async def submit_validation(request: ValidationRequest, submit: Submit) -> ValidationJob:
    """Start a job that checks moments and option prices against simulation."""
    await run_in_threadpool(lambda: Plan(request.core()))  # Refuse now what can be refused.
    return await submit(KIND, request, ValidationJob, {"seed": new_seed()})


def _study(request: Json) -> nldcev.Validation:
    return ValidationRequest.model_validate(request).core()


def _plan(request: Json, parts: list[Json]) -> tuple[list[Json], int]:
    tasks: list[Json] = [{"chunk": n} for n in (None, *range(Plan(_study(request)).chunks))]
    return tasks[len(parts) :], len(tasks)


def _work(request: Json, task: Json) -> Json:
    validation, start = _study(request), time.perf_counter()
    if task["chunk"] is None:
        numbers = analytic_values(validation)
    else:
        numbers = np.array(Plan(validation).simulate(task["chunk"]))
    return {"seconds": time.perf_counter() - start, "numbers": _as_json(numbers)}


def _finish(request: Json, parts: list[Json]) -> Json:
    validation = _study(request)
    analytic, *chunks = (np.array(part["numbers"], dtype=np.float64) for part in parts)
    report = asdict(Plan(validation).conclude(analytic, map(list, chunks)))
    exits = DomainExits(paths=report.pop("paths_left_domain"), treatment="discarded")
    timings = Timings(
        analytic_seconds=parts[0]["seconds"],
        simulation_seconds=sum(part["seconds"] for part in parts[1:]),
    )
    return ValidationResult(
        **report,
        seed=validation.seed,
        significance=validation.significance,
        left_domain=exits,
        timings=timings,
    ).model_dump(mode="json")


def _as_json(numbers: NDArray[np.float64]) -> Any:
    """The numbers as lists, with null for any that is not finite, since JSON has no infinity.

    Null comes back as NaN, which makes a check inconclusive just as infinity does.
    """
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()


KIND = Kind("validation", _plan, _work, _finish)
