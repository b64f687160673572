"""Health checks and metrics. They run on the event loop, so calculations do not hold them up."""

import math
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import Field

from nldcev_service.api.fields import Schema
from nldcev_service.api.submissions import Jobs
from nldcev_service.operation import metrics
from nldcev_service.problems import Refusal, documented

router = APIRouter(tags=["health"])


class Health(Schema):
    """The check passed."""

    status: Literal["ok"] = Field(description="Always `ok`; a failed check answers 503.")


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_alive() -> Health:
    """Whether the process is alive."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented(503))
async def check_ready(request: Request, jobs: Jobs) -> Health:
    """Whether the numerical kernels are loaded, and the job store can be reached."""
    if not request.app.state.warming.done.is_set():
        raise Refusal("unavailable", request.app.state.warming.state)
    await jobs.ask(lambda store: store.check())
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
async def read_metrics(jobs: Jobs) -> PlainTextResponse:
    """Metrics in Prometheus's text format."""
    try:
        unfinished = await jobs.ask(lambda store: store.unfinished())
    except Refusal:
        unfinished = None
    for status in ("queued", "running"):
        metrics.JOBS.labels(status).set(math.nan if unfinished is None else unfinished[status])
    return PlainTextResponse(generate_latest(metrics.REGISTRY), media_type=CONTENT_TYPE_PLAIN_0_0_4)
