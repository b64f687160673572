"""The request schemas of the routes that mark a book: its positions and its scenarios."""

from functools import lru_cache
from typing import Annotated

from pydantic import Field, with_config
from typing_extensions import TypedDict

import nldcev
from nldcev import ContractType, limits
from nldcev_service.api.fields import Day, Flag, Level, Number, Probability, Schema, Whole, bounds

# A desk sends the same book at every tick, and a frozen record is slow to build.
_position = lru_cache(maxsize=limits.MAX_POSITIONS)(nldcev.Position)


class Position(Schema):
    """A number of contracts: by `symbol`, or by `type` with a maturity or a date, and a strike."""

    quantity: Annotated[Number, bounds(limits.QUANTITY)] = Field(
        description="Contracts; negative if short."
    )
    symbol: Annotated[str, Field(max_length=100)] | None = Field(
        None,
        description="OCC's, such as VIX250219C00020000, or the exchange's, such as VXH25, VX/H5, "
        "VX07G25 or VXMH25; or in a broker's notation. Needs `valuation_time`.",
    )
    type: ContractType | None = Field(None, description="In place of a symbol.")
    strike: Level | None = Field(None, description="An option's, in index points.")
    maturity: Annotated[Number, bounds(limits.TIME)] | None = Field(
        None, description="The time to settlement, in years."
    )
    date: Day | None = Field(None, description="The day of settlement. Needs `valuation_time`.")
    multiplier: Annotated[Number, bounds(limits.MULTIPLIER)] | None = Field(
        None,
        description="Dollars per index point: by default 100 for an option, 1,000 for a future and "
        "100 for a mini future.",
    )

    @property
    def core(self) -> nldcev.Position:
        return _position(
            self.quantity,
            self.symbol,
            self.type,
            self.strike,
            self.maturity,
            self.date,
            self.multiplier,
        )


@with_config(Schema.model_config)
class Move(TypedDict):
    """One point on a curve of moves."""

    maturity: Annotated[
        Number, bounds(limits.TIME), Field(description="A time to settlement above 0, in years.")
    ]
    factor: Annotated[
        Number,
        bounds(limits.FACTOR),
        Field(description="What multiplies the future there: 1.2 is a rise of 20%."),
    ]


class Scenario(Schema):
    """A what-if. What is left out stays as it is today."""

    name: Annotated[str, Field(max_length=100)] | None = Field(
        None, description="A label of your own."
    )
    spot: Level | None = Field(
        None, description="The index, in index points. The futures move by their `response`."
    )
    regime: Whole | None = Field(
        None,
        description="The regime, counting from 1. Fitted regimes are not the market's calm and "
        "stress, so this is for a model of your own.",
    )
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
    moves: Annotated[list[Move], Field(max_length=limits.MAX_MOVES, fail_fast=True)] | None = Field(
        None,
        description="Factors for the futures, by their time to settlement once the `days` have "
        "passed. Their logarithm is linear from the spot's own factor at 0, and follows the "
        "response beyond the last. Needs market dynamics.",
    )
    replay: Day | None = Field(
        None,
        description="A trading day from April 2007 to December 2025, such as 2018-02-05. The "
        "index, the futures and the vols move as they did then. Needs market dynamics.",
    )

    @property
    def core(self) -> nldcev.Scenario:
        return nldcev.Scenario(
            self.name,
            self.spot,
            self.regime,
            self.regime_probabilities,
            self.days,
            self.vol_shift,
            [nldcev.Move(each["maturity"], each["factor"]) for each in self.moves or ()],
            self.replay,
        )


class ValueAtRiskTerms(Schema):
    """How to measure value at risk. An empty object takes the defaults."""

    confidence: Annotated[Number, bounds(limits.CONFIDENCE)] = Field(
        limits.DEFAULT_CONFIDENCE, description="As a decimal: 0.99 is the worst day in a hundred."
    )
    vvix: Annotated[Number, bounds(limits.VVIX)] | None = Field(
        None, description="VVIX now, in Cboe's points, such as 95. By default, the model's."
    )
    include_profits: Flag = Field(
        False, description="Whether to give every past day's profit, so that books can be added."
    )


VALUE_AT_RISK = "Asks for value at risk, from the live marks. Needs market dynamics."
DYNAMICS = (
    "How the marks move. Under `market` the futures roll and answer the index as the market's do, "
    "and a strike's vol changes only as time passes. Under `model` the model is priced again."
)
Positions = Annotated[
    list[Position],
    Field(
        min_length=1,
        max_length=limits.MAX_POSITIONS,
        fail_fast=True,
        description=f"At up to {limits.MAX_EXPIRIES} different expiries. One that settled within "
        "the last seven days, or whose quantity is 0, keeps its row and counts for nothing.",
    ),
]
Scenarios = Annotated[
    list[Scenario],
    Field(
        max_length=limits.MAX_SCENARIOS,
        fail_fast=True,
        description=f"Their number times that of the positions may be "
        f"{limits.MAX_POSITION_PROFITS:,}, or {limits.MAX_REVALUATIONS:,} for a book's risk "
        "without `position_profits`. The model may be priced in "
        f"{limits.MAX_PRICINGS} states, and under market dynamics only a regime makes a new one.",
    ),
]
ResponseDays = Annotated[
    Number,
    bounds(limits.RESPONSE_DAYS),
    Field(
        description="Under market dynamics, a future's response to the index is "
        "exp(−√(days to settlement/response_days))."
    ),
]
PositionProfits = Annotated[
    Flag, Field(description="Whether each scenario lists the profit of each position.")
]
PriceTolerance = Annotated[
    Number,
    bounds(limits.TOLERANCE),
    Field(
        description="The largest error to accept in a price, in index points. Market dynamics "
        "prices to 1e-6 at least, since a move magnifies the error of a small price."
    ),
]
