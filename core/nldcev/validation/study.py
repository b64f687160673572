"""A Monte Carlo validation, cut into chunks that can run anywhere and in any order.

The cuts depend only on the request, each chunk has its own random stream, and tallies merge in a
fixed order. So a seed gives the same bits however the chunks were shared out.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import get_args

import numpy as np

from nldcev import limits
from nldcev.errors import InvalidInput, LimitExceeded, NotConverged
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, Numbers
from nldcev.numerics.exponential import propagate
from nldcev.pricing.moments import check_finite, conditional_moments
from nldcev.pricing.options import OptionExpiry, price_options
from nldcev.simulation import tally
from nldcev.simulation.schemes import EulerScheme, ExactScheme, Scheme, random_stream
from nldcev.validation.verdicts import Target, ValidationReport, judge

# Work is in the units of a Budget: about a nanosecond.
_MAX_WORK = 2e13
_CHUNK_WORK = 4e8
_MAX_CHUNKS = 1_000
_MAX_TALLY_ROWS = 100_000
_BLOCK_PATHS = 8_192
_FEWEST_PATHS_SHOWN = 500
_KINDS = {"moment": tally.MOMENT, "call": tally.CALL, "put": tally.PUT}


@dataclass(frozen=True)
class Validation:
    """A request to check moments and option prices against Monte Carlo.

    At each maturity (years) it checks each order's moment, and each strike's call and put. With
    neither orders nor strikes, it checks the mean. `steps` counts Euler steps up to the last
    maturity. `significance` bounds the chance that correct values fail any check.
    """

    model: Model
    state: State
    maturities: Numbers
    paths: int
    seed: int
    orders: Numbers = ()
    strikes: Numbers = ()
    rate: float = 0.0
    scheme: Scheme = "exact"
    steps: int | None = None
    significance: float = limits.DEFAULT_SIGNIFICANCE

    def __post_init__(self) -> None:
        limits.check_count(self.maturities, limits.MAX_EXPIRIES, "maturities", ("maturities",))
        limits.check_total(len(self.orders), limits.MAX_ORDERS, "orders", ("orders",))
        if not len(self.orders) and not len(self.strikes):
            object.__setattr__(self, "orders", (1.0,))
        for name, allowed in (
            ("maturities", limits.TIME),
            ("orders", limits.ORDER),
            ("strikes", limits.LEVEL),
        ):
            checked = allowed.check_each(getattr(self, name), name)
            object.__setattr__(self, name, tuple(checked.tolist()))
        checks = len(self.maturities) * (len(self.orders) + 2 * len(self.strikes))
        limits.check_total(checks, limits.MAX_CHECKS, "checks", ("maturities",))
        limits.check_whole(self.paths, 2, limits.MAX_VALIDATION_PATHS, "paths")
        limits.check_whole(self.seed, 0, limits.MAX_SEED, "seed")
        limits.check_choice(self.scheme, get_args(Scheme), "scheme")
        limits.RATE.check(self.rate, "rate")
        limits.SIGNIFICANCE.check(self.significance, "significance")
        if self.steps is not None:
            limits.check_whole(self.steps, 1, limits.MAX_EULER_STEPS, "steps")
            if self.scheme == "exact":
                raise InvalidInput.at(
                    ("steps",),
                    "The exact scheme takes no steps. Leave them out, or choose 'euler'.",
                )


class Plan:
    """A validation split into chunks: `simulate` runs one, and `conclude` merges and judges all."""

    def __init__(self, study: Validation) -> None:
        self._study = study
        process = SwitchingCir.starting_from(study.model, study.state)
        check_finite(process, study.maturities, list(study.orders))
        self._targets = _targets(study, process)
        self._times = np.unique(np.array(study.maturities))
        self._sampler = _sampler(study, self._times)
        payoff_work = len(study.maturities) * (15 * len(study.orders) + 8 * len(study.strikes))
        work_per_path = self._sampler.work_per_path + payoff_work
        if study.paths * work_per_path > _MAX_WORK:
            raise LimitExceeded.at(
                ("paths",),
                f"Received {study.paths:,} paths; with these steps, switching rates and checks the "
                f"limit is {int(_MAX_WORK / work_per_path):,}.",
            )
        self.chunks = min(
            math.ceil(study.paths * work_per_path / _CHUNK_WORK),
            _MAX_CHUNKS,
            _MAX_TALLY_ROWS // len(self._targets),
            study.paths,
        )
        halvings = (study.paths >> shift for shift in range(1, 40))
        self._stages = {study.paths, *(n for n in halvings if n >= _FEWEST_PATHS_SHOWN)}

    def simulate(self, chunk: int) -> list[Floats]:
        """Simulate one chunk, and return a tally for each part of it.

        A part ends at each number of paths for which the report shows convergence.
        """
        spot, targets = self._study.state.spot, self._targets
        times = np.searchsorted(self._times, [each.maturity for each in targets]).astype(np.int64)
        kinds = np.array([_KINDS[each.quantity] for each in targets], dtype=np.int64)
        terms = np.array([t.order if t.strike is None else t.strike / spot for t in targets])
        random, tallies = random_stream(self._study.seed, chunk), []
        for start, end in pairwise(self._cuts(chunk)):
            total = tally.empty_tally(len(targets))
            for done in range(start, end, _BLOCK_PATHS):
                draws = self._sampler.draw(random, min(_BLOCK_PATHS, end - done))
                total = tally.merge(total, tally.tally_draws(draws, spot, times, kinds, terms))
            tallies.append(total)
        return tallies

    def conclude(self, analytic: Floats, chunks: Iterable[Sequence[Floats]]) -> ValidationReport:
        total, stages = tally.empty_tally(len(self._targets)), {}
        for chunk, tallies in enumerate(chunks):
            for end, part in zip(self._cuts(chunk)[1:], tallies, strict=True):
                total = tally.merge(total, part)
                if end in self._stages:
                    stages[end] = total
        return judge(
            self._targets, analytic, stages, self._study.significance, _undersampled(self._study)
        )

    def _cuts(self, chunk: int) -> list[int]:
        start, end = (self._study.paths * edge // self.chunks for edge in (chunk, chunk + 1))
        return sorted({start, end, *(stage for stage in self._stages if start < stage < end)})


def validate(study: Validation) -> ValidationReport:
    """Check the pricers against Monte Carlo, in this process.

    Args:
        study: The model, what to check, and how many paths to draw.

    Returns:
        Each analytic value beside its estimate, with a verdict.

    Raises:
        MomentNotFinite: An order is outside `finite_orders`.
        NotConverged: No method can reach the tolerance.

    Example:
        >>> from nldcev import Model, Regime, State, Validation, validate
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> validate(Validation(cir, State(18), [0.25], paths=20_000, seed=1, strikes=[20])).passed
        True
    """
    plan = Plan(study)
    return plan.conclude(analytic_values(study), map(plan.simulate, range(plan.chunks)))


def analytic_values(study: Validation) -> Floats:
    """A row for each check: the pricers' value, and their bound on its absolute error."""
    rows: list[list[tuple[float, float]]] = [[] for _ in study.maturities]
    if len(study.orders):
        moments = conditional_moments(study.model, study.state, study.maturities, study.orders)
        for index, moment in enumerate(moments):
            rows[index // len(study.orders)].append(
                (moment.value, moment.value * moment.error_estimate)
            )
    if len(study.strikes):
        expiries = [OptionExpiry(maturity, study.strikes) for maturity in study.maturities]
        try:
            chains = price_options(study.model, study.state, expiries, rate=study.rate)
        except NotConverged as refusal:
            raise refusal.renamed("expiries", "maturities") from None
        for row, chain in zip(rows, chains, strict=True):
            prices = np.column_stack((chain.calls, chain.puts)).ravel()
            row += [(price, chain.error_estimate) for price in prices]
    return np.array([entry for row in rows for entry in row])


def _sampler(study: Validation, times: Floats) -> ExactScheme | EulerScheme:
    if study.scheme == "exact":
        return ExactScheme(study.model, study.state, times)
    # Steps shrink a little where they must, to land on each maturity.
    shares = np.diff(times, prepend=0.0) / (times[-1] or 1.0)
    steps = np.ceil(shares * (study.steps or limits.DEFAULT_EULER_STEPS) * (1 - 1e-12)).astype(
        np.int64
    )
    return EulerScheme(study.model, study.state, times, steps)


def _targets(study: Validation, process: SwitchingCir) -> list[Target]:
    spot = study.state.spot
    with np.errstate(over="ignore", under="ignore"):
        units = np.power(spot, study.orders).tolist()
    targets = []
    for maturity in study.maturities:
        is_finite = process.until(maturity).has_finite_moment
        for order, unit in zip(study.orders, units, strict=True):
            targets.append(Target("moment", maturity, order, None, unit, is_finite(2 * order)))
        unit = spot * math.exp(-study.rate * maturity)
        for strike in study.strikes:
            targets.append(Target("call", maturity, None, strike, unit, is_finite(2)))
            targets.append(Target("put", maturity, None, strike, unit, True))
    return targets


def _undersampled(study: Validation) -> set[float]:
    """The maturities by which too few paths are expected to visit some regime that can matter."""
    whole = SwitchingCir.of(study.model, 1.0, study.state.probabilities(study.model))
    maturities, thin = np.array(study.maturities), set()
    for regime in range(whole.regime_count):
        absorbing = whole.generator.transpose(0, 2, 1).copy()
        absorbing[:, :, regime] = 0.0
        chances = propagate(absorbing, whole.probabilities, whole.durations(maturities))[regime]
        visits = study.paths * chances
        thin |= set(maturities[(visits > 1e-3) & (visits < limits.FEWEST_PATHS)].tolist())
    return thin
