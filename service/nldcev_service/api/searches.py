"""The schemas and job steps that calibration and estimation share.

Each attempt of the search is one chunk of the job.
"""

import json
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field, model_validator

from nldcev import limits
from nldcev.cautions import of_a_saved_fit
from nldcev.chunks import Attempt, AttemptResult, Search
from nldcev_service.api.fields import (
    WARNING_CODES,
    Number,
    Schema,
    Whole,
    absent_if_none,
    counts,
)
from nldcev_service.api.natural import NaturalRegime
from nldcev_service.api.shapes import CevModel, MarketState
from nldcev_service.jobs.kinds import Json, Kind

_Build = Callable[[Json], Search[Any]]
_Present = Callable[[Any], BaseModel]


class FitRequest(Schema):
    regime_count: Annotated[Whole, counts(1, limits.MAX_REGIMES)] | None = Field(
        None, description="The number of regimes: by default 2, or as many as an `initial` has."
    )
    beta: Number | None = Field(
        None, description="A fixed β, without unit. If absent, β is fitted too."
    )


class RegimeProfile(Schema):
    """What one regime means."""

    vol_at_spot: float = Field(
        description="The index's annual lognormal volatility, today and at today's level, as a "
        "decimal."
    )
    mean_stay: float | None = Field(
        description="In years, after the last period; null if the regime is never left."
    )
    long_run_share: float = Field(description="Of the time after the last period, from 0 to 1.")


class FittedModel(Schema):
    model: CevModel = Field(
        description="Its regimes are in order of level. The lowest need not be the calmest."
    )
    state: MarketState = Field(description="The spot, with the probability of each regime.")
    natural_parameters: list[NaturalRegime] = Field(
        description="The regimes in plainer terms, after the last period."
    )
    parameters_on_bound: list[str] = Field(
        description="Those on a bound of the search, named as `beta`, `speed_1`, `level_1`, "
        "`vol_1`, `rate_1_2` or `probability_2`."
    )
    warnings: list[str] = Field(description="Reasons to distrust the parameters.")
    warning_codes: list[str] | None = Field(None, description=WARNING_CODES)
    regime_profiles: list[RegimeProfile] | None = absent_if_none("One for each regime.")
    reached_budget: bool | None = absent_if_none(
        "Whether the search was cut short by its budget of work, and this is its best so far."
    )

    @model_validator(mode="after")
    def _with_codes(self) -> Self:
        """Give codes to the warnings of a job that was stored without them."""
        if self.warning_codes is None:
            vars(self)["warning_codes"] = [each.code for each in of_a_saved_fit(self.warnings, ())]
        return self


def search_kind(name: str, build: _Build, present: _Present) -> Kind:
    return Kind(
        name, partial(_plan, build), partial(_work, build), partial(_finish, build, present)
    )


def _search(build: _Build, request: Json) -> Search[Any]:
    """The search for a request. It is cached, since building it can take as long as an attempt."""
    return _built(build, json.dumps(request))


@lru_cache(maxsize=2)
def _built(build: _Build, request: str) -> Search[Any]:
    return build(json.loads(request))


def _plan(build: _Build, request: Json, parts: list[Json]) -> tuple[list[Json], int]:
    search = _search(build, request)
    attempts = search.next_round([AttemptResult(**part) for part in parts])
    return [attempt._asdict() for attempt in attempts], search.total


def _work(build: _Build, request: Json, task: Json) -> Json:
    return _search(build, request).attempt(Attempt(**task))._asdict()


def _finish(build: _Build, present: _Present, request: Json, parts: list[Json]) -> Json:
    return present(
        _search(build, request).conclude([AttemptResult(**part) for part in parts])
    ).model_dump(mode="json")
