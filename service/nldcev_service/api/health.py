"""Health checks. They run on the event loop, so busy calculations do not hold them up."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import Field

from nldcev_service.api.fields import Schema
from nldcev_service.api.submissions import Jobs
from nldcev_service.problems import Refusal, documented

router = APIRouter(tags=["health"])


class Health(Schema):
    """The check passed."""

    status: Literal["ok"] = Field(description="Always `ok`; a failed check answers 503.")


@router.get("/healthz")
async def check_alive() -> Health:
    """Whether the process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
async def check_ready(request: Request, jobs: Jobs) -> Health:
    """Whether the numerical kernels are loaded, and the job store can be reached."""
    if not request.app.state.warm.is_set():
        raise Refusal("unavailable", "The numerical kernels are still being compiled.")
    await jobs.ask(lambda store: store.check())
    return Health(status="ok")
