"""The record of the quotes, spot and time that were read from an option chain's file."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from nldcev.errors import InvalidInput
from nldcev.market.calendar import years_to_settlement
from nldcev.market.quotes import Market, Quote, QuotedExpiry
from nldcev.records.printing import Rows, table


@dataclass(frozen=True, repr=False)
class ChainFile(Rows):
    """The option quotes read from a file, with its spot and valuation time if it has them.

    The quotes are ordered by settlement date, then strike, then call before put. Bad quotes, such
    as crossed ones, are not filtered out here.
    """

    quotes: dict[date, tuple[Quote, ...]]
    spot: float | None
    valuation_time: datetime | None
    notes: tuple[str, ...]

    def market(
        self, *, rate: float, spot: float | None = None, valuation_time: datetime | None = None
    ) -> Market:
        """The quotes as a market, at this rate. A spot or a time overrides the file's."""
        spot, now = self.spot if spot is None else spot, valuation_time or self.valuation_time
        if spot is None or now is None:
            missing = [name for name, held in (("spot", spot), ("valuation_time", now)) if not held]
            raise InvalidInput.at(
                (missing[0],),
                f"The file gives no {' or '.join(missing)}. Pass "
                f"chain.market(rate=…, {', '.join(f'{name}=…' for name in missing)}).",
            )
        expiries = [
            QuotedExpiry(years_to_settlement(now, day), None, quotes, day)
            for day, quotes in self.quotes.items()
        ]
        return Market(spot, rate, expiries, now)

    def __iter__(self) -> Iterator[dict[str, object]]:
        for day, quotes in self.quotes.items():
            for q in quotes:
                yield {"date": day, "type": q.type, "strike": q.strike, "bid": q.bid, "ask": q.ask}

    def _lines(self) -> list[str]:
        rows = (
            [str(day), str(len(quotes)), f"{quotes[0].strike:g} to {quotes[-1].strike:g}"]
            for day, quotes in self.quotes.items()
        )
        return [
            f"Spot {self.spot or 'unknown'}, at {self.valuation_time or 'an unknown time'}",
            *table(["expiry", "quotes", "strikes"], rows, names=1),
            *self.notes,
        ]
