"""/v1/regimes: which regime held when."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

import nldcev
from nldcev import limits
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Day,
    Level,
    Number,
    Schema,
    Warned,
    absent_if_none,
    bounds,
    example,
    json_router,
)
from nldcev_service.api.shapes import CevModel, MarketState

router = json_router("/v1/regimes", "regimes")

_PerObservation = Field(min_length=1, max_length=limits.MAX_OBSERVATIONS, fail_fast=True)


class History(Schema):
    """Closes of the index, oldest first."""

    levels: Annotated[list[Level], _PerObservation] = Field(description="In index points.")
    dates: Annotated[list[Day], _PerObservation] | None = absent_if_none(
        "One for each level, rising. A step then lasts the trading days that it spans, at 252 a "
        "year."
    )
    step: Annotated[Number, bounds(limits.STEP)] | None = absent_if_none(
        "The usual years between levels. If absent, the dates give 1/252, 1/52 or 1/12; with no "
        "dates it is 1/252."
    )

    @cached_property
    def core(self) -> nldcev.History:
        return nldcev.History(self.levels, self.dates, self.step)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        _ = self.core
        return self


class FilterRequest(Schema):
    """A history to read under a real-world model."""

    model_config = example({"model": examples.MODEL, "history": {"levels": examples.CLOSES[:8]}})

    model: CevModel = Field(
        description="A real-world model. Its chain must have one stationary law."
    )
    history: History = Field(description="The closes.")


class RegimeFilter(Warned):
    """Row t holds each regime's probability over the step that ends at level t."""

    log_likelihood: float = Field(
        description="Of the levels after the first, with densities per index point."
    )
    filtered: list[list[float]] = Field(
        description="Knowing the levels up to t. Row 0 is the stationary law."
    )
    smoothed: list[list[float]] = Field(description="Knowing all the levels.")
    state: MarketState = Field(
        description="The last level and its probabilities, ready for other routes."
    )


@router.post("/filter")
def filter_regimes(request: FilterRequest) -> RegimeFilter:
    """Infer the regime on each day of a history, and today's state."""
    found = nldcev.filter_regimes(request.model.core, request.history.core)
    tables = {"filtered": found.filtered.tolist(), "smoothed": found.smoothed.tolist()}
    return RegimeFilter.model_validate(vars(found) | tables, from_attributes=True)
