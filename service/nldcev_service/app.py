"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from threadpoolctl import threadpool_limits

from nldcev_service import openapi, web
from nldcev_service.api import (
    advice,
    calendar,
    calibration,
    distribution,
    estimation,
    fits,
    futures,
    health,
    imports,
    jobs,
    models,
    moments,
    offsets,
    options,
    paths,
    policy,
    regimes,
    risk,
    validation,
    vols,
)
from nldcev_service.api.waiting import Waiters
from nldcev_service.jobs.engine import Engine
from nldcev_service.operation.capacity import Capacity
from nldcev_service.operation.gate import Gate
from nldcev_service.operation.keys import Keys
from nldcev_service.operation.warming import Warming
from nldcev_service.problems import handle_errors
from nldcev_service.settings import Settings

# The desk's routes come first, in the order of their use.
_RESOURCES = (
    imports,
    calibration,
    jobs,
    fits,
    risk,
    futures,
    options,
    vols,
    calendar,
    estimation,
    advice,
    regimes,
    policy,
    offsets,
    models,
    moments,
    distribution,
    paths,
    validation,
    health,
)
_DESCRIPTION = """\
Price, hedge and stress VIX futures and options. From two files to a ticking book, each answer goes
into the next request as it came:

1. `POST /v1/imports/option-chain?rate=0.04` with a chain's file gives a `market`.
2. `POST /v1/jobs/calibration` with that `market`, `regime_count` 3 and `term_structure` fits it.
3. `GET /v1/jobs/{id}` with `Prefer: wait=60` waits for its `result`, which is the `fit`.
4. `POST /v1/imports/book` with a broker's export gives the `positions`.
5. On each tick, `POST /v1/fits/risk` with the `fit`, the `positions`, and the live `spot`,
   `valuation_time` and `futures` gives the marks, the hedge and the what-ifs.
6. After the next fit, `POST /v1/fits/explain` says why the book moved.

Every result is within its tolerance, or is refused with a reason. Read `warnings`, and branch on
`warning_codes`. Levels are index points, times are years, rates are annual and continuous, and
regimes count from 1. A request with an unknown field is refused; a response may gain fields in a
later release.

The model is the regime-switching nonlinear-drift CEV model of Chumpong, Mekchay, Nualsri and
Sutthimat (arXiv 2411.13937).
"""
_TAGS = {
    "imports": "Read the files that a desk has.",
    "jobs": "Fit a model, and follow long work.",
    "fits": "Follow the market from a fit: risk, prices and P&L.",
    "risk": "A book under a model of your own.",
    "futures": "Futures under a model of your own.",
    "options": "Options under a model of your own, and the vols of traded prices.",
    "calendar": "When contracts settle.",
    "offsets": "When to close a position.",
    "regimes": "Which regime held when.",
    "models": "Check a model, or write one in natural parameters.",
    "moments": "The paper's conditional and unconditional moments.",
    "distribution": "The law of the index at a maturity.",
    "simulation": "Sample paths.",
    "health": "For operators.",
}


def create_app(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="nldcev",
        version=version("nldcev"),
        description=_DESCRIPTION,
        openapi_tags=[{"name": name, "description": words} for name, words in _TAGS.items()],
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,  # Behind a proxy, a redirect would name the wrong scheme.
        lifespan=_lifespan,
    )
    app.state.settings = settings
    app.state.warming = Warming()
    # Calculations are plain functions, which FastAPI runs in threads, off the event loop.
    for resource in _RESOURCES:
        app.include_router(resource.router)
    app.state.capacity = Capacity(
        settings.max_requests, settings.max_calculations, app.state.warming.done
    )
    app.add_middleware(Gate, Keys(settings.keys), app.state.capacity, settings.path_prefix)
    handle_errors(app)
    web.install(app)
    openapi.install(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    # The matrices are tiny and requests already run side by side, so BLAS threads only spin.
    with threadpool_limits(limits=1):
        app.state.warming.start()
        app.state.jobs = Engine(app.state.settings, jobs.KINDS)
        app.state.waiters = Waiters(app.state.jobs)
        app.state.waiters.stop_on_signals()
        app.state.jobs.start()
        try:
            yield
        finally:
            app.state.warming.stop()
            app.state.jobs.stop()
