"""/v1/risk: a book's value, Greeks, hedges and what-ifs."""

import math
from typing import Annotated, Any, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

import nldcev
from nldcev import ContractType, limits
from nldcev_service.api import examples
from nldcev_service.api.fields import (
    Computed,
    Day,
    Level,
    Number,
    Probability,
    Rate,
    Schema,
    Warned,
    Whole,
    absent_if_none,
    bounds,
    example,
    json_router,
)
from nldcev_service.api.shapes import Expiry, Start
from nldcev_service.operation.metrics import count_methods

router = json_router("/v1", "risk")


class Position(Schema):
    """A number of contracts: by `symbol`, or by `type` with a maturity or a date, and a strike."""

    quantity: Annotated[Number, bounds(limits.QUANTITY)] = Field(
        description="Contracts; negative if short."
    )
    symbol: Annotated[str, Field(max_length=100)] | None = Field(
        None,
        description="OCC's, such as VIX250219C00020000, or the exchange's, such as VXH25, VX/H5, "
        "VX07G25 or VXMH25. Needs `valuation_time`.",
    )
    type: ContractType | None = Field(None, description="In place of a symbol.")
    strike: Level | None = Field(None, description="An option's, in index points.")
    maturity: Annotated[Number, bounds(limits.TIME)] | None = Field(
        None, description="The time to settlement, in years."
    )
    date: Day | None = Field(None, description="The day of settlement. Needs `valuation_time`.")
    multiplier: Annotated[Number, bounds(limits.MULTIPLIER)] | None = Field(
        None,
        description="Money per index point: by default 100 for an option, 1,000 for a future and "
        "100 for a mini future.",
    )


class Forward(Expiry):
    """The market's future at one expiry."""

    forward: Level = Field(description="In index points.")


class Scenario(Schema):
    """What is left out stays as it is today. Each future keeps its ratio to the model's."""

    name: Annotated[str, Field(max_length=100)] | None = Field(
        None, description="A label of your own."
    )
    spot: Level | None = Field(None, description="The index, in index points.")
    regime: Whole | None = Field(None, description="The regime, counting from 1.")
    regime_probabilities: (
        Annotated[list[Probability], Field(max_length=limits.MAX_REGIMES)] | None
    ) = Field(None, description="In place of a regime: decimals that sum to 1.")
    days: Annotated[Number, bounds(limits.DAYS)] = Field(
        0.0,
        description="Calendar days that pass. What has expired by then pays out on the scenario's "
        "spot.",
    )
    vol_shift: Annotated[Number, bounds(limits.VOL_SHIFT)] = Field(
        0.0, description="Added last to every implied vol, which stops at 0. 0.1 is ten vol points."
    )


class RiskRequest(Start):
    """A book to mark, hedge and stress."""

    model_config = example(
        {
            **examples.START,
            "rate": 0.04,
            "valuation_time": "2025-01-15T16:15:00-05:00",
            "expiries": [{"date": "2025-02-19", "forward": 17.3}],
            "positions": [
                {"quantity": -10, "symbol": "VIX250219C00020000"},
                {"quantity": 1, "symbol": "VXH25"},
            ],
            "scenarios": [{"name": "spike", "spot": 27}, {"days": 7}],
        }
    )

    rate: Rate = Field(description="The discount rate: annual, continuous, as a decimal.")
    positions: list[Position] = Field(
        min_length=1,
        max_length=limits.MAX_POSITIONS,
        fail_fast=True,
        description=f"At up to {limits.MAX_EXPIRIES} different expiries.",
    )
    expiries: list[Forward] = Field(
        [],
        max_length=limits.MAX_EXPIRIES,
        description="An expiry without one takes the model's future. Those with no position are "
        "passed over.",
    )
    scenarios: list[Scenario] = Field(
        [],
        max_length=limits.MAX_SCENARIOS,
        description=f"Their number times that of the positions may be "
        f"{limits.MAX_POSITION_PROFITS:,}.",
    )
    tolerance: Annotated[Number, bounds(limits.TOLERANCE)] = Field(
        limits.DEFAULT_TOLERANCE,
        description="The largest error to accept in a price, in index points.",
    )


_Value = Annotated[float, Field(description="Money. A future is margined, so its value is 0.")]
_Delta = Annotated[float, Field(description="Money per point of the future, by Black-76.")]
_Gamma = Annotated[float, Field(description="Delta's change per point of the future.")]
_Vega = Annotated[float, Field(description="Money per 1.00 of vol.")]
_Theta = Annotated[float, Field(description="Money per year, with the future and the vol held.")]


class Exposure(Schema):
    """Sums over positions."""

    value: _Value
    delta: _Delta
    gamma: _Gamma
    vega: _Vega
    theta: _Theta


class ExpiryRisk(Computed, Exposure):
    """Sums over the positions of one expiry."""

    maturity: float = Field(description="The time to settlement, in years.")
    date: Day | None = absent_if_none("The day of settlement, if it was given.")
    symbol: str | None = absent_if_none("That of the future that settles on `date`, if one does.")
    forward: float = Field(description="In index points: the request's, or else the model's.")
    model_forward: float = Field(description="The model's own future, in index points.")
    response: float = Field(description="The model's d ln F / d ln R, without unit.")
    hedge: float = Field(description="The VX contracts of this expiry to buy; negative to sell.")
    error_estimate: float = Field(description="A bound on each price's error, in index points.")


@with_config(Schema.model_config)
class PositionRisk(TypedDict):
    """One position."""

    price: Annotated[float, Field(description="Of one contract, in index points.")]
    implied_vol: NotRequired[
        Annotated[
            float | None,
            Field(
                description="An option's, as a decimal; null where its price is too near a bound. "
                "Absent for a future."
            ),
        ]
    ]
    value: _Value
    delta: _Delta
    gamma: _Gamma
    vega: _Vega
    theta: _Theta


class ScenarioProfit(Schema):
    """What one scenario makes."""

    name: str | None = absent_if_none("The request's.")
    profit: float = Field(
        description="Money: the change in the options' value, plus the futures' moves."
    )
    hedged_profit: float = Field(description="Money: the same, with each expiry's `hedge` added.")
    forwards: list[float] = Field(
        description="In index points, in the order of the response's `expiries`."
    )
    position_profits: list[float] = Field(description="Money, in the order of the positions.")


class BookRisk(Warned):
    """Amounts are quantity × multiplier × the price or its Black Greek."""

    total: Exposure = Field(
        description="The whole book. Its futures do not move alike, so hedge by expiry."
    )
    positions: list[PositionRisk] = Field(description="In the request's order.")
    expiries: list[ExpiryRisk] = Field(description="Those that the book holds, in order of time.")
    scenarios: list[ScenarioProfit] = Field(description="In the request's order.")


@router.post("/risk")
def book_risk(request: RiskRequest) -> BookRisk:
    """Mark a book, find the futures that hedge it, and stress it."""
    risk = nldcev.book_risk(
        request.model.core,
        request.state.core,
        [nldcev.Position(**vars(each)) for each in request.positions],
        rate=request.rate,
        valuation_time=request.valuation_time,
        expiries=[nldcev.Forward(**vars(each)) for each in request.expiries],
        scenarios=[nldcev.Scenario(**vars(each)) for each in request.scenarios],
        tolerance=request.tolerance,
    )
    count_methods(each.method for each in risk.expiries)
    scenarios = [
        vars(each)
        | {"forwards": each.forwards.tolist(), "position_profits": each.position_profits.tolist()}
        for each in risk.scenarios
    ]
    rows = {"positions": _positions(risk.positions), "scenarios": scenarios}
    return BookRisk.model_validate(vars(risk) | rows, from_attributes=True)


def _positions(risks: nldcev.PositionRisks) -> list[dict[str, Any]]:
    names = ("price", "value", "delta", "gamma", "vega", "theta")
    columns = (getattr(risks, name).tolist() for name in names)
    rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    for row, vol, is_option in zip(
        rows, risks.implied_vol.tolist(), risks.is_option.tolist(), strict=True
    ):
        if is_option:
            row["implied_vol"] = None if math.isnan(vol) else vol
    return rows
