"""The workbench: static files that use only the public API."""

import mimetypes
from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_STATIC = Path(__file__).parent / "static"
_MEDIA_TYPES = {"text/javascript": ".js", "text/css": ".css", "text/html": ".html"}
# Plotly styles its charts inline. Nothing may come from, or go to, another host.
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"


def install(app: FastAPI) -> None:
    # Python takes these from Windows' registry, which can say text/plain. Browsers then refuse
    # them.
    for media_type, suffix in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html", headers={"Content-Security-Policy": _POLICY})

    @app.get("/workbench/plotly.js", include_in_schema=False)
    async def chart_library() -> FileResponse:
        return FileResponse(plotly)

    app.mount("/workbench/examples", StaticFiles(directory=_STATIC.parents[1] / "examples"))
    app.mount("/workbench", StaticFiles(directory=_STATIC))
