"""Each regime of a model in a trader's terms: its vol, its mean stay and its share of time."""

from dataclasses import dataclass

from nldcev.model import Model
from nldcev.model.regimes import vol_at


@dataclass(frozen=True)
class RegimeProfile:
    """One regime's vol at the spot, its mean stay and its long-run share of time.

    Judge how calm a regime is by its vol, not by its level.

    vol_at_spot: the index's annual lognormal volatility, today and at today's level, as a decimal.
    mean_stay: in years; None if the regime is never left. long_run_share: a fraction of the time.
    Those two use the generator that holds after the last period.
    """

    vol_at_spot: float
    mean_stay: float | None
    long_run_share: float


def regime_profiles(model: Model, spot: float) -> tuple[RegimeProfile, ...]:
    """Describe each regime of a model by its vol, its mean stay and its share of time.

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
