"""What every kind of job has in common, and the way each is submitted."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, Request, Response
from pydantic import BaseModel, Field

from nldcev_service.api.fields import Schema, absent_if_none, json_router
from nldcev_service.jobs.engine import Engine
from nldcev_service.jobs.kinds import Kind
from nldcev_service.jobs.records import Status
from nldcev_service.problems import Problem, documented

_Job = TypeVar("_Job", bound="JobSummary")


class JobSummary(Schema):
    """A job, without its result."""

    id: str = Field(description="The job's id.")
    kind: str = Field(description="What the job computes.")
    status: Status = Field(description="`queued` and `running` are unfinished; the rest are final.")
    progress: float = Field(description="The share of the work that is done, from 0 to 1.")
    created_at: datetime = Field(description="When the job was submitted, in UTC.")
    error: Problem | None = absent_if_none("Why the job failed, if it did.")


async def _engine(request: Request) -> Engine:
    engine: Engine = request.app.state.jobs
    return engine


async def _owner(request: Request) -> str:
    return str(request.state.owner)


Jobs = Annotated[Engine, Depends(_engine)]
Owner = Annotated[str, Depends(_owner)]


def submission_router() -> APIRouter:
    router = json_router("/v1/jobs", "jobs")
    router.responses |= documented(503)
    return router


class _Submitter:
    def __init__(
        self, jobs: Engine, owner: str, response: Response, key: str | None, prefix: str
    ) -> None:
        self._prefix = prefix
        self._jobs, self._owner, self._response, self._key = jobs, owner, response, key

    async def __call__(
        self,
        kind: Kind,
        request: BaseModel,
        shape: type[_Job],
        defaults: Mapping[str, Any] | None = None,
    ) -> _Job:
        """Submit a job, set the `Location` header, and return the job as a `shape`.

        `defaults` are the default values that the request's schema cannot state.
        """
        stated = {
            name: value
            for name, value in request.model_dump(mode="json", exclude_defaults=True).items()
            if (name, value) not in (defaults or {}).items()
        }
        # Every value is stored, so that a later change of a default leaves this job as it was.
        implied = request.model_dump(mode="json", exclude_none=True) | dict(defaults or {})
        job = await self._jobs.ask(
            lambda store: store.submit(self._owner, kind.name, stated, self._key, implied)
        )
        self._response.headers["Location"] = f"{self._prefix}/v1/jobs/{job.id}"
        return shape.model_validate(asdict(job))


async def _submitter(
    jobs: Jobs,
    owner: Owner,
    request: Request,
    response: Response,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="Sending the same request with the same key again returns the first job, "
            "for as long as that job is kept. It may be in double quotes.",
        ),
    ] = None,
) -> _Submitter:
    return _Submitter(jobs, owner, response, idempotency_key, request.scope.get("root_path", ""))


Submit = Annotated[_Submitter, Depends(_submitter)]
