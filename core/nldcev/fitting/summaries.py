"""The printing and saving that calibrations and estimations share."""

from collections.abc import Sequence

from nldcev.cautions import as_fields, of_a_saved_fit
from nldcev.daycount import in_days
from nldcev.fitting.profiles import RegimeProfile, regime_profiles
from nldcev.model import Model, State
from nldcev.records.printing import table
from nldcev.records.saving import Document, decoded, encoded


def regimes_in_words(model: Model, state: State, profiles: Sequence[RegimeProfile]) -> list[str]:
    rows = zip(
        model.natural_regimes,
        profiles if len(profiles) == len(model.regimes) else regime_profiles(model, state.spot),
        state.probabilities(model),
        strict=True,
    )
    header = ["regime", "level", "speed", "vol at spot", "mean stay", "long-run share", "today"]
    cells = (
        [
            str(number),
            f"{regime.level:.2f}",
            f"{regime.speed:.2f}",
            f"{profile.vol_at_spot:.0%}",
            _stay(profile.mean_stay),
            f"{profile.long_run_share:.1%}",
            f"{probability:.1%}",
        ]
        for number, (regime, profile, probability) in enumerate(rows, start=1)
    )
    title = f"β = {model.beta:.4g}"
    if model.periods:
        title += f", {len(model.periods)} periods. This table holds beyond the last expiry."
    return [title, *table(header, cells)]


def as_saved(document: Document, model: Model, warning_codes: Sequence[str]) -> Document:
    """A fit's JSON with `natural_parameters` and `warning_codes` added, even with no warnings."""
    head = {name: document[name] for name in ("model", "state")}
    head["natural_parameters"] = encoded(model.natural_regimes)
    return head | document | {"warning_codes": list(warning_codes)}


def saved_warnings(document: Document) -> Document:
    """The fields `warnings` and `warning_codes` of a saved fit, which may lack the codes."""
    warnings, codes = (
        decoded(tuple[str, ...], document.get(name) or (), name)
        for name in ("warnings", "warning_codes")
    )
    return dict(as_fields(of_a_saved_fit(warnings, codes)))


def _stay(years: float | None) -> str:
    if years is None:
        return "for good"
    return f"{in_days(years):.0f} days" if years < 2 else f"{years:.0f} years"
