"""Prices and risk from a fit: at its own rate, time, spot and futures, or at the live ones."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from nldcev import limits
from nldcev.cautions import Caution, as_fields
from nldcev.daycount import in_days, in_years
from nldcev.errors import Fault, InvalidInput, LimitExceeded
from nldcev.market import calendar
from nldcev.market.positions import Position
from nldcev.market.quotes import OptionType
from nldcev.model import Model, State
from nldcev.records.saving import decoded
from nldcev.risk import doubts, holdings, live_doubts
from nldcev.risk.contracts import Book, settled_on
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.exposures import Wanted, check_sizes, risk_of
from nldcev.risk.holdings import Holdings, LiveFutures
from nldcev.risk.price_lists import ContractPrices
from nldcev.risk.quality import Quality
from nldcev.risk.reports import BookRisk
from nldcev.risk.rules import DynamicsName, Rules
from nldcev.risk.scenarios import Scenario, check_scenarios, usual_stresses
from nldcev.risk.snapshot import Forward, Snapshot
from nldcev.risk.value_at_risk import LossTerms

_LAST_WEEKLY = in_years(70)


class Live(NamedTuple):
    """The live market that a fit is moved to, with the dynamics and the tolerance to use.

    What is None stays as it is in the fit.
    """

    rate: float | None = None
    valuation_time: datetime | str | None = None
    spot: float | None = None
    futures: LiveFutures | None = None
    tolerance: float = limits.DEFAULT_TOLERANCE
    dynamics: DynamicsName = "market"
    response_days: float = limits.DEFAULT_RESPONSE_DAYS


class FittedOption(NamedTuple):
    """An option that a fit was fitted to.

    `future` is an index into the fit's futures. With no type, it is the out-of-the-money one.
    """

    future: int
    strike: float
    type: OptionType | None


@dataclass(frozen=True)
class FittedMarket:
    """The parts of a fit that are needed to mark a book.

    A fit saved by an old release has no rate, no time and no dates.
    """

    model: Model
    state: State
    rate: float | None
    valuation_time: datetime | None
    futures: Sequence[Forward]
    options: Callable[[], Iterable[FittedOption]]
    quality: Quality
    quoted_maturities: frozenset[float]

    def risk(
        self,
        book: Holdings,
        live: Live,
        scenarios: Sequence[Scenario] = (),
        stresses: bool = False,
        position_profits: bool = True,
        value_at_risk: Mapping[str, Any] | bool | None = None,
        graph: bool = False,
        days_later: float = 0.0,
    ) -> BookRisk:
        positions, of_the_file = holdings.positions_in(book)
        snapshot, now = self.snapshot(live)
        rate = snapshot.rate if live.rate is None else live.rate
        rules = Rules.checked(live.dynamics, rate, live.tolerance, live.response_days)
        spot = self.state.spot if live.spot is None else limits.LEVEL.check(live.spot, "spot")
        check_scenarios(scenarios)
        days = limits.DAYS.check(days_later, "days_later")
        if days and not (stresses or graph):
            raise InvalidInput.at(
                ("days_later",),
                "It applies to the usual stresses and the graph, and neither was asked for. A "
                "scenario takes its own days.",
            )
        scenarios = [*scenarios, *(usual_stresses(spot, rules, days) if stresses else ())]
        wanted = Wanted(
            scenarios, position_profits, LossTerms.of(value_at_risk), days if graph else None
        )
        check_sizes(positions, scenarios, position_profits)
        seen = holdings.forwards_in(live.futures or {}, now)
        resolved = Book(positions, self.state.spot, now, seen if rules.is_market else ())
        fitted, _ = resolved.match(snapshot.futures, "futures")
        given, unused = resolved.match(seen, "futures")
        dynamics = Dynamics.under(rules)(snapshot, resolved, rules, fitted, spot, given)
        risk = risk_of(dynamics, wanted, is_fitted=True, quoted=self._quoted(snapshot))
        warnings = (
            *of_the_file,
            *live_doubts.about_unused([seen[index] for index in unused]),
            *live_doubts.about_futures(dynamics, fitted, given),
            *live_doubts.about_age(dynamics),
            *self.doubts(snapshot, resolved, fitted | given, is_rate_given=live.rate is not None),
            *live_doubts.about_spots(spot, scenarios, self.state.spot),
            *risk._cautions,
        )
        return risk._with_cautions(*warnings)

    def price(
        self, symbols: str | Iterable[str] | None, live: Live, scenarios: Sequence[Scenario] = ()
    ) -> ContractPrices:
        if symbols is None:
            contracts = list(self._contracts(*self._times(live)))
            if not contracts:
                raise InvalidInput.at(
                    ("symbols",), "The fit has no contract still to settle; name some."
                )
        else:
            named = [symbols] if isinstance(symbols, str) else symbols
            contracts = [holdings.held(each, 1) for each in named]
        check_scenarios(scenarios)
        if (cells := len(contracts) * len(scenarios)) > limits.MAX_POSITION_PROFITS:
            raise LimitExceeded.at(
                ("scenarios",),
                f"Received {cells:,} symbols times scenarios; the limit is "
                f"{limits.MAX_POSITION_PROFITS:,}. Split the symbols or the scenarios.",
            )
        risk = self.risk([replace(each, multiplier=1.0) for each in contracts], live, scenarios)
        for index, row in enumerate(risk.positions):
            if row["maturity"] < 0:  # A book keeps its row, but there is no price to give.
                raise settled_on(row["date"]).under("positions", index, "symbol")
        return ContractPrices(risk, **as_fields(risk._cautions))

    def snapshot(self, live: Live) -> tuple[Snapshot, datetime]:
        """The market at the time of the fit, and the live valuation time.

        A rate or a time that the fit lacks is taken from `live`.
        """
        then, now = self._times(live)
        futures = [Forward(each.forward, date=_day_of(each, then)) for each in self.futures]
        if not all(_is_listed(each, then) for each in self.futures):
            futures = []
        rate = live.rate if self.rate is None else self.rate
        return Snapshot(self.model, self.state, rate or 0.0, then, futures), now

    def doubts(
        self, snapshot: Snapshot, book: Book, futures: Mapping[int, float], is_rate_given: bool
    ) -> Iterator[Caution]:
        """Warnings about marking this book from the fit, such as a missing future or a poor fit.

        `futures` are the prices known for the book's expiries.
        """
        if self.futures and not snapshot.futures:
            yield Caution(
                "fit_undated",
                f"The fit has only maturities, and counted from {snapshot.time:%Y-%m-%d} they are "
                "not those of listed contracts. So its futures are not used. Is that the day of "
                "its quotes?",
            )
        if bare := doubts.held_without(book, futures):
            yield Caution(
                "future_missing",
                f"The fit has no future for {doubts.listed(bare)}, so the model's own is taken, "
                "and prices there are its guess.",
            )
        if not book.signs.any():
            return
        if snapshot.rate == 0 and not is_rate_given:
            yield Caution(
                "zero_rate", "The fit's rate is 0, as when none was given. Fit again with the rate."
            )
        if self.quality.is_to_futures_alone:
            yield Caution(
                "futures_only", "The fit is to futures alone, which say little about options."
            )
        yield from self.quality.warnings(self.model)

    def _quoted(self, snapshot: Snapshot) -> frozenset[float]:
        """The maturities of the fit's options, or of its futures if it came without quotes."""
        if self.quoted_maturities or self.quality.is_to_futures_alone or not snapshot.time:
            return self.quoted_maturities
        days = (each.date for each in snapshot.futures if each.date)
        return frozenset(calendar.years_to_settlement(snapshot.time, day) for day in days)

    def _times(self, live: Live) -> tuple[datetime, datetime]:
        asked = live.valuation_time
        if isinstance(asked, str):
            asked = decoded(datetime, asked, "valuation_time")
        then, now = self.valuation_time or asked, asked or self.valuation_time
        missing = ["rate"] if self.rate is None and live.rate is None else []
        if missing or then is None or now is None:
            missing += [] if now else ["valuation_time"]
            raise InvalidInput(
                *(
                    Fault((name,), f"The fit does not hold its {name}; give that of its quotes.")
                    for name in missing
                )
            )
        limits.check_instant(now, "valuation_time")
        if then - now > timedelta(days=1):
            raise InvalidInput.at(
                ("valuation_time",),
                f"Received {now:%Y-%m-%d}, before the fit's quotes of {then:%Y-%m-%d}. A fit says "
                "nothing of earlier days.",
            )
        return then, now

    def _contracts(self, then: datetime, now: datetime) -> Iterator[Position]:
        """One of each fitted contract still to settle: each future, and then its options."""
        options: list[list[FittedOption]] = [[] for _ in self.futures]
        for option in self.options():
            options[option.future].append(option)
        for future, own in zip(self.futures, options, strict=True):
            if calendar.years_to_settlement(now, day := _day_of(future, then)) >= 0:
                yield Position(1, type="future", date=day)
                for _, strike, kind in own:
                    kind = kind or ("call" if strike >= future.forward else "put")
                    yield Position(1, type=kind, strike=strike, date=day)


def _day_of(future: Forward, time: datetime) -> date:
    """A future's settlement date.

    Given only a maturity, it is that of a contract that settles within a day of it, if one does.
    """
    if future.date:
        return future.date
    days = in_days(limits.TIME.check(future.maturity or 0.0, "futures"))
    try:
        day = (time + timedelta(days)).astimezone(calendar.CHICAGO).date()
    except OverflowError:
        raise InvalidInput.at(
            ("valuation_time",), f"The year {time.year} is outside the calendar."
        ) from None
    near = calendar.nearest_settlement(day)
    return near.date if near and abs((near.date - day).days) <= 1 else day


def _is_listed(future: Forward, time: datetime) -> bool:
    """Whether a future has a date, or a maturity that matches a contract listed at `time`.

    Weeklies are listed only some weeks ahead, so a later future must be a monthly.
    """
    if future.date or not (near := calendar.nearest_settlement(day := _day_of(future, time))):
        return True
    return near.date == day and (near.monthly or (future.maturity or 0.0) < _LAST_WEEKLY)
