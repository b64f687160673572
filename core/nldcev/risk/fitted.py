"""A book marked from a fit: at the fit's rate, time, spot and futures, or at the caller's."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from statistics import fmean
from typing import Any, NamedTuple

from nldcev import limits
from nldcev.daycount import in_days, in_years
from nldcev.errors import Fault, InvalidInput, NldcevError
from nldcev.files.book_symbols import standard_symbol
from nldcev.files.books import BookFile
from nldcev.market import calendar
from nldcev.market.positions import Position
from nldcev.market.symbols import read_symbol
from nldcev.model import Model, State
from nldcev.pricing.futures import price_futures
from nldcev.records.saving import decoded
from nldcev.risk.exposures import book_risk
from nldcev.risk.reports import BookRisk, ContractPrices
from nldcev.risk.scenarios import Scenario
from nldcev.risk.snapshot import Forward, Snapshot

_FEW_INSIDE = 0.5
_IMPLAUSIBLE = 0.2
_LAST_WEEKLY = in_years(70)


class Live(NamedTuple):
    """What has changed since the fit."""

    rate: float | None = None
    valuation_time: datetime | str | None = None
    spot: float | None = None
    futures: Mapping[str, float] | None = None


@dataclass(frozen=True)
class FittedMarket:
    """As much of a fit as marking reads."""

    model: Model
    state: State
    rate: float | None
    valuation_time: datetime | None
    futures: Sequence[Any]
    quotes: Sequence[Any]

    @property
    def inside_spread(self) -> float | None:
        return fmean(each.inside_spread for each in self.quotes) if self.quotes else None

    def risk(
        self,
        book: BookFile | Mapping[str, float] | Sequence[Position],
        live: Live,
        scenarios: Sequence[Scenario],
        tolerance: float,
    ) -> BookRisk:
        risk = _mark(self, live, _positions(book), scenarios, tolerance)
        of_the_file = book.warnings if isinstance(book, BookFile) else ()
        return replace(risk, warnings=(*of_the_file, *risk.warnings))

    def price(
        self,
        symbols: str | Iterable[str] | None,
        live: Live,
        scenarios: Sequence[Scenario],
        tolerance: float,
    ) -> ContractPrices:
        if symbols is None:
            (then, _), (now, _) = _snapshots(self, live)
            contracts = [
                each
                for each in _fitted_contracts(self, then)
                if each.date and calendar.years_to_settlement(now, each.date) >= 0
            ]
            if not contracts:
                raise InvalidInput.at((), "The fit has no contract still to settle; name some.")
        else:
            contracts = [
                _held(each, 1) for each in ([symbols] if isinstance(symbols, str) else symbols)
            ]
        units = [replace(each, multiplier=1.0) for each in contracts]
        risk = _mark(self, live, units, scenarios, tolerance)
        return ContractPrices(risk, risk.warnings)


def _snapshots(fit: FittedMarket, live: Live) -> list[tuple[datetime, Snapshot]]:
    """That of the fit and the one asked for. What the fit does not hold is taken as its own."""
    rate, asked = fit.rate if live.rate is None else live.rate, live.valuation_time
    if isinstance(asked, str):
        asked = decoded(datetime, asked, "valuation_time")
    then, now = fit.valuation_time or asked, asked or fit.valuation_time
    if rate is None or then is None or now is None:
        missing = [name for name, held in (("rate", rate), ("valuation_time", now)) if held is None]
        raise InvalidInput(
            *(Fault((name,), f"The fit does not hold its {name}; give it.") for name in missing)
        )
    limits.check_instant(now, "valuation_time")
    if now < then - timedelta(days=1):
        raise InvalidInput.at(
            ("valuation_time",),
            f"Received {now:%Y-%m-%d}, before the fit's quotes of {then:%Y-%m-%d}. A fit says "
            "nothing of earlier days.",
        )
    moved = fit.state if live.spot is None else replace(fit.state, spot=live.spot)
    pairs = ((then, fit.state), (now, moved))
    return [(time, Snapshot(fit.model, state, rate, time)) for time, state in pairs]


def _mark(
    fit: FittedMarket,
    live: Live,
    positions: Sequence[Position],
    scenarios: Sequence[Scenario],
    tolerance: float,
) -> BookRisk:
    (fitted_at, then), (time, now) = _snapshots(fit, live)
    model, futures = fit.model, live.futures or {}
    held = {_day_of(position, time) for position in positions}
    given = dict(_given_futures(futures, time))
    fitted = {
        day: price
        for day, price in _fitted_futures(fit, fitted_at)
        if (day in held or None in held)
        and day not in given
        and min(calendar.years_to_settlement(each, day) for each in (fitted_at, time)) >= 0
    }
    warnings = []
    if not _lines_up(fit, fitted_at):
        fitted = {}
        warnings.append(
            f"The fit has only maturities, and counted from {fitted_at:%Y-%m-%d} they are not "
            "those of listed contracts. So its futures are not used. Is that the day of its quotes?"
        )
    if unused := [str(day) for day in given if day not in held and None not in held]:
        warnings.append(f"Nothing here settles on {', '.join(unused)}, so that price is not used.")
    if fitted and then != now:
        ratios = zip(
            *(_model_futures(*each, fitted) for each in ((time, now), (fitted_at, then))),
            strict=True,
        )
        fitted = {day: fitted[day] * a / b for day, (a, b) in zip(fitted, ratios, strict=True)}
        warnings.append(
            "The spot or the time is not the fit's, so its futures have moved as the model's do. "
            "Give their prices if you have them."
        )
    forwards = fitted | {day: price for day, price in given.items() if day in held or None in held}
    risk = book_risk(
        model,
        now.state,
        positions,
        rate=now.rate,
        valuation_time=time,
        expiries=[Forward(price, date=day) for day, price in forwards.items()],
        scenarios=scenarios,
        tolerance=tolerance,
    )
    if bare := [str(each.date) for each in risk.expiries if each.date not in (None, *forwards)]:
        warnings.append(
            f"The fit has no future for {', '.join(bare[:5])}{', …' * (len(bare) > 5)}, so the "
            "model's own is taken, and prices there are its guess."
        )
    spots = [now.state.spot, *(each.spot for each in scenarios if each.spot is not None)]
    if low := [spot for spot in spots if spot < _IMPLAUSIBLE * then.state.spot]:
        warnings.append(
            f"A spot of {low[0]:g} is a level of the index, far under the fit's "
            f"{then.state.spot:g}. It is not a factor."
        )
    moves = then.state != now.state or any(each.spot is not None for each in scenarios)
    has_options = bool(risk.positions.is_option.any())
    if has_options and now.rate == 0 and live.rate is None:
        warnings.append("The fit's rate is 0, as when none was given. Fit again with the rate.")
    warnings += _doubts(model, fit, has_options, moves)
    return replace(risk, warnings=(*warnings, *risk.warnings))


def _fitted_contracts(fit: FittedMarket, time: datetime) -> Iterator[Position]:
    """Each future, and then its options, if they are still to settle."""
    for future, (day, _) in zip(fit.futures, _fitted_futures(fit, time), strict=True):
        yield Position(1, type="future", date=day)
        for quote in fit.quotes:
            if quote.expiry == future.expiry:
                kind = quote.type or ("call" if quote.strike >= future.forward else "put")
                yield Position(1, type=kind, strike=quote.strike, date=day)


def _fitted_futures(fit: FittedMarket, time: datetime) -> Iterator[tuple[date, float]]:
    """One known only by its maturity is the contract that settles within a day of that."""
    for future in fit.futures:
        day = future.date
        if day is None:
            years = timedelta(in_days(limits.TIME.check(future.maturity, "futures")))
            day = (time + years).astimezone(calendar.CHICAGO).date()
            if (near := calendar.nearest_settlement(day)) and abs((near.date - day).days) <= 1:
                day = near.date
        yield day, future.forward


def _lines_up(fit: FittedMarket, time: datetime) -> bool:
    """Weeklies are listed only some weeks ahead, so a later future must be a monthly."""
    for future, (day, _) in zip(fit.futures, _fitted_futures(fit, time), strict=True):
        near = None if future.date else calendar.nearest_settlement(day)
        if near and (near.date != day or not (near.monthly or future.maturity < _LAST_WEEKLY)):
            return False
    return True


def _given_futures(futures: Mapping[str, float], now: datetime) -> Iterator[tuple[date, float]]:
    for symbol, price in futures.items():
        try:
            contract = read_symbol(standard_symbol(symbol) or symbol, now)
            if contract.type != "future":
                raise InvalidInput.at((), f"{symbol!r} is an option; name a future, such as VXH25.")
            yield contract.date, limits.LEVEL.check(price)
        except NldcevError as refusal:
            raise type(refusal).at(("futures",), str(refusal)) from None


def _day_of(position: Position, now: datetime) -> date | None:
    with suppress(NldcevError):  # The book refuses it, and says where.
        return read_symbol(position.symbol, now).date if position.symbol else position.date
    return None


def _model_futures(time: datetime, snapshot: Snapshot, days: Mapping[date, float]) -> list[float]:
    maturities = [calendar.years_to_settlement(time, day) for day in days]
    return [
        each.price for each in price_futures(snapshot.model.at(time), snapshot.state, maturities)
    ]


def _doubts(
    model: Model, fit: FittedMarket, has_options: bool, moves_the_spot: bool
) -> Iterator[str]:
    if has_options and fit.futures and fit.inside_spread is None:
        yield "The fit is to futures alone, which say little about options."
    elif has_options and fit.inside_spread is not None and fit.inside_spread < _FEW_INSIDE:
        yield f"The fit holds only {fit.inside_spread:.0%} of its quotes inside their spreads."
    if moves_the_spot and not model.periods:
        yield (
            "The fit has no term structure, so its futures may not answer a move in the index as "
            "the market's do."
        )


def _positions(book: BookFile | Mapping[str, float] | Sequence[Position]) -> Sequence[Position]:
    if isinstance(book, BookFile):
        return book.positions
    if isinstance(book, Mapping):
        return [_held(symbol, quantity) for symbol, quantity in book.items()]
    if isinstance(book, Sequence) and all(isinstance(each, Position) for each in book):
        return book
    raise InvalidInput.at(
        ("book",),
        f"Received a {type(book).__name__}; give read_book(file), a dictionary of quantities by "
        "symbol, or a list of Position.",
    )


def _held(symbol: str, quantity: float) -> Position:
    return Position(quantity, standard_symbol(str(symbol)) or str(symbol))
