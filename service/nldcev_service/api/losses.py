"""The response schemas for a book's value at risk and its risk graph."""

from pydantic import Field

from nldcev_service.api.fields import Day, Schema, absent_if_none


class WorstDay(Schema):
    """A past day, as scaled to today's VVIX."""

    date: Day = Field(description="The day in the history.")
    spot: float = Field(description="Where it takes the index, in index points.")
    profit: float = Field(description="The book's P&L, in dollars.")


class ValueAtRisk(Schema):
    """Losses by the next trading day, as positive dollars, from every day since 2007."""

    confidence: float = Field(description="As a decimal.")
    days: float = Field(description="The calendar days that pass.")
    vvix: float = Field(description="What each past day was scaled to, in Cboe's points.")
    var: float = Field(description="The loss that a share 1 − `confidence` of the days reach.")
    expected_shortfall: float = Field(description="The mean loss on those days.")
    hedged_var: float = Field(
        description="`var` with the `monthly_hedges`, or else with each expiry's own hedge."
    )
    hedged_expected_shortfall: float = Field(description="The shortfall with the same hedge.")
    worst_days: list[WorstDay] = Field(description="The worst five, from the very worst.")
    position_shortfalls: list[float] = Field(
        description="Each position's mean loss on the book's worst days, in the request's order. "
        "They sum to `expected_shortfall`."
    )
    dates: list[Day] | None = absent_if_none("With `include_profits`: every day, in order.")
    profits: list[float] | None = absent_if_none("The P&L on each of the `dates`, in dollars.")
    hedged_profits: list[float] | None = absent_if_none("The same with the hedge.")


class GraphLine(Schema):
    """The P&L against the index on one date."""

    name: str = Field(description="A label for people.")
    days: float = Field(description="The calendar days that have passed.")
    profits: list[float] = Field(description="Dollars from the live marks, at each of the `spots`.")
    hedged_profits: list[float] = Field(description="The same with today's hedge.")
    break_evens: list[float] = Field(
        description="The levels of the index at which the P&L changes sign, by interpolation."
    )
    hedged_break_evens: list[float] = Field(description="The same with today's hedge.")


class RiskGraph(Schema):
    """The P&L against the index: today, on a few later dates, and at the first settlement."""

    spots: list[float] = Field(description="Rising levels of the index, with the live one.")
    days_later: float = Field(description="The request's. One of the lines has these `days`.")
    lines: list[GraphLine] = Field(description="In order of time.")
