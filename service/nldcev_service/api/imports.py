"""/v1/imports: reading a chain, a history or a book from a file into JSON for other routes."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, Query, Request
from pydantic import Field

import nldcev
from nldcev import DateOrder, limits
from nldcev_service.api.books import Position
from nldcev_service.api.fields import (
    Day,
    Instant,
    Warned,
    bounds,
    plain_router,
    warned,
)
from nldcev_service.api.markets import Market, Quote, QuotedExpiry
from nldcev_service.api.regimes import History
from nldcev_service.bodies import read_body
from nldcev_service.problems import Refusal

router = plain_router("/v1/imports", "imports", 400, 413, 415, 422)

_CHAIN = """\
Cboe Volatility Index,Last: 17
"Date: January 15, 2025 at 4:15 PM EST"
expiry,type,strike,bid,ask
2025-02-19,put,14,0.25,0.3
2025-02-19,put,17,1.6,1.7
2025-02-19,call,17,1.75,1.85
2025-02-19,call,25,0.25,0.3
"""
_BOOK = "symbol,quantity\nVIX250219C00020000,-10\nVXH25,1\n"
_HISTORY = "Date,Close\n2025-01-13,19.2\n2025-01-14,18.7\n2025-01-15,16.1\n"


async def _file(request: Request) -> AsyncIterator[bytes]:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        detail = (
            "Received a form. Send the file itself as the body, as `curl --data-binary @FILE` does."
        )
        raise Refusal("unsupported_media_type", detail)
    body = await read_body(request)
    async with request.app.state.capacity.calculation():
        yield body


def _file_body(sample: str) -> dict[str, Any]:
    content = {
        "application/octet-stream": {
            "schema": {"type": "string", "format": "binary"},
            "example": sample,
        }
    }
    return {
        "requestBody": {
            "required": True,
            "description": "The CSV or .xlsx file, under any media type but a form's.",
            "content": content,
        }
    }


_File = Annotated[bytes, Depends(_file, scope="function")]
_Order = Annotated[
    DateOrder | None,
    Query(description="How to read 01/02/2023, where the file does not settle it."),
]


class ImportedChain(Warned):
    """What the file holds."""

    market: Market = Field(
        description="Every quote, by date, strike and type. Send it on to `/v1/jobs/calibration`."
    )
    notes: list[str] = Field(description="What was skipped, assumed, or is still needed.")


@router.post("/option-chain", openapi_extra=_file_body(_CHAIN))
def import_option_chain(
    file: _File,
    spot: Annotated[
        float | None,
        bounds(limits.LEVEL),
        Query(description="In index points; it overrides the file's."),
    ] = None,
    valuation_time: Annotated[
        Instant | None,
        Query(description="RFC 3339, with a + written as %2B; it overrides the file's."),
    ] = None,
    rate: Annotated[
        float | None,
        bounds(limits.RATE),
        Query(description="Annual, continuous, as a decimal. The default is 0.", examples=[0.04]),
    ] = None,
    date_order: _Order = None,
    expiry: Annotated[Day | None, Query(description="For a file that does not say it.")] = None,
) -> ImportedChain:
    """Read a VIX option chain from a vendor's download or a plain table."""
    chain = nldcev.read_option_chain(
        file, date_order=date_order, expiry=expiry, valuation_time=valuation_time
    )
    market = Market(
        spot=chain.spot if spot is None else limits.LEVEL.check(spot, "spot"),
        valuation_time=chain.valuation_time,
        rate=limits.RATE.check(rate or 0.0, "rate"),
        expiries=[
            QuotedExpiry(date=day, quotes=[Quote(**vars(quote)) for quote in quotes])
            for day, quotes in chain.quotes.items()
        ],
    )
    notes = list(chain.notes)
    if rate is None:
        notes.append("No rate was given, so it is 0.")
    for name in ("spot", "valuation_time"):
        if getattr(market, name) is None:
            notes.append(f"The file gives no {name} that can be read; calibration needs one.")
    return ImportedChain(
        market=market, notes=notes, **warned(market.date_warnings(market.expiries))
    )


class ImportedHistory(Warned):
    """What the file holds."""

    history: History = Field(description="With its dates and step, oldest first.")
    notes: list[str] = Field(description="What was skipped, sorted or found.")


@router.post("/history", openapi_extra=_file_body(_HISTORY))
def import_history(file: _File, date_order: _Order = None) -> ImportedHistory:
    """Read the index's closes from a vendor's download or a spreadsheet's CSV."""
    found = nldcev.read_history(file, date_order=date_order)
    return ImportedHistory.model_validate(found, from_attributes=True)


class ImportedBook(Warned):
    """What the file holds. `warnings` name the rows that were left out or are in doubt."""

    positions: list[Position] = Field(
        description="Under their standard symbols. Send them on to `/v1/fits/risk`."
    )
    lines: list[int] = Field(description="Each position's line in the file, counting from 1.")
    notes: list[str] = Field(description="What was assumed.")


@router.post("/book", openapi_extra=_file_body(_BOOK))
def import_book(file: _File, date_order: _Order = None) -> ImportedBook:
    """Read positions from a broker's export or a spreadsheet."""
    found = nldcev.read_book(file, date_order=date_order)
    return ImportedBook.model_validate(found, from_attributes=True)
