"""The schemas that many requests share: the model, the state and an expiry."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, model_validator

import nldcev
from nldcev import limits
from nldcev.cautions import Caution
from nldcev.marking import settlement_cautions
from nldcev_service.api import natural
from nldcev_service.api.fields import (
    Day,
    Instant,
    Level,
    Number,
    Probability,
    Schema,
    Whole,
    Years,
    absent_if_none,
    bounds,
)

PerRegime = Field(max_length=limits.MAX_REGIMES)


class Regime(Schema):
    """The parameters of dR = κ(θ R^(β−1) − R) dt + σ R^(β/2) dW while one regime holds."""

    kappa: Number = Field(description="κ, per year: positive for β < 2, negative for β > 2.")
    theta: Number = Field(description="θ > 0, in index points^(2−β).")
    sigma: Number = Field(
        description="σ, of either sign, in index points^(1−β/2) per √year. β < 2 needs σ² ≤ 2κθ."
    )
    name: Annotated[str, Field(max_length=100)] | None = absent_if_none("A label of your own.")


_Regimes = Annotated[list[Regime], PerRegime]
Generator = Annotated[list[Annotated[list[Number], PerRegime]], PerRegime]


def _core_regimes(regimes: list[Regime]) -> list[nldcev.Regime]:
    return [nldcev.Regime(r.kappa, r.theta, r.sigma, r.name) for r in regimes]


class Period(Schema):
    """Parameters that hold from the end of the period before until `maturity`."""

    maturity: Annotated[Number, bounds(limits.TIME)] = Field(
        description="The period's end, in years. Ends rise strictly."
    )
    regimes: _Regimes = Field(description="As many as the model has.")
    generator: Generator | None = Field(
        None, description="As the model's. Two regimes or more need one in every period."
    )


class ModelParameters(Schema):
    """A model's parameters, which need not meet its assumptions."""

    beta: Number = Field(
        description=f"The elasticity β, without unit: from 0 to {limits.MAX_BETA:g}, and not "
        f"within {limits.MIN_BETA_GAP:g} of 2. 1 is CIR, and 3 is the 3/2 model."
    )
    regimes: _Regimes = Field(
        min_length=1,
        description="The regimes, which count from 1. A request may also write each as `speed`, "
        "`level` and `vol`; a typed client converts those with `/v1/models/from-natural`.",
    )
    generator: Generator | None = Field(
        None,
        description="The rates of switching from the row's regime to the column's, per year. "
        "Each row sums to 0. One regime needs none.",
    )
    periods: Annotated[list[Period], Field(max_length=limits.MAX_PERIODS)] | None = Field(
        None,
        description="Parameters for the times up to each `maturity`. The model's own `regimes` "
        "and `generator` hold after the last.",
        exclude_if=lambda periods: not periods,
    )
    as_of: Instant | None = absent_if_none(
        "The instant that the periods count from, if the request has a `valuation_time` too. "
        "Otherwise they count from the request's present."
    )

    _origins: natural.Origins = PrivateAttr(default_factory=set)

    @model_validator(mode="wrap")
    @classmethod
    def _from_natural(cls, value: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        value, origins = natural.converted(value)
        model = handler(value)
        if origins:
            model._origins = origins
        return model

    def as_requested(self, refusal: nldcev.NldcevError) -> nldcev.NldcevError:
        return natural.as_requested(refusal, self._origins)

    def core_parameters(
        self,
    ) -> tuple[float, list[nldcev.Regime], list[list[float]] | None, list[nldcev.Period]]:
        periods = [
            nldcev.Period(each.maturity, _core_regimes(each.regimes), each.generator)
            for each in self.periods or ()
        ]
        return self.beta, _core_regimes(self.regimes), self.generator, periods


class CevModel(ModelParameters):
    """A regime-switching nonlinear-drift CEV model that meets its assumptions."""

    @cached_property
    def core(self) -> nldcev.Model:
        try:
            return nldcev.Model(*self.core_parameters(), self.as_of)
        except nldcev.NldcevError as refusal:
            raise self.as_requested(refusal) from None

    @model_validator(mode="after")
    def _meets_assumptions(self) -> Self:
        _ = self.core
        return self


class MarketState(Schema):
    """Today's level, with the regime or its probabilities. One regime needs neither."""

    spot: Level = Field(description="The index today, in index points.")
    regime: Whole | None = absent_if_none("Today's regime, counting from 1.")
    regime_probabilities: Annotated[list[Probability], PerRegime] | None = Field(
        None, description="The probability of each regime today, as decimals that sum to 1."
    )

    @cached_property
    def core(self) -> nldcev.State:
        return nldcev.State(self.spot, self.regime, self.regime_probabilities)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        _ = self.core
        return self


class Expiry(Schema):
    """When a contract settles: give a maturity or a date."""

    maturity: Years | None = absent_if_none("The time to settlement, in years.")
    date: Day | None = absent_if_none(
        "The day of settlement, which is at 08:30 in Chicago. Needs `valuation_time`.",
    )

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if (self.maturity is None) == (self.date is None):
            received = "neither" if self.date is None else "both"
            raise nldcev.InvalidInput.at(
                ("maturity",), f"Give a maturity or a date; received {received}."
            )
        return self


class Valued(Schema):
    valuation_time: Instant | None = absent_if_none(
        "The instant of the spot, in RFC 3339 with an offset. Years to a `date` are "
        "actual/365 from here, and a model's `as_of` is brought up to it; the service never reads "
        "the clock.",
    )

    def signed_years_to(self, expiry: Expiry) -> float:
        """The years to an expiry's settlement, negative if its date has passed."""
        if expiry.date is None:
            return expiry.maturity or 0.0
        if self.valuation_time is None:
            raise nldcev.InvalidInput.at(
                ("valuation_time",),
                "An expiry has a date, so give the time to count from, such as "
                "2023-02-15T16:15:00-05:00.",
            )
        return nldcev.years_to_settlement(self.valuation_time, expiry.date)

    @staticmethod
    def date_warnings(expiries: Iterable[Expiry]) -> tuple[Caution, ...]:
        return settlement_cautions(each.date for each in expiries if each.date)

    def years_to(self, expiry: Expiry, *path: str | int) -> float:
        years = self.signed_years_to(expiry)
        if years < 0:
            raise nldcev.InvalidInput.at(
                (*path, "date"),
                f"Received {expiry.date}, which settled at 08:30 in Chicago, before the valuation "
                "time.",
            )
        return limits.TIME.check(years, *path, "date")


class Start(Valued):
    model: CevModel = Field(description="The model.")
    state: MarketState = Field(description="The state that it starts from.")

    @property
    def start(self) -> tuple[nldcev.Model, nldcev.State]:
        return self.model.core.at(self.valuation_time), self.state.core

    def warnings_about(self, expiries: Iterable[Expiry]) -> list[Caution]:
        return [*self.model.core._cautions_at(self.valuation_time), *self.date_warnings(expiries)]
