"""The response schemas of the routes that mark a book: values, Greeks, hedges and P&L."""

from typing import Annotated, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from nldcev import ContractType, DynamicsName, Method
from nldcev_service.api.fields import Computed, Day, Instant, Schema, Warned, absent_if_none
from nldcev_service.api.losses import RiskGraph, ValueAtRisk

_Value = Annotated[float, Field(description="In dollars. A future is margined, so its value is 0.")]
_Delta = Annotated[float, Field(description="Dollars per point of the future, by Black-76.")]
_Gamma = Annotated[float, Field(description="Delta's change per point of the future.")]
_Vega = Annotated[float, Field(description="Dollars per 1.00 of vol.")]
_Theta = Annotated[float, Field(description="Dollars per year, with the future and the vol held.")]
_Profit = Annotated[
    float,
    Field(description="Dollars since the fit's own marks, futures included; 0 if nothing is live."),
]


class Exposure(Schema):
    """Sums over positions."""

    value: _Value
    delta: _Delta
    gamma: _Gamma
    vega: _Vega
    theta: _Theta
    index_delta: float = Field(
        description="Dollars per point of the index, with each future moving by its response."
    )
    profit: _Profit


class ExpiryRisk(Computed, Exposure):
    """Sums over the positions of one expiry."""

    maturity: float = Field(description="The time to settlement, in years.")
    date: Day | None = absent_if_none("The day of settlement, if it was given.")
    symbol: str | None = absent_if_none("That of the future that settles on `date`, if one does.")
    forward: float = Field(description="In index points: the market's, or else the model's.")
    model_forward: float = Field(
        description="The model's own future, in index points. Under market dynamics it has "
        "rolled and answered the index as `forward` has."
    )
    response: float = Field(description="d ln F / d ln R under the dynamics in use, without unit.")
    hedge: float = Field(description="The VX contracts of this expiry to buy; negative to sell.")
    error_estimate: float = Field(description="A bound on each price's error, in index points.")


class MonthlyHedge(Schema):
    """A monthly future to trade. It also hedges the weeklies that settle before it."""

    symbol: str = Field(description="Such as VXH25.")
    date: Day = Field(description="The day of settlement.")
    hedge: float = Field(description="The VX contracts to buy; negative to sell.")
    forward: float = Field(description="The future's price, in index points.")


@with_config(Schema.model_config)
class Contract(TypedDict):
    """A contract's terms, with its price."""

    symbol: Annotated[
        str | None, Field(description="As it was given, or else the usual one if it has a date.")
    ]
    type: Annotated[ContractType, Field(description="What it is.")]
    strike: Annotated[float | None, Field(description="In index points; null for a future.")]
    date: Annotated[
        Annotated[str, Field(json_schema_extra={"format": "date"})] | None,
        Field(description="The day of settlement; null if only a maturity was given."),
    ]
    maturity: Annotated[float, Field(description="The time to settlement, in years.")]
    forward: Annotated[float, Field(description="That expiry's future, in index points.")]
    price: Annotated[float, Field(description="Of one contract, in index points.")]
    implied_vol: NotRequired[
        Annotated[
            float | None,
            Field(
                description="An option's, as a decimal; null where its price is too near a bound. "
                "For a future it is null, and `/v1/risk` leaves it out."
            ),
        ]
    ]
    method: Annotated[Method, Field(description="The method that gave the price.")]
    error_estimate: Annotated[
        float, Field(description="A bound on the error of the model's price, in index points.")
    ]


@with_config(Schema.model_config)
class PositionRisk(Contract):
    """One position. If it has settled, its maturity is negative and its other figures are 0."""

    quantity: Annotated[float, Field(description="Contracts; negative if short.")]
    value: _Value
    delta: _Delta
    gamma: _Gamma
    vega: _Vega
    theta: _Theta
    profit: _Profit


@with_config(Schema.model_config)
class ScenarioProfit(TypedDict):
    """What one scenario makes."""

    name: NotRequired[Annotated[str | None, Field(description="The request's.")]]
    spot: Annotated[float, Field(description="The index in the scenario, in index points.")]
    profit: Annotated[
        float,
        Field(description="Dollars: the change in the options' value, plus the futures' moves."),
    ]
    hedged_profit: Annotated[
        float, Field(description="Dollars: the same, with each expiry's `hedge` added.")
    ]
    monthly_hedged_profit: NotRequired[
        Annotated[
            float,
            Field(description="Dollars: with the `monthly_hedges` instead. Absent without them."),
        ]
    ]
    forwards: Annotated[
        list[float],
        Field(description="In index points, in the order of the response's `expiries`."),
    ]
    position_profits: NotRequired[
        Annotated[
            list[float],
            Field(
                description="Dollars, in the order of the positions. Absent only if the request "
                "set `position_profits` to false."
            ),
        ]
    ]


class Marked(Warned):
    """The terms that were used."""

    spot: float = Field(description="The index, in index points.")
    rate: float = Field(description="Annual, continuous, as a decimal.")
    valuation_time: Instant | None = absent_if_none("The instant that the prices are for.")
    dynamics: DynamicsName = Field(description="How moves of the index were answered.")
    notes: list[str] | None = absent_if_none("What the scenarios leave out.")


class BookRisk(Marked):
    """Amounts are quantity × multiplier × the price or its Black Greek."""

    total: Exposure = Field(
        description="The whole book. Its futures do not move alike, so its `delta` is no hedge: "
        "use `index_delta` and `monthly_hedges`."
    )
    monthly_hedges: list[MonthlyHedge] = Field(
        description="The futures to trade, in order of time. Empty unless each position has a date."
    )
    positions: list[PositionRisk] = Field(description="In the request's order.")
    expiries: list[ExpiryRisk] = Field(description="Those that the book holds, in order of time.")
    scenarios: list[ScenarioProfit] = Field(description="In the request's order.")
    value_at_risk: ValueAtRisk | None = absent_if_none("Present if it was asked for.")
    graph: RiskGraph | None = absent_if_none("Present if it was asked for.")


@with_config(ConfigDict(extra="allow", allow_inf_nan=False))
class ContractPrice(Contract):
    """One contract, with its Black Greeks for one index point of size.

    Each scenario's price is also under the name `price: ` and that scenario's name.
    """

    delta: Annotated[float, Field(description="Points per point of the future.")]
    gamma: _Gamma
    vega: Annotated[float, Field(description="Points per 1.00 of vol.")]
    theta: Annotated[float, Field(description="Points per year, with the future and vol held.")]
    scenario_prices: NotRequired[
        Annotated[list[float], Field(description="In index points, in the order of `scenarios`.")]
    ]


class PricedScenario(Schema):
    """A scenario that the contracts were priced in."""

    name: str = Field(description="The request's, or else one by its number.")
    spot: float = Field(description="The index in the scenario, in index points.")


class ContractPrices(Marked):
    """A row for each contract."""

    prices: list[ContractPrice] = Field(description="In the order of the symbols.")
    scenarios: list[PricedScenario] = Field(description="In the request's order.")
