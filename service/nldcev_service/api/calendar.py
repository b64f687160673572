"""/v1/calendar: when VX futures and VIX options settle."""

from typing import Annotated

from fastapi import Query
from pydantic import Field

import nldcev
from nldcev_service.api.fields import Day, Schema, plain_router

router = plain_router("/v1/calendar", "calendar", 422)


class Settlement(Schema):
    """One contract."""

    date: Day = Field(description="The day of settlement, which is at 08:30 in Chicago.")
    symbol: str = Field(description="Such as VXH23, or VX08G23 for the year's eighth week.")
    monthly: bool = Field(description="False for a weekly.")


class Settlements(Schema):
    """The contracts in the range."""

    expiries: list[Settlement] = Field(description="In order of date.")


@router.get("/expiries")
def list_expiries(
    first: Annotated[
        Day, Query(alias="from", description="The first day.", examples=["2025-01-01"])
    ],
    last: Annotated[Day, Query(alias="to", description="The last day.", examples=["2025-06-30"])],
    weeklies: Annotated[bool, Query(description="Whether to add the weekly contracts.")] = False,
) -> Settlements:
    """List the settlements from one day to another, both included."""
    try:
        found = nldcev.settlements(first, last, weeklies=weeklies)
    except nldcev.NldcevError as refusal:
        raise refusal.renamed("first", "from").renamed("last", "to") from None
    return Settlements.model_validate({"expiries": found}, from_attributes=True)
