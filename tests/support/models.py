"""Models that several tests use."""

from dataclasses import replace

from nldcev import Model, NaturalRegime, OptionExpiry, Period, Regime, price_options


def two_state_generator(q12, q21):
    return [[-q12, q12], [q21, -q21]]


def calm_and_stressed(beta):
    regimes = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
    return Model.from_natural(beta, regimes, two_state_generator(1.5, 4))


def with_periods(model, *ends_and_models):
    periods = [Period(end, each.regimes, each.generator) for end, each in ends_and_models]
    return replace(model, periods=periods)


def changing(beta):
    """Calm for a while, then stormy, and then `calm_and_stressed`."""
    first = [NaturalRegime(9, 14, 0.6), NaturalRegime(3, 26, 1.0)]
    second = [NaturalRegime(4, 21, 0.9), NaturalRegime(6, 35, 1.3)]
    return with_periods(
        calm_and_stressed(beta),
        (0.05, Model.from_natural(beta, first, two_state_generator(3, 2))),
        (0.15, Model.from_natural(beta, second, two_state_generator(0.5, 6))),
    )


def paper_model(beta):
    """Section 4 of the paper, with the signs that it gives κ and σ for β > 2."""
    sign = 1 if beta < 2 else -1
    regimes = [Regime(sign * 0.01, 1, sign * 0.09), Regime(sign * 0.5, 0.5, sign * 0.15)]
    return Model(beta, regimes, two_state_generator(0.6, 0.3))


def figure_3(q21=0.3):
    return Model(1, [Regime(1, 10, 0.1), Regime(3, 2, 0.2)], two_state_generator(0.3, q21))


def one_regime(beta, speed=4.0, level=20.0, vol=0.9):
    return Model.from_natural(beta, [NaturalRegime(speed, level, vol)])


def chain(model, state, maturity, strikes, forward=None, rate=0.0, **accuracy):
    expiry = OptionExpiry(maturity, strikes, forward)
    return price_options(model, state, [expiry], rate=rate, **accuracy)[0]
