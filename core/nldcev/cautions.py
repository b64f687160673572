"""Warnings: a sentence for people, which carries a stable code for programs."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, Self, get_args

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


class Caution(str):
    """A warning's text, with its `code`."""

    code: WarningCode

    def __new__(cls, code: WarningCode, text: str) -> Self:
        caution = super().__new__(cls, text)
        caution.code = code
        return caution

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


class Warned:
    """A record with `warnings`."""

    if TYPE_CHECKING:

        @property
        def warnings(self) -> tuple[str, ...]: ...

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """A stable code for each of the warnings, in the same order."""
        return tuple(map(code_of, self.warnings))

    def _warning_fields(self) -> dict[str, list[str]]:
        """For the JSON form, which leaves them out where there are none."""
        fields = {"warnings": list(self.warnings), "warning_codes": list(self.warning_codes)}
        return fields if self.warnings else {}


def code_of(warning: str) -> WarningCode:
    if isinstance(warning, Caution):
        return warning.code
    return next((code for phrase, code in _PHRASES.items() if phrase in warning), "other")


def with_codes(warnings: Iterable[str], codes: Sequence[str]) -> tuple[Caution, ...]:
    """Saved warnings, joined again with the codes that were saved beside them."""
    known = {code: code for code in get_args(WarningCode)}
    saved = iter(codes)
    return tuple(Caution(known.get(next(saved, "")) or code_of(each), each) for each in warnings)
