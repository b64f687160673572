"""The schemas of a market's quotes, which the import returns and calibration takes."""

from typing import Annotated

from pydantic import Field

import nldcev
from nldcev import OptionType, limits
from nldcev_service.api.fields import Number, Rate, Schema, absent_if_none
from nldcev_service.api.shapes import Expiry, Valued


class Quote(Schema):
    """A strike with a type, bid and ask, or with two vols. One that makes no sense is dropped."""

    strike: Number | None = absent_if_none("In index points.")
    type: OptionType | None = absent_if_none("Needed with prices.")
    bid: Number | None = absent_if_none("In index points.")
    ask: Number | None = absent_if_none("In index points.")
    bid_vol: Number | None = absent_if_none("The annual Black-76 volatility, as a decimal.")
    ask_vol: Number | None = absent_if_none("The annual Black-76 volatility, as a decimal.")


class QuotedExpiry(Expiry):
    """One expiry's future, its options, or both."""

    maturity: Number | None = absent_if_none(
        "The time to settlement, in years. 0 or less has expired."
    )
    forward: Number | None = absent_if_none(
        "The future, in index points. If absent, it comes from put–call parity."
    )
    quotes: list[Quote] = Field(
        [], max_length=limits.MAX_STRIKES, fail_fast=True, description="The options."
    )


class Market(Valued):
    """Quotes at one instant."""

    rate: Rate = Field(description="The discount rate: annual, continuous, as a decimal.")
    expiries: Annotated[list[QuotedExpiry], Field(min_length=1, max_length=limits.MAX_EXPIRIES)] = (
        Field(description=f"With at most {limits.MAX_STRIKES:,} quotes in all.")
    )
    spot: Number | None = absent_if_none(
        "The index, in index points. A calibration needs it; an imported file may not give it."
    )

    def core(self) -> nldcev.Market:
        if self.spot is None:
            raise nldcev.InvalidInput.at(("spot",), "This field is required.")
        expiries = [
            nldcev.QuotedExpiry(
                self.signed_years_to(each),
                each.forward,
                [nldcev.Quote(**dict(quote)) for quote in each.quotes],
                each.date,
            )
            for each in self.expiries
        ]
        return nldcev.Market(self.spot, self.rate, expiries, self.valuation_time)
