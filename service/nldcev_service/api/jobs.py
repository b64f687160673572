"""/v1/jobs: following, cancelling and deleting jobs of any kind."""

from dataclasses import asdict
from typing import Annotated

from fastapi import Header, Path, Query, Request, Response
from pydantic import Field, TypeAdapter
from typing_extensions import TypeAliasType

from nldcev_service.api import calibration, estimation, validation, waiting
from nldcev_service.api.fields import Schema, plain_router
from nldcev_service.api.submissions import Jobs, JobSummary, Owner
from nldcev_service.problems import documented

KINDS = (validation.KIND, calibration.KIND, estimation.KIND)
# Named, so that generated clients get one type for it.
Job = TypeAliasType(
    "Job",
    Annotated[
        validation.ValidationJob | calibration.CalibrationJob | estimation.EstimationJob,
        Field(discriminator="kind"),
    ],
)

router = plain_router("/v1/jobs", "jobs", 422, 503)

_JOB = TypeAdapter[Job](Job)
_Id = Annotated[str, Path(alias="id", description="The job's id.")]


class JobPage(Schema):
    """One page of the jobs."""

    jobs: list[JobSummary] = Field(description="Newest first.")
    next_cursor: str | None = Field(description="The next page's `cursor`; null on the last page.")


@router.get("")
async def list_jobs(
    jobs: Jobs,
    owner: Owner,
    cursor: Annotated[str | None, Query(description="The last page's `next_cursor`.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on the page.")] = 100,
) -> JobPage:
    """List the jobs, without their results."""
    found, following = await jobs.ask(lambda store: store.page(owner, cursor, limit))
    return JobPage.model_validate({"jobs": found, "next_cursor": following}, from_attributes=True)


@router.get("/{id}", responses=documented(404))
async def get_job(
    job: _Id,
    jobs: Jobs,
    owner: Owner,
    request: Request,
    response: Response,
    _: Annotated[str | None, Header(alias="Prefer", description=waiting.PREFER)] = None,
) -> Job:
    """Read a job, with its result once it has succeeded. It can wait for the job to end."""
    response.headers["Vary"] = "Prefer"
    if seconds := waiting.seconds_asked(request):
        response.headers["Preference-Applied"] = f"wait={seconds}"
        await request.app.state.waiters.until_finished(request, owner, job, seconds)
    return await jobs.ask(lambda store: _JOB.validate_python(asdict(store.get(owner, job))))


@router.post("/{id}/cancel", responses=documented(404))
async def cancel_job(job: _Id, jobs: Jobs, owner: Owner) -> Job:
    """Stop a job's work. A job that has already finished is returned as it is."""
    return await jobs.ask(lambda store: _JOB.validate_python(asdict(store.cancel(owner, job))))


@router.delete("/{id}", status_code=204, responses=documented(404))
async def delete_job(job: _Id, jobs: Jobs, owner: Owner) -> None:
    """Delete a job, and stop its work if it is unfinished."""
    await jobs.ask(lambda store: store.delete(owner, job))
