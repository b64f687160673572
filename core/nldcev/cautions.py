"""Warnings: each is a sentence for people, with a stable code for programs.

Inside the library a warning is a `Caution`. A result hands them out as plain strings, in the two
fields `warnings` and `warning_codes`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypedDict, get_args

from nldcev.records.saving import LEFT_OUT_IF_EMPTY

WarningCode = Literal[
    # Dates and models.
    "no_such_settlement",
    "periods_ended",
    "vol_implausible",
    "forward_off_model",
    "forward_far_from_model",
    # Books and scenarios.
    "forward_unused",
    "expiries_nearly_one",
    "no_monthly_hedge",
    "vol_guessed",
    "position_settled",
    "vol_shift_large",
    "regime_scenario",
    "model_dynamics",
    "response_days_unused",
    "spot_implausible",
    "vvix_in_doubt",
    # Marks from a fit.
    "futures_estimated",
    "future_missing",
    "fit_stale",
    "fit_undated",
    "zero_rate",
    "settlement_assumed",
    # Fits.
    "poor_fit",
    "futures_only",
    "parameters_on_bound",
    "parameters_undetermined",
    "budget_reached",
    "twin_regimes",
    "wide_quotes",
    "suspect_expiry",
    "extreme_long_run",
    "future_missed",
    "response_missed",
    # Histories and closing.
    "filler_closes",
    "not_the_index",
    "unusual_risk_premium",
    "models_inconsistent",
    # Files.
    "rows_left_out",
    "may_be_trades",
    "dates_added",
    "sheets_unread",
    "side_in_doubt",
    "quantity_in_doubt",
    "unusual_multiplier",
    "strike_implausible",
    "futures_not_listed",
    "other",
]

# Fits were once saved without codes. These phrases tell their warnings apart.
_PHRASES: dict[str, WarningCode] = {
    "On a bound of the search": "parameters_on_bound",
    "reached its budget": "budget_reached",
    "are twins": "twin_regimes",
    "not determine": "parameters_undetermined",
    "as wide as the median": "wide_quotes",
    "makes most of the error": "suspect_expiry",
    "of its long run": "extreme_long_run",
    "is missed by": "future_missed",
    "answers the index with": "response_missed",
    "Futures say little": "futures_only",
    "No VIX contract settles": "no_such_settlement",
    "No rate was given": "zero_rate",
    "repeat the close before": "filler_closes",
}
_CODES: dict[str, WarningCode] = {code: code for code in get_args(WarningCode)}


class Caution(NamedTuple):
    """One warning: its code and its sentence."""

    code: WarningCode
    text: str


class WarningFields(TypedDict):
    """The two fields in which a result holds its warnings."""

    warnings: tuple[str, ...]
    warning_codes: tuple[str, ...]


def as_fields(cautions: Iterable[Caution]) -> WarningFields:
    """The keyword arguments that give a result these warnings, each of them once."""
    unique = list(dict.fromkeys(cautions))
    return {"warnings": texts_of(unique), "warning_codes": tuple(each.code for each in unique)}


def texts_of(cautions: Iterable[Caution]) -> tuple[str, ...]:
    return tuple(each.text for each in cautions)


@dataclass(frozen=True, eq=False, repr=False)
class Warned:
    """A result with `warnings`, and in `warning_codes` a stable code for each, in order."""

    warning_codes: tuple[str, ...] = field(
        default=(), kw_only=True, repr=False, metadata=LEFT_OUT_IF_EMPTY
    )

    if TYPE_CHECKING:

        @property
        def warnings(self) -> tuple[str, ...]: ...

    def __post_init__(self) -> None:
        if len(self.warning_codes) != len(self.warnings):  # A caller gave the sentences alone.
            object.__setattr__(self, "warning_codes", ("other",) * len(self.warnings))

    @property
    def _cautions(self) -> tuple[Caution, ...]:
        codes = (_CODES.get(each, "other") for each in self.warning_codes)
        return tuple(map(Caution, codes, self.warnings))

    def _with_cautions(self, *cautions: Caution) -> Self:
        """A copy that has these warnings in place of its own."""
        return replace(self, **as_fields(cautions))  # type: ignore[misc]


def of_a_saved_fit(warnings: Iterable[str], codes: Sequence[str]) -> list[Caution]:
    """A saved fit's warnings with their codes, which its words give where none were saved."""
    saved = iter(codes)
    return [Caution(_CODES.get(next(saved, "")) or _code_in(each), each) for each in warnings]


def _code_in(warning: str) -> WarningCode:
    return next((code for phrase, code in _PHRASES.items() if phrase in warning), "other")
