"""The coordinates in which a search moves: the natural parameters, mostly as logarithms.

They keep their meaning as β moves, so a search can cross β = 2. Each vol is measured at one
reference level of the index instead of at its regime's own. The data determine the vol near where
the index trades, and this holds that vol fixed while the search moves a distant level.

The bounds are wide. β runs from 0 to 8, speeds from 0.05 to 200 a year, and switching rates from
1e-4 to 200. Levels run from a tenth of the data's lowest to 12 times its highest, vols from 0.05 to
20 at the reference level, and a regime's odds to e^±12 against regime 1.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nldcev import limits
from nldcev.model import Model
from nldcev.model.regimes import NaturalRegime
from nldcev.numerics import Floats

_BETA_GAP = limits.MIN_BETA_GAP * 1.001
_MOST_LOG_ODDS = 12.0


@dataclass(frozen=True, eq=False)
class Point:
    """A model's natural parameters and its starting regime probabilities, as arrays by regime.

    `vols` are at the space's reference level. `rates` is the generator with zeros on its diagonal.
    """

    beta: float
    speeds: Floats
    levels: Floats
    vols: Floats
    rates: Floats
    probabilities: Floats

    @property
    def count(self) -> int:
        return len(self.speeds)

    def reordered(self, order: list[int]) -> "Point":
        """The point whose regime i is this one's regime order[i].

        A regime that is named twice is copied: its probability is not divided between the copies.
        """
        speeds, levels, vols = self.speeds[order], self.levels[order], self.vols[order]
        rates = self.rates[np.ix_(order, order)]
        return Point(self.beta, speeds, levels, vols, rates, self.probabilities[order])

    @property
    def by_level(self) -> list[int]:
        """The regimes' indices sorted by level and then by vol, which is how they are reported."""
        return list(np.lexsort((self.vols, self.levels)).tolist())

    def split(self, regime: int, share: float = 0.5) -> "Point":
        """An equivalent point where a twin of `regime`, put last, takes `share` of its visits."""
        twins = self.reordered([*range(self.count), regime])
        shares = np.ones(twins.count)
        shares[[regime, -1]] = 1 - share, share
        rates = twins.rates * shares
        rates[regime, -1], rates[-1, regime] = share, 1 - share
        return replace(twins, rates=rates, probabilities=twins.probabilities * shares)

    def with_last(self, speed: float, level: float, vol: float) -> "Point":
        """A copy with the last regime's speed, level and vol multiplied by these factors."""
        speeds, levels, vols = (
            np.append(values[:-1], values[-1] * factor)
            for values, factor in ((self.speeds, speed), (self.levels, level), (self.vols, vol))
        )
        return replace(self, speeds=speeds, levels=levels, vols=vols)


@dataclass(frozen=True)
class Space:
    """The bounds of a search with `count` regimes, and the map between its vectors and points.

    A vector holds β if it is free; the logs of the speeds, levels, vols and switching rates; and,
    if `has_probabilities`, each later regime's log-odds against the first.
    """

    count: int
    fixed_beta: float | None
    reference: float
    level_range: tuple[float, float]
    has_probabilities: bool

    @staticmethod
    def around(levels: Floats, count: int, beta: float | None, has_probabilities: bool) -> "Space":
        """The space for data at these index levels. Refuses an impossible count or fixed β."""
        limits.check_whole(count, 1, limits.MAX_REGIMES, "regime_count")
        if beta is not None:
            Model.from_natural(beta, [NaturalRegime(1, 1, 0.1)])
        lowest = max(float(levels.min()) / 10, 2 * limits.LEVEL.lowest)
        highest = min(float(levels.max()) * 12, limits.LEVEL.highest / 2)
        return Space(count, beta, float(np.median(levels)), (lowest, highest), has_probabilities)

    @cached_property
    def names(self) -> list[str]:
        regimes = range(1, self.count + 1)
        return [
            *(["beta"] if self.fixed_beta is None else []),
            *(f"{name}_{i}" for name in ("speed", "level", "vol") for i in regimes),
            *(f"rate_{i}_{j}" for i in regimes for j in regimes if i != j),
            *(f"probability_{i}" for i in regimes[1:] if self.has_probabilities),
        ]

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        ranges = {
            "beta": (0.0, limits.MAX_BETA),
            "speed": np.log([0.05, 200.0]),
            "level": np.log(self.level_range),
            "vol": np.log([0.05, 20.0]),
            "rate": np.log([1e-4, 200.0]),
            "probability": (-_MOST_LOG_ODDS, _MOST_LOG_ODDS),
        }
        lowest, highest = np.array([ranges[name.partition("_")[0]] for name in self.names]).T
        return lowest, highest

    @cached_property
    def usual_logs(self) -> tuple[Floats, Floats]:
        """The lower and upper ends of the ordinary range of each log parameter in `parts`."""
        ranges = [(1.0, 25.0), (self.reference / 2.5, 3 * self.reference), (0.3, 4.0), (0.05, 15.0)]
        counts = [self.count] * 3 + [self.count * (self.count - 1)]
        lowest, highest = np.log(np.repeat(ranges, counts, axis=0)).T
        return lowest, highest

    def encode(self, point: Point) -> Floats:
        """The point as a vector, clipped to the bounds."""
        logs = np.log(np.maximum(point.probabilities, 1e-12))
        sizes = np.concatenate(
            (point.speeds, point.levels, point.vols, point.rates[self._switches])
        )
        parts = (
            [point.beta] if self.fixed_beta is None else [],
            np.log(np.maximum(sizes, 1e-300)),
            logs[1:] - logs[0] if self.has_probabilities else [],
        )
        return np.clip(np.concatenate(parts), *self.bounds)

    def parts(self, vector: Floats) -> tuple[float, Floats, Floats]:
        """A vector split into β, the log speeds, levels, vols and rates, and the log-odds."""
        beta, size = self.fixed_beta, self.count * (self.count + 2)
        if beta is None:
            beta, vector = float(vector[0]), vector[1:]
            if abs(beta - 2) < _BETA_GAP:
                beta = 2 + math.copysign(_BETA_GAP, beta - 2)
        return beta, vector[:size], vector[size:]

    def decode(self, vector: Floats) -> Point:
        count, (beta, logs, log_odds) = self.count, self.parts(vector)
        sizes, rates, odds = np.exp(logs), np.zeros((count, count)), np.ones(count)
        rates[self._switches] = sizes[3 * count :]
        if self.has_probabilities:
            odds[1:] = np.exp(log_odds)
        speeds, levels, vols = sizes[: 3 * count].reshape(3, count)
        return Point(beta, speeds, levels, vols, rates, odds / odds.sum())

    def model(self, point: Point) -> Model:
        """The model at this point, with each vol capped by the Feller condition 2κθ ≥ σ²."""
        vols = self._own_vols(point) * np.exp(-np.maximum(self.feller_excess(point), 0.0))
        columns = (point.speeds.tolist(), point.levels.tolist(), vols.tolist())
        generator = point.rates - np.diag(point.rates.sum(axis=1))
        return Model.from_natural(
            point.beta, list(map(NaturalRegime, *columns)), generator.tolist()
        )

    def point(self, model: Model, probabilities: Floats) -> Point:
        natural = np.array([(r.speed, r.level, r.vol) for r in model.natural_regimes])
        speeds, levels, vols = natural.T
        beta = model.beta if self.fixed_beta is None else self.fixed_beta
        vols = vols * (levels / self.reference) ** (model.power / 2)
        return Point(beta, speeds, levels, vols, model.rates * self._switches, probabilities)

    def feller_excess(self, point: Point) -> Floats:
        """Each regime's ln(vol / the Feller bound on it), or −1 where β > 2 sets no bound."""
        logs = np.log(np.concatenate((point.speeds, point.levels, point.vols)))
        return self.excess_of_logs(point.beta, logs)

    def excess_of_logs(self, beta: float, logs: Floats) -> Floats:
        """`feller_excess` from log parameters, laid out along the last axis as in `parts`."""
        count, p = self.count, 2 - beta
        speeds, levels, vols = (logs[..., i * count : (i + 1) * count] for i in range(3))
        if p < 0:
            return np.full(speeds.shape, -1.0)
        return vols + p / 2 * (math.log(self.reference) - levels) + (math.log(p / 2) - speeds) / 2

    def on_bounds(self, point: Point) -> list[str]:
        vector, (lowest, highest) = self.encode(point), self.bounds
        touching = np.minimum(vector - lowest, highest - vector) < 0.01
        names = {name for name, touches in zip(self.names, touching, strict=True) if touches}
        names |= {f"vol_{i + 1}" for i in np.flatnonzero(self.feller_excess(point) > -1e-3)}
        return [name for name in self.names if name in names]

    def _own_vols(self, point: Point) -> Floats:
        """The index's vol in each regime when it stands at that regime's level.

        A `Point` gives every regime's vol at one shared level of the index, the reference.
        """
        return point.vols * (self.reference / point.levels) ** (1 - point.beta / 2)

    @cached_property
    def _switches(self) -> NDArray[np.bool_]:
        return ~np.eye(self.count, dtype=bool)
