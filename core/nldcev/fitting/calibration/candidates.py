"""A calibration's trial parameters as a switching CIR process, with its derivatives in them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nldcev.fitting.space import Space
from nldcev.laws.law import starting_weights
from nldcev.laws.pde.march import Tangents
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats

_BUMP = 1e-6


@dataclass(frozen=True, eq=False)
class Candidate:
    """One trial set of parameters, in the coordinates of `Space`.

    `logs` has a row of log parameters for each stretch of time, and `changes` holds the times
    between the stretches, in years.
    """

    space: Space
    spot: float
    beta: float
    log_odds: Floats
    logs: Floats
    changes: tuple[float, ...] = ()

    @staticmethod
    def constant(space: Space, spot: float, vector: Floats) -> "Candidate":
        beta, logs, log_odds = space.parts(vector)
        return Candidate(space, spot, beta, log_odds, logs[None])

    @cached_property
    def process(self) -> SwitchingCir:
        table, odds = self._coefficients(self.logs), np.exp(np.append(0.0, self.log_odds))
        inflow, speed, variance = table[:, :3].transpose(1, 0, 2).copy()
        return SwitchingCir(
            self.spot,
            2.0 - self.beta,
            self.changes,
            inflow,
            speed,
            variance,
            table[:, 3:].copy(),
            odds / odds.sum(),
        )

    def tangents(self, stretches: range, with_odds: bool) -> Tangents:
        """The derivatives of the process's starting weights and coefficients, for the PDE.

        The directions are the log-odds if `with_odds`, and then these stretches' log parameters.
        """
        process, (count, size) = self.process, self.logs.shape
        odds = self.space.count - 1 if with_odds else 0
        starts = np.zeros((odds + len(stretches) * size, 4, 3, self.space.count))
        for j in range(odds):
            slope = process.probabilities * (np.eye(odds + 1)[j + 1] - process.probabilities[j + 1])
            starts[j] = starting_weights(replace(process, probabilities=slope))
        coefficients = np.zeros((len(starts), count, *process.coefficients.shape[1:]))
        bumps = np.multiply.outer([_BUMP, -_BUMP], np.eye(size))[:, None]
        bumped = (self.logs[stretches][:, None] + bumps).reshape(-1, size)
        up, down = np.split(self._coefficients(bumped), 2)
        directions = np.arange(odds, len(starts))
        coefficients[directions, np.repeat(stretches, size)] = (up - down) / (2 * _BUMP)
        return Tangents(starts, coefficients)

    def feller_excess(self, stretches: range, odds: int | None) -> Floats:
        """How far each log vol is beyond the Feller bound 2κθ = σ², or 0, for use as a penalty.

        The process caps such a vol, so without a penalty no gradient would bring it back. The first
        row holds the excess of each regime in each of these stretches. Given a number of `odds`,
        its derivatives follow, in the order of `tangents`.
        """
        logs = self.logs[stretches].ravel()

        def excess(rows: Floats) -> Floats:
            by_stretch = rows.reshape(len(rows), len(stretches), -1)
            found = np.maximum(self.space.excess_of_logs(self.beta, by_stretch), 0.0)
            return found.reshape(len(rows), -1)

        values = excess(logs[None])
        if odds is None:
            return values
        table = np.zeros((1 + odds + len(logs), values.size))
        table[0] = values
        if values.any():
            table[1 + odds :] = (excess(logs + _BUMP * np.eye(len(logs))) - values) / _BUMP
        return table

    def _coefficients(self, logs: Floats) -> Floats:
        """The coefficients for each row of logs, laid out as `SwitchingCir.coefficients`."""
        count, p, sizes = self.space.count, 2 - self.beta, np.exp(logs)
        speed, level, vol = (sizes[:, i * count : (i + 1) * count] for i in range(3))
        vol = vol * np.exp(-np.maximum(self.space.excess_of_logs(self.beta, logs), 0.0))
        theta, square = (level / self.spot) ** p, vol**2 * (self.space.reference / self.spot) ** p
        table = np.zeros((len(logs), 3 + count, count))
        table[:, 0] = speed * theta + p * (p - 1) * square / 2
        table[:, 1], table[:, 2] = speed, p * p * square
        generator, is_own = table[:, 3:], np.eye(count, dtype=bool)
        generator[:, ~is_own] = sizes[:, 3 * count :]
        generator[:, is_own] = -generator.sum(axis=2)
        return table
