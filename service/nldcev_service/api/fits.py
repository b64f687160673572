"""/v1/fits: prices, risk and P&L from a fit as it came, at the live market. Nothing is stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Self

from fastapi import Response
from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

import nldcev
from nldcev import DynamicsName, limits, marking
from nldcev_service.api.books import (
    DYNAMICS,
    VALUE_AT_RISK,
    PositionProfits,
    Positions,
    PriceTolerance,
    ResponseDays,
    Scenarios,
    ValueAtRiskTerms,
)
from nldcev_service.api.explanations import Explanation
from nldcev_service.api.exposures import BookRisk, ContractPrices
from nldcev_service.api.fields import (
    Day,
    Flag,
    Instant,
    Level,
    Number,
    Rate,
    Schema,
    bounds,
    json_response,
    json_router,
)
from nldcev_service.openapi import shown_as
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1/fits", "fits")

# Typed clients pass a job's result straight on, so the document gives that as the type.
Fit = Annotated[
    Any, PlainValidator(marking.read_fit), WithJsonSchema(shown_as("CalibrationResult"))
]
_FIT = (
    "A calibration job's `result`, or a saved fit, as it came. Only `model`, `state`, `rate`, "
    "`valuation_time`, and the `date` and `forward` of each of its `futures` are needed."
)
_Symbol = Annotated[str, Field(max_length=100)]


class LiveFuture(Schema):
    """A future's price now, by `symbol` or by `date`."""

    forward: Level = Field(description="In index points.")
    symbol: _Symbol | None = Field(None, description="Such as VXH25.")
    date: Day | None = Field(None, description="The day of settlement, in place of a symbol.")

    @model_validator(mode="after")
    def _is_named_once(self) -> Self:
        if (self.symbol is None) == (self.date is None):
            received = "neither" if self.date is None else "both"
            raise nldcev.InvalidInput.at(
                ("symbol",), f"Give a symbol or a date; received {received}."
            )
        return self

    @property
    def core(self) -> nldcev.Forward | tuple[str, float]:
        if self.symbol is None:
            return nldcev.Forward(self.forward, date=self.date)
        return self.symbol, self.forward


class LiveFit(Schema):
    fit: Fit = Field(description=_FIT)
    spot: Level | None = Field(
        None, description="The index now, in index points. By default, the fit's."
    )
    valuation_time: Instant | None = Field(
        None,
        description="The time now, in RFC 3339 with an offset. By default, the fit's. For a fit "
        "that holds no time, it is taken as that of the fit's quotes.",
    )
    rate: Rate | None = Field(
        None, description="Annual, continuous, as a decimal. By default, the fit's."
    )
    futures: list[LiveFuture] = Field(
        [],
        max_length=limits.MAX_EXPIRIES,
        description="The futures seen now. They move the others, and need not be in the book.",
    )
    scenarios: Scenarios = Field([])
    dynamics: DynamicsName = Field("market", description=DYNAMICS)
    response_days: ResponseDays = limits.DEFAULT_RESPONSE_DAYS
    tolerance: PriceTolerance = limits.DEFAULT_TOLERANCE

    @property
    def live(self) -> marking.Live:
        return marking.Live(
            self.rate,
            self.valuation_time,
            self.spot,
            [each.core for each in self.futures],
            self.tolerance,
            self.dynamics,
            self.response_days,
        )


class FitPriceRequest(LiveFit):
    """Contracts to price. The live values move the fit, and the scenarios start from there."""

    symbols: (
        Annotated[list[_Symbol], Field(max_length=limits.MAX_POSITIONS, fail_fast=True)] | None
    ) = Field(
        None, description="Such as VIX250219C00020000 or VXH25. By default, all that were fitted."
    )


class FitRiskRequest(LiveFit):
    """A book to mark. The live values move the fit, and the scenarios start from there."""

    positions: Positions
    stresses: Flag = Field(
        False,
        description="Whether to add the usual stresses after the `scenarios`: moves of the index "
        "up to three times its level, and the replays.",
    )
    position_profits: PositionProfits = True
    value_at_risk: ValueAtRiskTerms | None = Field(None, description=VALUE_AT_RISK)
    graph: Flag = Field(False, description="Whether to add the risk graph. Needs market dynamics.")
    days_later: Annotated[Number, bounds(limits.DAYS)] = Field(
        0.0, description="Calendar days that pass in the `stresses`, and in a line of the `graph`."
    )


class FinalSettlement(Schema):
    """What the contracts of one expiry paid out on."""

    date: Day = Field(description="The day of settlement.")
    value: Level = Field(description="The final settlement value, in index points.")


class ExplainRequest(Schema):
    """A book that was held from one fit to a later one."""

    before: Fit = Field(description=f"The earlier fit. {_FIT}")
    after: Fit = Field(description="The later fit.")
    positions: Positions
    settlements: list[FinalSettlement] = Field(
        [],
        max_length=limits.MAX_EXPIRIES,
        description="For what settled between the fits. Without one, it pays out on the later "
        "fit's spot, with a warning.",
    )
    response_days: ResponseDays = limits.DEFAULT_RESPONSE_DAYS
    tolerance: PriceTolerance = limits.DEFAULT_TOLERANCE


@router.post("/risk", response_model=BookRisk)
def fit_risk(request: FitRiskRequest) -> Response:
    """Mark, hedge and stress a book at the live spot, time and futures."""
    risk = request.fit.risk(
        [each.core for each in request.positions],
        request.live,
        [each.core for each in request.scenarios],
        request.stresses,
        request.position_profits,
        request.value_at_risk.model_dump() if request.value_at_risk else None,
        request.graph,
        request.days_later,
    )
    count_methods(each.method for each in risk.expiries)
    document = risk.to_dict(keep_arrays=True)
    return json_response(document | {"scenarios": iter(document["scenarios"])})


@router.post("/price", response_model=ContractPrices)
def fit_price(request: FitPriceRequest) -> Response:
    """Price contracts, with their Greeks, at the live spot, time and futures."""
    scenarios = [each.core for each in request.scenarios]
    with _pointing_at_symbols(are_given=request.symbols is not None):
        prices = request.fit.price(request.symbols, request.live, scenarios)
    count_methods(each.method for each in prices._units.expiries)
    return json_response(prices._as_lazy_json())


@router.post("/explain", response_model=Explanation)
def explain_profit(request: ExplainRequest) -> Response:
    """Split a book's P&L between two fits into time, index, curve and vol."""
    explanation = marking.explain(
        request.before,
        request.after,
        [each.core for each in request.positions],
        [(each.date, each.value) for each in request.settlements],
        request.tolerance,
        request.response_days,
    )
    return json_response(explanation.to_dict())


@contextmanager
def _pointing_at_symbols(are_given: bool) -> Iterator[None]:
    """Point refusals at the request's `symbols` or `fit`.

    The core prices contracts as positions, so its refusals name `positions`.
    """
    try:
        yield
    except nldcev.NldcevError as refusal:
        match refusal.faults[0].path:
            case ("positions", *place):
                path = ("symbols", *place[:1]) if are_given else ("fit",)
                raise type(refusal).at(path, str(refusal)) from None
            case ("residuals", *_):
                raise refusal.under("fit") from None
        raise
