"""/v1/distribution: the distribution of the index at a maturity."""

from typing import Annotated

from pydantic import Field

import nldcev
from nldcev import limits
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Calculation,
    Computed,
    Level,
    Number,
    Schema,
    Warned,
    bounds,
    example,
    json_router,
    warned,
)
from nldcev_service.api.shapes import Expiry, Start
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1", "distribution")


class DistributionRequest(Calculation, Expiry, Start):
    """The tolerance bounds the error of a probability."""

    model_config = example(
        {**examples.START, "maturity": 0.25, "levels": [15, 30], "probabilities": [0.5, 0.99]}
    )

    levels: Annotated[list[Level], Field(max_length=limits.MAX_LEVELS)] | None = Field(
        None,
        description=f"In index points. With no probabilities either, {limits.USUAL_LEVELS} levels "
        "that span the law, and a few usual quantiles.",
    )
    probabilities: (
        Annotated[
            list[Annotated[Number, bounds(limits.QUANTILE)]], Field(max_length=limits.MAX_QUANTILES)
        ]
        | None
    ) = Field(None, description="Of the quantiles wanted, as decimals.")
    forward: Level | None = Field(
        None,
        description="The market's future, in index points. If given, the law is that of R · "
        "forward/E[R], as for options.",
    )


class DistributionPoint(Schema):
    """The law at one level."""

    level: float = Field(description="In index points.")
    density: float = Field(description="Probability per index point.")
    cumulative: float = Field(description="The probability of ending at or below the level.")


class Quantile(Schema):
    """The level that the index ends below with a given probability."""

    probability: float = Field(description="As a decimal.")
    level: float = Field(description="In index points.")


class Distribution(Warned, Computed):
    """The law of the index, given today's state."""

    maturity: float = Field(description="The time from today, in years.")
    points: list[DistributionPoint] = Field(description="In the order of the request's levels.")
    quantiles: list[Quantile] = Field(description="In the order of the request's probabilities.")
    regime_probabilities: list[float] = Field(description="Of each regime at the maturity.")
    error_estimate: float = Field(
        description="A bound on the error of each cumulative probability, and of the probability "
        "at which each quantile truly lies."
    )
    density_error_estimate: float = Field(
        description="A bound on each density's error, per index point."
    )


@router.post("/distribution")
def describe_distribution(request: DistributionRequest) -> Distribution:
    """The transition density, cumulative probabilities and quantiles."""
    maturity = request.years_to(request)
    law = nldcev.distribution(
        *request.start,
        maturity,
        levels=request.levels,
        probabilities=request.probabilities,
        forward=request.forward,
        tolerance=request.tolerance,
        method=request.method,
    )
    count_methods([law.method])
    points = zip(law.levels, law.densities, law.cumulatives, strict=True)
    quantiles = zip(law.probabilities, law.quantiles, strict=True)
    return Distribution(
        maturity=maturity,
        points=[DistributionPoint(level=x, density=f, cumulative=p) for x, f, p in points],
        quantiles=[Quantile(probability=p, level=x) for p, x in quantiles],
        regime_probabilities=law.regime_probabilities.tolist(),
        method=law.method,
        **warned([*request.warnings_about([request]), *law._cautions]),
        error_estimate=law.error_estimate,
        density_error_estimate=law.density_error_estimate,
    )
