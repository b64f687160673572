"""Sample paths of the index and its regime, for plotting or inspection."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from nldcev import limits
from nldcev.errors import LimitExceeded
from nldcev.model import Model, State
from nldcev.numerics import Floats, Integers
from nldcev.simulation.schemes import EulerScheme, ExactScheme, Scheme, random_stream

_MAX_WORK = 3e9


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """Simulated index levels and regimes (from 1), by path and then time.

    `left_domain_at` is the time at which a path fell to 0 or overflowed, and NaN if it never did.
    From then on the path keeps its last level.
    """

    times: Floats
    levels: Floats
    regimes: Integers
    left_domain_at: Floats


def sample_paths(
    model: Model,
    state: State,
    horizon: float,
    *,
    steps: int,
    paths: int,
    seed: int,
    scheme: Scheme = "exact",
) -> SamplePaths:
    """Draw paths of the index and its regime.

    Args:
        model, state: The parameters, and today's index level with its regime.
        horizon: In years.
        steps: The paths have `steps` + 1 evenly spaced times, from today to the horizon.
        paths: How many to draw.
        seed: The same seed gives the same paths, on one release and platform.
        scheme: 'exact' has no bias, and 'euler' is the paper's Algorithm 1.

    Returns:
        The times, and the levels and regimes by path and then time.

    Raises:
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import Model, Regime, State, sample_paths
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> sample_paths(cir, State(18), 1, steps=252, paths=3, seed=1).levels.shape
        (3, 253)
    """
    horizon = limits.TIME.check(horizon, "horizon")
    steps = limits.check_whole(steps, 1, limits.MAX_SAMPLE_STEPS, "steps")
    paths = limits.check_whole(paths, 1, limits.MAX_SAMPLE_PATHS, "paths")
    seed = limits.check_whole(seed, 0, limits.MAX_SEED, "seed")
    limits.check_choice(scheme, get_args(Scheme), "scheme")
    limits.check_total(paths * (steps + 1), limits.MAX_SAMPLE_POINTS, "points in all", ("paths",))
    times = np.linspace(0, horizon, steps + 1)
    sampler = (
        ExactScheme(model, state, times)
        if scheme == "exact"
        else EulerScheme(model, state, times, np.minimum(np.arange(steps + 1, dtype=np.int64), 1))
    )
    if sampler.work_per_path * paths > _MAX_WORK:
        raise LimitExceeded.at(
            ("paths",),
            f"At these switching rates the limit is {int(_MAX_WORK / sampler.work_per_path):,} "
            "paths. Ask for fewer, shorten the horizon, or take the Euler scheme.",
        )
    levels, regimes, valid = sampler.draw(random_stream(seed, 0), paths)
    return SamplePaths(times, levels.T, regimes.T + 1, np.append(times, np.nan)[valid])
