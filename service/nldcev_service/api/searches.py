"""What calibration and estimation share. As jobs, each attempt of the search is a chunk."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, Field

from nldcev import limits
from nldcev.chunks import Attempt, Outcome, Search
from nldcev_service.api.fields import Number, Schema, Whole, counts
from nldcev_service.api.models import NaturalRegime
from nldcev_service.api.shapes import CevModel, MarketState
from nldcev_service.jobs.kinds import Json, Kind

_Build = Callable[[Json], Search[Any]]
_Present = Callable[[Any], BaseModel]


class FitRequest(Schema):
    regime_count: Annotated[Whole, counts(1, limits.MAX_REGIMES)] = Field(
        description="The number of regimes."
    )
    beta: Number | None = Field(
        None, description="A fixed β, without unit. If absent, β is fitted too."
    )


class FittedModel(Schema):
    model: CevModel = Field(description="Its regimes are in order of level, from calm to stressed.")
    state: MarketState = Field(description="The spot, with the probability of each regime.")
    natural_parameters: list[NaturalRegime] = Field(description="The regimes, in plainer terms.")
    parameters_on_bound: list[str] = Field(
        description="Those on a bound of the search, named as `beta`, `speed_1`, `level_1`, "
        "`vol_1`, `rate_1_2` or `probability_2`."
    )
    warnings: list[str] = Field(description="Reasons to distrust the parameters.")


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
