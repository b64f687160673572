"""A book marked from a fit: at the fit's rate, time, spot and futures, or at the caller's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from nldcev import limits
from nldcev.daycount import in_days, in_years
from nldcev.errors import Fault, InvalidInput, NldcevError
from nldcev.files.book_symbols import standard_symbol
from nldcev.fitting.calibration.fit import Fit
from nldcev.market import calendar
from nldcev.market.positions import Position
from nldcev.market.symbols import read_symbol
from nldcev.model import Model, State
from nldcev.pricing.futures import price_futures
from nldcev.records.saving import decoded
from nldcev.risk.book import Forward
from nldcev.risk.exposures import book_risk
from nldcev.risk.reports import BookRisk
from nldcev.risk.scenarios import Scenario

_FEW_INSIDE = 0.5
_IMPLAUSIBLE = 0.2
_LAST_WEEKLY = in_years(70)


@dataclass(frozen=True)
class Moment:
    """The market's terms at one time."""

    state: State
    rate: float
    time: datetime
    is_rate_given: bool = False


def moments(
    state: State,
    fitted: tuple[float | None, datetime | None],
    given: tuple[float | None, datetime | str | None],
    spot: float | None,
) -> tuple[Moment, Moment]:
    """That of the fit and the one asked for. What the fit does not hold is taken as its own."""
    rate = fitted[0] if given[0] is None else given[0]
    asked = decoded(datetime, given[1], "valuation_time") if isinstance(given[1], str) else given[1]
    then, now = fitted[1] or asked, asked or fitted[1]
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
    moved = state if spot is None else replace(state, spot=spot)
    return Moment(state, rate, then), Moment(moved, rate, now, given[0] is not None)


def mark(
    model: Model,
    fit: Fit,
    then: Moment,
    now: Moment,
    positions: Sequence[Position],
    futures: Mapping[str, float],
    scenarios: Sequence[Scenario],
    tolerance: float,
) -> BookRisk:
    held = {_day_of(position, now.time) for position in positions}
    given = dict(_given_futures(futures, now.time))
    fitted = {
        day: price
        for day, price in _fitted_futures(fit, then.time)
        if (day in held or None in held)
        and day not in given
        and min(calendar.years_to_settlement(each.time, day) for each in (then, now)) >= 0
    }
    warnings = []
    if not _lines_up(fit, then.time):
        fitted = {}
        warnings.append(
            f"The fit has only maturities, and counted from {then.time:%Y-%m-%d} they are not "
            "those of listed contracts. So its futures are not used. Is that the day of its quotes?"
        )
    if unused := [str(day) for day in given if day not in held and None not in held]:
        warnings.append(f"Nothing here settles on {', '.join(unused)}, so that price is not used.")
    if fitted and (then.state, then.time) != (now.state, now.time):
        ratios = zip(*(_model_futures(model, each, fitted) for each in (now, then)), strict=True)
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
        valuation_time=now.time,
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
    if has_options and now.rate == 0 and not now.is_rate_given:
        warnings.append("The fit's rate is 0, as when none was given. Fit again with the rate.")
    warnings += _doubts(model, fit, has_options, moves)
    return replace(risk, warnings=(*warnings, *risk.warnings))


def fitted_contracts(fit: Fit, time: datetime) -> Iterator[Position]:
    """Each future, and then its options, if they are still to settle."""
    for future, (day, _) in zip(fit.futures, _fitted_futures(fit, time), strict=True):
        yield Position(1, type="future", date=day)
        for quote in fit.quotes:
            if quote.expiry == future.expiry:
                kind = quote.type or ("call" if quote.strike >= future.forward else "put")
                yield Position(1, type=kind, strike=quote.strike, date=day)


def _fitted_futures(fit: Fit, time: datetime) -> Iterator[tuple[date, float]]:
    """One known only by its maturity is the contract that settles within a day of that."""
    for future in fit.futures:
        day = future.date
        if day is None:
            years = timedelta(in_days(limits.TIME.check(future.maturity, "futures")))
            day = (time + years).astimezone(calendar.CHICAGO).date()
            if (near := calendar.nearest_settlement(day)) and abs((near.date - day).days) <= 1:
                day = near.date
        yield day, future.forward


def _lines_up(fit: Fit, time: datetime) -> bool:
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


def _model_futures(model: Model, moment: Moment, days: Mapping[date, float]) -> list[float]:
    maturities = [calendar.years_to_settlement(moment.time, day) for day in days]
    return [each.price for each in price_futures(model.at(moment.time), moment.state, maturities)]


def _doubts(model: Model, fit: Fit, has_options: bool, moves_the_spot: bool) -> Iterator[str]:
    if has_options and fit.futures and fit.inside_spread is None:
        yield "The fit is to futures alone, which say little about options."
    elif has_options and fit.inside_spread is not None and fit.inside_spread < _FEW_INSIDE:
        yield f"The fit holds only {fit.inside_spread:.0%} of its quotes inside their spreads."
    if moves_the_spot and not model.periods:
        yield (
            "The fit has no term structure, so its futures may not answer a move in the index as "
            "the market's do."
        )
