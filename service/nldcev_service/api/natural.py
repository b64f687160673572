"""Regimes by speed, level and vol, which a request may give in place of κ, θ and σ.

They are turned into those before anything else reads the model. So `Regime` keeps its required
fields, which typed clients read from responses.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import Field, ValidationError

import nldcev
from nldcev import Fault, limits
from nldcev_service.api.fields import Number, Schema, absent_if_none
from nldcev_service.problems import faults_in

Path = tuple[str | int, ...]
# The paths of the regimes that were sent so.
Origins = set[Path]

_COUNTERPARTS: dict[str | int, str] = {"kappa": "speed", "theta": "level", "sigma": "vol"}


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
    """What is malformed in any other way is left for the schema to refuse."""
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
    """Pointing at the fields that were sent."""
    return type(refusal)(
        *(
            Fault((*fault.path[:-1], _COUNTERPARTS[fault.path[-1]]), fault.detail)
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
        if (
            isinstance(entry, dict)
            and "kappa" not in entry
            and entry.keys() & _COUNTERPARTS.values()
        ):
            origins.add(where := (*path, "regimes", index))
            regimes[index] = _regime(entry, beta, where)
    return given | {"regimes": regimes}


def _regime(entry: dict[str, Any], beta: object, path: Path) -> dict[str, Any]:
    try:
        natural = dict(NaturalRegimeInput.model_validate(entry))
        name = natural.pop("name")
        for field, value in natural.items():
            if not value > 0:
                raise nldcev.InvalidInput.at((field,), f"Received {value!r}; it must be above 0.")
        # Under a β that will be refused anyway, any regime will do.
        if not (isinstance(beta, int | float) and 0 <= beta <= limits.MAX_BETA and beta != 2):
            beta = 3
        return asdict(nldcev.NaturalRegime(**natural).regime(beta)) | {"name": name}
    except ValidationError as error:
        raise nldcev.InvalidInput(*faults_in(error)).under(*path) from None
    except nldcev.NldcevError as refusal:
        raise refusal.under(*path) from None
