"""Reading what marking needs from a fit's JSON, whether that is whole or cut down."""

import datetime
import marshal
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from nldcev import limits
from nldcev.errors import InvalidInput, NldcevError
from nldcev.market.quotes import OptionType
from nldcev.model import Model, State
from nldcev.records.saving import Document, decoded, result_in
from nldcev.risk.fitted import FittedMarket, FittedOption
from nldcev.risk.quality import Quality
from nldcev.risk.snapshot import Forward

# In bytes. A real fit's model takes about 6,000.
_LARGEST_REMEMBERED = 100_000


@dataclass(frozen=True)
class _Future:
    forward: float
    date: datetime.date | None = None
    maturity: float | None = None
    expiry: int | None = None
    residual: float | None = None


@dataclass(frozen=True)
class _Quote:
    expiry: int
    strike: float
    type: OptionType | None = None


@dataclass(frozen=True)
class _Summary:
    inside_spread: float | None = None


@dataclass(frozen=True)
class _Fit:
    model: Model
    state: State
    rate: float | None = None
    valuation_time: datetime.datetime | None = None
    futures: tuple[_Future, ...] = ()
    fit: _Summary | None = None


def read_fit(document: object) -> FittedMarket:
    """The parts of a fit that marking needs, from a calibration's JSON result or from its job.

    Other fields are not read.
    """
    found = result_in(document)
    if "log_likelihood" in found:
        raise InvalidInput.at(
            (),
            "This is an estimate from history, which forecasts but does not price. Give a "
            "calibration.",
        )
    fit = decoded(_Fit, found | {"model": _model_in(found.get("model"))})
    fit.state.probabilities(fit.model)
    if fit.rate is not None:
        limits.RATE.check(fit.rate, "rate")
    limits.check_total(len(fit.futures), limits.MAX_EXPIRIES, "futures", ("futures",))
    _check_one_price_a_day(fit.futures)
    quotes = _quotes_in(found)
    return FittedMarket(
        fit.model,
        fit.state,
        fit.rate,
        fit.valuation_time,
        [_forward(each, index) for index, each in enumerate(fit.futures)],
        partial(_options, quotes or [], fit.futures),
        _quality(fit, quotes),
        _maturities_of(quotes or ()),
    )


def _model_in(document: object) -> object:
    """The model in a JSON document, cached so that it is checked only once.

    A document that is too large to cache, or is not a valid model, is returned as it is.
    """
    with suppress(ValueError):  # It is not plain JSON, or is wrong, and `decoded` will say how.
        # Version 2 gives equal bytes for equal values.
        if len(key := marshal.dumps(document, 2)) <= _LARGEST_REMEMBERED:  # type: ignore[arg-type]
            return _remembered_model(key)
    return document


@lru_cache(maxsize=32)
def _remembered_model(key: bytes) -> Model:
    return decoded(Model, marshal.loads(key))


def _forward(future: _Future, index: int) -> Forward:
    try:
        if future.date is None and future.maturity is None:
            raise InvalidInput.at(("date",), "Give the day on which this future settles.")
        if future.date is None:
            limits.TIME.check(future.maturity or 0.0, "maturity")
        return Forward(limits.LEVEL.check(future.forward, "forward"), future.maturity, future.date)
    except NldcevError as refusal:
        raise refusal.under("futures", index) from None


def _check_one_price_a_day(futures: Sequence[_Future]) -> None:
    prices: dict[datetime.date, float] = {}
    for index, each in enumerate(futures):
        if each.date and prices.setdefault(each.date, each.forward) != each.forward:
            raise InvalidInput.at(
                ("futures", index, "forward"), f"The fit has two prices for {each.date}; give one."
            )


def _quotes_in(document: Document) -> Sequence[Any] | None:
    quotes = document.get("residuals")
    if not isinstance(quotes, list | tuple | None):
        raise InvalidInput.at(("residuals",), f"residuals is {quotes!r:.40}; it must be a list.")
    limits.check_total(len(quotes or ()), limits.MAX_STRIKES, "residuals", ("residuals",))
    return quotes


def _options(quotes: Sequence[Any], futures: Sequence[_Future]) -> Iterator[FittedOption]:
    places = {each.expiry: place for place, each in enumerate(futures)}
    for quote in decoded(tuple[_Quote, ...], quotes, "residuals"):
        if quote.expiry in places:
            yield FittedOption(places[quote.expiry], quote.strike, quote.type)


def _maturities_of(quotes: Sequence[Any]) -> frozenset[float]:
    given = (each.get("maturity") for each in quotes if isinstance(each, dict))
    return frozenset(each for each in given if isinstance(each, float))


def _quality(fit: _Fit, quotes: Sequence[Any] | None) -> Quality:
    misses = (abs(each.residual) for each in fit.futures if each.residual is not None)
    flags = [each.get("inside_spread") for each in quotes or () if isinstance(each, dict)]
    if flags and None not in flags:
        inside: float | None = flags.count(True) / len(flags)
    else:
        inside = fit.fit.inside_spread if fit.fit else None
    # A caller may leave the residuals out, so only the summary shows that there were none.
    is_to_futures_alone = bool(fit.futures and fit.fit and inside is None and not quotes)
    return Quality(inside, max(misses, default=None), is_to_futures_alone)
