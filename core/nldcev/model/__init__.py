"""The model and the state that it starts from: immutable, and checked when built."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution, texts_of
from nldcev.daycount import in_days, years_between
from nldcev.errors import AssumptionViolated, InvalidInput, LimitExceeded, NldcevError, Path
from nldcev.model import markov
from nldcev.model.assumptions import check_assumptions
from nldcev.model.regimes import Generator, NaturalRegime, Period, Regime
from nldcev.numerics import Floats
from nldcev.records.printing import Printed, figure, table, warned
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, Document, Saved, decoded

_PROBABILITY_SLACK = 1e-9
_IMPLAUSIBLE_VOL = 15.0
_MAX_LOG_LEVEL = math.log(1e300)
# In years. A period shorter than this is only rounding error, and is dropped.
_SLIVER = 1e-13
# `int` comes first because `isinstance` is slow on an abstract class.
_WHOLE = (int, Integral)


@dataclass(frozen=True, repr=False)
class Model(Printed, Saved):
    """The regime-switching model of the index, dR = κᵢ(θᵢ R^(β−1) − R) dt + σᵢ R^(β/2) dW.

    The regime i is a Markov chain. The generator holds its rates per year; one regime needs none.
    `regimes` and `generator` hold after the last of the `periods`. Calculations measure the
    periods' maturities from the present, so age a model that has an earlier `as_of` with `at`.

    Its parts may also be given as parsed JSON, as in `Model(**fit["model"])`.
    """

    beta: float
    regimes: Sequence[Regime]
    generator: Generator | None = None
    periods: Sequence[Period] = field(default=(), metadata=LEFT_OUT_IF_EMPTY)
    as_of: datetime | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)

    _is_input = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "regimes", _as_regimes(self.beta, self.regimes, ()))
        object.__setattr__(self, "periods", _as_periods(self.beta, self.periods or ()))
        object.__setattr__(self, "regimes", self.stretches[-1].regimes)
        object.__setattr__(self, "generator", self.stretches[-1].generator)
        if isinstance(self.as_of, str):
            object.__setattr__(self, "as_of", decoded(datetime, self.as_of, "as_of"))
        if self.as_of is not None:
            limits.check_instant(self.as_of, "as_of")
        assumptions = check_assumptions(self.beta, self.regimes, self.generator, self.periods)
        if faults := [fault for assumption in assumptions for fault in assumption.faults]:
            raise AssumptionViolated(*faults)
        for place, stretch in enumerate(self.stretches):
            within = ("periods", place) if place < len(self.periods) else ()
            for index, regime in enumerate(stretch.regimes):
                if abs(math.log(regime.theta) / self.power) > _MAX_LOG_LEVEL:
                    raise LimitExceeded.at(
                        (*within, "regimes", index, "theta"),
                        f"Received θ = {regime.theta!r}; the level θ^(1/(2−β)) must be from 1e-300 "
                        f"to 1e300. A level of 20 needs θ = {20**self.power:.6g}.",
                    )

    @staticmethod
    def from_natural(
        beta: float, regimes: Sequence[NaturalRegime], generator: Generator | None = None
    ) -> "Model":
        """Build a model from each regime's speed, level and vol."""
        return Model(beta, _as_regimes(beta, regimes, ()), generator)

    @property
    def power(self) -> float:
        """p = 2 − β, for which V = R^p is a switching CIR process."""
        return 2.0 - self.beta

    @property
    def alpha(self) -> float:
        """The paper's α = 1/|2 − β|."""
        return 1 / abs(self.power)

    @property
    def natural_regimes(self) -> tuple[NaturalRegime, ...]:
        return tuple(NaturalRegime.of(regime, self.beta) for regime in self.regimes)

    @cached_property
    def stretches(self) -> tuple[Period, ...]:
        """The periods, and then the model's own parameters as one that never ends."""
        return (*self.periods, Period(math.inf, self.regimes, self.generator))

    @cached_property
    def _in_v(self) -> tuple[tuple[float, ...], Floats, Floats, Floats, Floats]:
        """The periods' ends, and each stretch's a, A, C² and generator Q.

        They are the coefficients of V = R^p, which follows dV = (a − A V) dt + C √V dW.
        """
        p, rows = self.power, [stretch.regimes for stretch in self.stretches]
        return (
            tuple(float(period.maturity) for period in self.periods),
            np.array(
                [[p * (r.kappa * r.theta + (p - 1) * r.sigma**2 / 2) for r in row] for row in rows]
            ),
            np.array([[p * r.kappa for r in row] for row in rows]),
            np.array([[(p * r.sigma) ** 2 for r in row] for row in rows]),
            np.array([stretch.rates for stretch in self.stretches]),
        )

    @property
    def rates(self) -> Floats:
        """The generator after the last period, as an array."""
        return self.stretches[-1].rates

    def at(self, valuation_time: datetime | None) -> "Model":
        """The model with its periods' maturities measured from `valuation_time`.

        It is unchanged if that time or `as_of` is None.
        """
        if valuation_time is None or self.as_of in (None, valuation_time):
            return self
        limits.check_instant(valuation_time, "valuation_time")
        return self._aged(
            years_between(self.as_of or valuation_time, valuation_time), valuation_time
        )

    def after(self, years: float) -> "Model":
        """The model as it will stand after `years`: maturities shorten, and ended periods drop out.

        A negative time lengthens the first period.
        """
        return self._aged(years, None)

    def _aged(self, years: float, as_of: datetime | None) -> "Model":
        periods, start = [], 0.0
        for period in self.periods:
            end = min(period.maturity - years, limits.TIME.highest)
            if end > start + _SLIVER:
                periods.append(replace(period, maturity=end))
                start = end
        # Time cannot break an assumption, and checking them again would slow every tick.
        aged = object.__new__(Model)
        vars(aged).update(beta=self.beta, regimes=self.regimes, generator=self.generator)
        vars(aged).update(periods=tuple(periods), as_of=as_of)
        return aged

    def warnings_at(self, valuation_time: datetime | None) -> tuple[str, ...]:
        """Warnings about using this model at that time: ended periods, or an implausible vol."""
        return texts_of(self._cautions_at(valuation_time))

    def _cautions_at(self, valuation_time: datetime | None) -> tuple[Caution, ...]:
        if not self.periods or self.as_of is None or self.at(valuation_time).periods:
            return self._doubts
        return (
            *self._doubts,
            Caution(
                "periods_ended",
                f"Every period of this model, from {self.as_of:%Y-%m-%d}, has ended by the "
                "valuation time. Fit it again.",
            ),
        )

    @cached_property
    def _doubts(self) -> tuple[Caution, ...]:
        """A warning if a vol looks like a percentage.

        A fit with periods may hold one wild regime, so it is warned only if every vol looks so.
        """
        vols = [regime.vol for regime in self.natural_regimes]
        if (vol := min(vols) if self.periods else max(vols)) < _IMPLAUSIBLE_VOL:
            return ()
        return (
            Caution(
                "vol_implausible",
                f"A regime's vol is {vol:.4g}, which means {vol:,.0%} a year. Vols are decimals: "
                f"for {vol:.4g}%, give {vol / 100:.4g}.",
            ),
        )

    def require_constant(self, argument: str, purpose: str) -> None:
        """Raise InvalidInput if the model has periods, for a calculation that cannot use them."""
        if self.periods:
            raise InvalidInput.at(
                (argument, "periods"),
                f"Received {len(self.periods)} periods; {purpose} takes only constant parameters.",
            )

    def stationary_law(self) -> Floats:
        """The long-run probability of each regime. Raises NoUniqueLongRun if there is none."""
        return markov.stationary_law(self.rates)

    def _lines(self) -> list[str]:
        since = f", as of {self.as_of:%Y-%m-%d %H:%M %z}" if self.as_of else ""
        header = ["regime", "speed", "level", "vol"]
        header += [f"to {j}" for j in range(1, len(self.regimes) + 1)]
        rows = []
        for stretch in self.stretches:
            until = (
                "after" if stretch.maturity == math.inf else f"to {in_days(stretch.maturity):.1f}"
            )
            for i, regime in enumerate(stretch.regimes):
                numbers = (*vars(NaturalRegime.of(regime, self.beta)).values(), *stretch.rates[i])
                cells = [regime.name or str(i + 1), *(figure(each, ".4g") for each in numbers)]
                rows.append([until if i == 0 else "", *cells] if self.periods else cells)
        days = ["days"] if self.periods else []
        return [
            f"β = {self.beta:.6g}{since}",
            *table(days + header, rows, names=len(days)),
            *warned(texts_of(self._doubts)),
        ]

    @classmethod
    def _from_document(cls, document: Document) -> Self:
        """Read a model's JSON, or take the model out of a whole fit's."""
        if "model" in document:
            return decoded(cls, document["model"], "model")
        return decoded(cls, document)


def _as_regimes(beta: float, given: Iterable[Any], path: Path) -> tuple[Regime, ...]:
    regimes = list(given)
    for index, each in enumerate(regimes):
        if isinstance(each, Regime):
            continue
        each = regimes[index] = decoded(Regime, each, *path, "regimes", index)
        if isinstance(each, NaturalRegime):
            if beta == 2 or not 0 <= beta <= limits.MAX_BETA:
                raise AssumptionViolated(*check_assumptions(beta, [Regime(1, 1, 1)])[0].faults)
            try:
                regimes[index] = each.regime(beta)
            except NldcevError as refusal:
                raise refusal.under(*path, "regimes", index) from None
    return tuple(regimes)


def _as_periods(beta: float, given: Iterable[Any]) -> tuple[Period, ...]:
    periods = [decoded(Period, each, "periods", index) for index, each in enumerate(given)]
    return tuple(
        each
        if all(isinstance(regime, Regime) for regime in each.regimes)
        else replace(each, regimes=_as_regimes(beta, each.regimes, ("periods", index)))
        for index, each in enumerate(periods)
    )


@dataclass(frozen=True)
class State:
    """Today's index level in points, with the regime (from 1) or the probability of each."""

    spot: float
    regime: int | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    regime_probabilities: Sequence[float] | None = None

    _is_input = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "spot", limits.LEVEL.check(self.spot, "spot"))
        if self.regime is not None and not (isinstance(self.regime, _WHOLE) and self.regime >= 1):
            raise InvalidInput.at(
                ("regime",), f"Received {self.regime!r}; regimes are whole numbers from 1."
            )
        if self.regime_probabilities is None:
            return
        path = ("regime_probabilities",)
        if self.regime is not None:
            raise InvalidInput.at(path, "Received both regime and regime_probabilities; give one.")
        probabilities = limits.PROBABILITY.check_each(self.regime_probabilities, *path).tolist()
        total = math.fsum(probabilities)
        if abs(total - 1) > _PROBABILITY_SLACK:
            raise InvalidInput.at(
                path,
                f"The probabilities sum to {total:.12g}; they must sum to 1, "
                f"within {_PROBABILITY_SLACK:g}.",
            )
        object.__setattr__(self, "regime_probabilities", tuple(probabilities))

    def probabilities(self, model: Model) -> Floats:
        """The probability of each of the model's regimes today."""
        count = len(model.regimes)
        if self.regime_probabilities is not None:
            if len(self.regime_probabilities) != count:
                raise InvalidInput.at(
                    ("state", "regime_probabilities"),
                    f"Received {len(self.regime_probabilities)} probabilities; "
                    f"give {count}, one for each regime.",
                )
            return np.array(self.regime_probabilities) / math.fsum(self.regime_probabilities)
        if self.regime is None and count > 1:
            raise InvalidInput.at(
                ("state", "regime"),
                f"Received no regime; give a regime from 1 to {count}, or regime_probabilities.",
            )
        regime = self.regime or 1
        if regime > count:
            raise InvalidInput.at(
                ("state", "regime"), f"Received regime {regime}; the model has 1 to {count}."
            )
        certain = np.zeros(count)
        certain[regime - 1] = 1.0
        return certain


def check_start(model: object, state: object) -> None:
    """Refuse anything but a Model and a State. Parsed JSON, or a whole fit, is an easy mistake."""
    if not (isinstance(model, Model) and isinstance(state, State)):
        raise InvalidInput.at(
            ("state" if isinstance(model, Model) else "model",),
            f"Received a {type(model).__name__} and a {type(state).__name__}; give a Model and a "
            "State, such as fit.model and fit.state. Calibration.from_json makes a fit of JSON.",
        )
