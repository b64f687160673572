"""The least-squares problem of a calibration, and its descent from one start."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from nldcev.fitting.calibration.smile import Smile
from nldcev.fitting.calibration.surface import Resolution, Surface
from nldcev.fitting.calibration.weights import FUTURES_WEIGHT
from nldcev.fitting.space import Space
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.pricing import black

_BUMP = 1e-6
_WORST_RESIDUAL = 10.0


class Misfit:
    """Weighted errors in mid vol and of the futures, and then what guides the search."""

    def __init__(
        self, space: Space, spot: float, smiles: Sequence[Smile], resolution: Resolution
    ) -> None:
        self._space, self._spot, self._resolution = space, spot, resolution
        self._smiles = sorted(smiles, key=lambda smile: smile.maturity)
        self._forwards = np.array([smile.forward for smile in self._smiles])
        self._targets = self._vols(
            [black.time_values(s.mid_vols, s.strikes, s.forward, s.maturity) for s in self._smiles]
        )
        self._weights = np.concatenate([smile.weights for smile in self._smiles])
        self.size = len(self._targets) + len(smiles)

    def descend(self, start: Floats, iterations: int) -> tuple[Floats, float]:
        """Where a trust-region search ends, and the sum of squares there."""
        # A slight pull to the start holds still whatever the quotes leave free.
        pull = 1e-5 if len(self._targets) else 1e-3

        def residuals(vector: Floats) -> Floats:
            return np.append(self.residuals(vector), pull * (vector - start))

        def jacobian(vector: Floats) -> Floats:
            return np.vstack((self.jacobian(vector), pull * np.eye(len(start))))

        result = optimize.least_squares(
            residuals,
            start,
            jac=jacobian,
            bounds=self._space.bounds,
            max_nfev=iterations,
            ftol=1e-4,
            xtol=1e-6,
            gtol=1e-9,
        )
        return result.x, float(np.sum(result.fun[: self.size] ** 2))

    def residuals(self, vector: Floats, surface: Surface | None = None) -> Floats:
        point = self._space.decode(vector)
        process = SwitchingCir.of(self._space.model(point), self._spot, point.probabilities)
        with np.errstate(all="ignore"):
            futures, time_values = (surface or self._surface(vector)).prices(process)
            misses = (
                self._weights * (self._vols(time_values) - self._targets),
                FUTURES_WEIGHT * (futures - self._forwards),
            )
        # Past 2κθ = σ² the model stops changing, so this brings the vol back to where it counts.
        residuals = np.concatenate((*misses, np.maximum(self._space.feller_excess(point), 0.0)))
        worst = _WORST_RESIDUAL * max(1.0, float(self._forwards.max()))
        return np.asarray(np.clip(np.nan_to_num(residuals, nan=worst), -worst, worst))

    def jacobian(self, vector: Floats) -> Floats:
        surface = self._surface(vector)
        base = self.residuals(vector, surface)
        bumps = np.where(vector + _BUMP < self._space.bounds[1], _BUMP, -_BUMP)
        bumped = np.array([self.residuals(each, surface) for each in vector + np.diag(bumps)])
        return np.asarray((bumped - base).T / bumps)

    def _surface(self, vector: Floats) -> Surface:
        point = self._space.decode(vector)
        process = SwitchingCir.of(self._space.model(point), self._spot, point.probabilities)
        with np.errstate(all="ignore"):
            return Surface(process, self._smiles, self._resolution)

    def _vols(self, time_values: list[Floats]) -> Floats:
        """With a floor added to model and market alike, so that tiny prices still give a slope."""
        vols = []
        for smile, values in zip(self._smiles, time_values, strict=True):
            ceiling = np.minimum(smile.strikes, smile.forward)
            floor = self._resolution.price_floor * ceiling
            held = np.minimum(np.hypot(np.maximum(values, 0.0), floor), 0.999 * ceiling)
            vols.append(
                black.implied_vols(
                    held, smile.strikes, smile.forward, smile.maturity, 0.0, math.inf
                )
            )
        return np.concatenate(vols)
