"""What a person can read off each regime of a fitted model."""

from dataclasses import dataclass

from nldcev.model import Model
from nldcev.model.regimes import vol_at


@dataclass(frozen=True)
class RegimeProfile:
    """A low level does not make a regime calm: its vol says that.

    vol_at_spot: the index's annual lognormal volatility, today and at today's level, as a decimal.
    mean_stay: in years; None if the regime is never left. long_run_share: of the time.
    Those two are after the last period.
    """

    vol_at_spot: float
    mean_stay: float | None
    long_run_share: float


def regime_profiles(model: Model, spot: float) -> tuple[RegimeProfile, ...]:
    today = model.stretches[0]
    rows = zip(
        today.regimes, model.rates.diagonal().tolist(), model.stationary_law().tolist(), strict=True
    )
    return tuple(
        RegimeProfile(vol_at(spot, regime, model.beta), -1 / rate if rate else None, share)
        for regime, rate, share in rows
    )
