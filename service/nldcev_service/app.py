"""The application factory."""

import gc
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from threadpoolctl import threadpool_limits

from nldcev import warm_up
from nldcev_service import openapi, web
from nldcev_service.api import (
    advice,
    calendar,
    calibration,
    distribution,
    estimation,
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
from nldcev_service.jobs.engine import Engine
from nldcev_service.operation.capacity import Capacity
from nldcev_service.operation.gate import Gate
from nldcev_service.operation.keys import Keys
from nldcev_service.problems import handle_errors
from nldcev_service.settings import Settings

_RESOURCES = (
    models,
    moments,
    futures,
    options,
    vols,
    risk,
    distribution,
    offsets,
    policy,
    advice,
    regimes,
    paths,
    calendar,
    imports,
    validation,
    calibration,
    estimation,
    jobs,
    health,
)
_DESCRIPTION = """\
VIX futures and options under the regime-switching nonlinear-drift CEV model of Chumpong, Mekchay,
Nualsri and Sutthimat (arXiv 2411.13937).

Every result is within its tolerance, or is refused with a reason. Levels are index points, times
are years, rates are annual and continuous, and regimes count from 1. A request with an unknown
field is refused; a response may gain fields in a later release.
"""


def create_app(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="nldcev",
        version=version("nldcev"),
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,  # Behind a proxy, a redirect would name the wrong scheme.
        lifespan=_lifespan,
    )
    app.state.settings = settings
    app.state.warm = threading.Event()
    # Calculations are plain functions, which FastAPI runs in threads, off the event loop.
    for resource in _RESOURCES:
        app.include_router(resource.router)
    app.state.capacity = Capacity(settings.max_requests, settings.max_calculations, app.state.warm)
    app.add_middleware(Gate, Keys(settings.keys), app.state.capacity, settings.path_prefix)
    handle_errors(app)
    web.install(app)
    openapi.install(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    def warm() -> None:
        warm_up()
        # Otherwise each large response makes the collector walk all that the libraries loaded.
        gc.freeze()
        app.state.warm.set()

    # The matrices are tiny and requests already run side by side, so BLAS threads only spin.
    with threadpool_limits(limits=1):
        threading.Thread(target=warm, name="warm-up", daemon=True).start()
        app.state.jobs = Engine(app.state.settings, jobs.KINDS)
        app.state.jobs.start()
        try:
            yield
        finally:
            app.state.jobs.stop()
