"""Regimes by speed, level and vol, which a request may give in place of κ, θ and σ.

They are turned into those before anything else reads the model. So `Regime` keeps its required
fields, which typed clients read from responses.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import Field

import nldcev
from nldcev import Fault, limits
from nldcev.documents import NATURAL_NAMES, WrittenNaturalRegime, decoded, is_natural
from nldcev_service.api.fields import Number, Schema, absent_if_none

Path = tuple[str | int, ...]
# The paths of the regimes that were sent in natural parameters.
Origins = set[Path]


class NaturalRegime(Schema):
    """A regime in terms that keep their meaning as β moves, even across 2."""

    speed: Number = Field(description="The speed of mean reversion, (2−β)κ, per year.")
    level: Number = Field(description="Where the drift vanishes, θ^(1/(2−β)), in index points.")
    vol: Number = Field(description="The annual lognormal volatility there, as a decimal.")


class NaturalRegimeInput(NaturalRegime):
    """A regime by its speed, level and vol, each above 0."""

    name: Annotated[str, Field(max_length=100)] | None = absent_if_none("A label of your own.")


def natural_parameters(regimes: Sequence[nldcev.Regime], beta: float) -> list[NaturalRegime]:
    return [NaturalRegime(**asdict(nldcev.NaturalRegime.of(each, beta))) for each in regimes]


def converted(model: object) -> tuple[object, Origins]:
    """A model's JSON with each regime given by speed, level and vol rewritten as κ, θ and σ.

    The second value says where in the JSON those regimes stand. What is malformed in any other way
    is left for the schema to refuse.
    """
    if not isinstance(model, dict):
        return model, set()
    origins: Origins = set()
    beta, periods = model.get("beta"), model.get("periods")
    result = _stretch(model, beta, (), origins)
    if isinstance(periods, list) and len(periods) <= limits.MAX_PERIODS:
        own = [_stretch(each, beta, ("periods", i), origins) for i, each in enumerate(periods)]
        result = result | {"periods": own}
    return result, origins


def as_requested(refusal: nldcev.NldcevError, origins: Origins) -> nldcev.NldcevError:
    """The refusal, pointing at speed, level or vol where the request gave a regime by those."""
    return type(refusal)(
        *(
            Fault((*fault.path[:-1], NATURAL_NAMES[str(fault.path[-1])]), fault.detail)
            if fault.path[:-1] in origins
            else fault
            for fault in refusal.faults
        )
    )


def _stretch(given: Any, beta: object, path: Path, origins: Origins) -> Any:
    entries = given.get("regimes") if isinstance(given, dict) else None
    if not isinstance(entries, list) or len(entries) > limits.MAX_REGIMES:
        return given
    regimes = list(entries)
    for index, entry in enumerate(entries):
        if is_natural(entry):
            origins.add(where := (*path, "regimes", index))
            regimes[index] = _regime(entry, beta, where)
    return given | {"regimes": regimes}


def _regime(entry: dict[str, Any], beta: object, path: Path) -> dict[str, Any]:
    """A natural regime's JSON, rewritten as κ, θ and σ."""
    # Under a β that will be refused anyway, any regime will do.
    if not (isinstance(beta, int | float) and 0 <= beta <= limits.MAX_BETA and beta != 2):
        beta = 3
    try:
        return asdict(decoded(WrittenNaturalRegime, entry).regime(beta))
    except nldcev.NldcevError as refusal:
        raise refusal.under(*path) from None
