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
    """What each regime of a model means.

    Args:
        model: The parameters.
        spot: Today's index level, in points.

    Returns:
        By regime: the index's annual vol at the spot, the mean stay in years, and the long-run
        share of time.

    Example:
        >>> from nldcev import Model, NaturalRegime, regime_profiles
        >>> regimes = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
        >>> model = Model.from_natural(3, regimes, [[-1.5, 1.5], [4, -4]])
        >>> [round(each.long_run_share, 2) for each in regime_profiles(model, 17)]
        [0.73, 0.27]
    """
    today = model.stretches[0]
    rows = zip(
        today.regimes, model.rates.diagonal().tolist(), model.stationary_law().tolist(), strict=True
    )
    return tuple(
        RegimeProfile(vol_at(spot, regime, model.beta), -1 / rate if rate else None, share)
        for regime, rate, share in rows
    )
