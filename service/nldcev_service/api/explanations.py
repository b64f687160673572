"""The response schemas of `/v1/fits/explain`: a book's P&L attribution."""

from pydantic import Field

from nldcev import ContractType
from nldcev_service.api.fields import Day, Instant, Schema, Warned, absent_if_none


class Attribution(Schema):
    """A P&L in dollars, and the four steps that it is the sum of."""

    time: float = Field(
        description="Time passes with the index unchanged. It is not Black's theta alone, since "
        "the futures roll down and the vols age."
    )
    index: float = Field(description="The index moves, and the futures by their usual response.")
    curve: float = Field(description="The futures go the rest of the way to the later fit's.")
    vol: float = Field(description="The options go the rest of the way to the later fit's marks.")
    profit: float = Field(description="The sum of the four.")


class ExpiryAttribution(Attribution):
    """Sums over the positions of one expiry."""

    date: Day | None = absent_if_none("The day of settlement, if it was given.")
    maturity: float = Field(description="The time to settlement from the earlier fit, in years.")
    forward_before: float = Field(description="The future in the earlier fit, in index points.")
    forward_after: float = Field(description="The same in the later fit, or its final value.")


class PositionAttribution(Attribution):
    """One position."""

    symbol: str | None = Field(
        description="As it was given, or else the usual one if it has a date."
    )
    quantity: float = Field(description="Contracts; negative if short.")
    price_before: float = Field(description="Under the earlier fit, in index points.")
    price_after: float = Field(description="Under the later fit, or its payoff if it has settled.")
    type: ContractType | None = absent_if_none("What it is.")
    strike: float | None = absent_if_none("An option's, in index points.")
    date: Day | None = absent_if_none("The day of settlement, if it was given.")


class Explanation(Warned):
    """Why a book's value changed between two fits."""

    spot_before: float = Field(description="The earlier fit's index, in index points.")
    spot_after: float = Field(description="The later fit's index, in index points.")
    time_before: Instant = Field(description="The earlier fit's time.")
    time_after: Instant = Field(description="The later fit's time.")
    total: Attribution = Field(description="The whole book.")
    expiries: list[ExpiryAttribution] = Field(description="In order of time.")
    positions: list[PositionAttribution] = Field(description="In the request's order.")
