"""The market that `nldcev calibrate` fits, from a chain's file or from a market's JSON."""

import argparse
import datetime
from dataclasses import dataclass, replace
from typing import Any

import nldcev
from nldcev.documents import decoded
from nldcev_service.commands import console


@dataclass(frozen=True)
class _WrittenExpiry:
    maturity: float | None = None
    date: datetime.date | None = None
    forward: float | None = None
    quotes: tuple[nldcev.Quote, ...] = ()

    _is_input = True

    def __post_init__(self) -> None:
        if (self.maturity is None) == (self.date is None):
            raise nldcev.InvalidInput.at(("maturity",), "Give either a maturity or a date.")


@dataclass(frozen=True)
class _WrittenMarket:
    spot: float
    rate: float
    expiries: tuple[_WrittenExpiry, ...]
    valuation_time: datetime.datetime | None = None

    _is_input = True

    def market(self) -> nldcev.Market:
        expiries = [
            nldcev.QuotedExpiry(self._years_to(each), each.forward, each.quotes, each.date)
            for each in self.expiries
        ]
        return nldcev.Market(self.spot, self.rate, expiries, self.valuation_time)

    def _years_to(self, expiry: _WrittenExpiry) -> float:
        if expiry.date is None:
            return expiry.maturity or 0.0
        if self.valuation_time is None:
            raise nldcev.InvalidInput.at(
                ("valuation_time",), "An expiry has a date, so give the time of the quotes."
            )
        return nldcev.years_to_settlement(self.valuation_time, expiry.date)


def read_market(options: argparse.Namespace) -> nldcev.Market | nldcev.ChainFile:
    """The quotes in the command's file, with the spot, the time and the rate of its flags."""
    if options.file.suffix.lower() == ".json":
        document = console.read_json_object(options.file)
        if "data" not in document:  # Cboe's JSON has "data", and is read as a chain below.
            return _from_json(document, options)
    chain = nldcev.read_option_chain(
        console.read_file(options.file),
        date_order=options.date_order,
        expiry=options.expiry,
        valuation_time=options.valuation_time,
    )
    chain = replace(chain, **_given(options, "spot", "valuation_time"))
    needed = {"--spot": chain.spot, "--valuation-time": chain.valuation_time}
    if flags := " and ".join(flag for flag, value in needed.items() if value is None):
        console.stop(f"the file does not say when, or at what level, it was quoted. Give {flags}.")
    console.say(*chain.notes)
    return chain


def _from_json(document: dict[str, Any], options: argparse.Namespace) -> nldcev.Market:
    """The market in this JSON, which may also be a whole request or an import's answer."""
    inner = document.get("market")
    written = inner if isinstance(inner, dict) else document
    given = _given(options, "spot", "valuation_time", "rate")
    return decoded(_WrittenMarket, written | given).market()


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}
