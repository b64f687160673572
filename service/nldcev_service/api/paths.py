"""/v1/paths: sample paths, to look at."""

import math
import secrets
from typing import Annotated

from pydantic import Field

import nldcev
from nldcev import Scheme, limits
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Schema,
    Whole,
    Years,
    absent_if_none,
    counts,
    example,
    json_router,
)
from nldcev_service.api.shapes import Start

router = json_router("/v1", "simulation")


class Simulation(Start):
    scheme: Scheme = Field(
        "exact", description="`exact` has no bias. `euler` is the paper's algorithm, and has one."
    )
    seed: Annotated[Whole, counts(0, limits.MAX_SEED)] | None = Field(
        None, description="The same seed gives the same numbers. If absent, one is chosen."
    )


def new_seed() -> int:
    """A random seed below 2^53, so that JavaScript can send it back exactly."""
    return secrets.randbits(53)


class PathsRequest(Simulation):
    """Paths to draw."""

    model_config = example({**examples.START, "horizon": 1, "steps": 12, "paths": 2, "seed": 7})

    horizon: Years = Field(description="The last time, in years from today.")
    steps: Annotated[Whole, counts(1, limits.MAX_SAMPLE_STEPS)] = Field(
        description="The number of equal steps to the horizon."
    )
    paths: Annotated[Whole, counts(1, limits.MAX_SAMPLE_PATHS)] = Field(
        description=f"The number of paths. They may hold {limits.MAX_SAMPLE_POINTS:,} points in "
        "all."
    )


class SamplePath(Schema):
    """One path, at each of the times."""

    levels: list[float] = Field(description="The index, in index points.")
    regimes: list[int] = Field(description="The regime, counting from 1.")
    left_domain_at: float | None = absent_if_none(
        "The time, in years, at which an Euler step took the path to 0 or below, or overflowed. "
        "From then on the path keeps its last level."
    )


class SamplePaths(Schema):
    """The paths drawn."""

    times: list[float] = Field(description="From 0 to the horizon, in years.")
    paths: list[SamplePath] = Field(description="The paths.")
    seed: int = Field(description="The seed that gives these paths again.")


@router.post("/paths")
def sample_paths(request: PathsRequest) -> SamplePaths:
    """Draw sample paths of the index, with their regimes."""
    seed = new_seed() if request.seed is None else request.seed
    drawn = nldcev.sample_paths(
        *request.start,
        request.horizon,
        steps=request.steps,
        paths=request.paths,
        seed=seed,
        scheme=request.scheme,
    )
    rows = zip(drawn.levels.tolist(), drawn.regimes.tolist(), drawn.left_domain_at, strict=True)
    return SamplePaths(
        times=drawn.times.tolist(),
        paths=[
            SamplePath(
                levels=levels, regimes=regimes, left_domain_at=None if math.isnan(at) else at
            )
            for levels, regimes, at in rows
        ],
        seed=seed,
    )
