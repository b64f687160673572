"""A search for parameters as a kind of job: each attempt is a chunk."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import BaseModel

from nldcev.fitting.search import Attempt, Outcome, Search
from nldcev_service.jobs.kinds import Json, Kind

_Build = Callable[[Json], Search[Any]]
_Present = Callable[[Any], BaseModel]


def search_kind(name: str, build: _Build, present: _Present) -> Kind:
    return Kind(
        name, partial(_plan, build), partial(_work, build), partial(_finish, build, present)
    )


def _plan(build: _Build, request: Json, parts: list[Json]) -> tuple[list[Json], int]:
    search = build(request)
    attempts = search.next_round([Outcome(**part) for part in parts])
    return [attempt._asdict() for attempt in attempts], search.total


def _work(build: _Build, request: Json, task: Json) -> Json:
    return build(request).attempt(Attempt(**task))._asdict()


def _finish(build: _Build, present: _Present, request: Json, parts: list[Json]) -> Json:
    return present(build(request).conclude([Outcome(**part) for part in parts])).model_dump(
        mode="json"
    )
