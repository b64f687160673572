"""A calibration's result, which can be saved, and can price contracts and mark a book."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any, Self

from nldcev import limits
from nldcev.cautions import Warned
from nldcev.errors import InvalidInput
from nldcev.fitting import summaries
from nldcev.fitting.calibration.fit import Fit, FutureResidual, QuoteResidual, future_residuals
from nldcev.fitting.profiles import RegimeProfile
from nldcev.market.quotes import Dropped
from nldcev.model import Model, State
from nldcev.records.printing import Printed, warned
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, Document, Saved, decoded, encoded, members
from nldcev.risk.attributions import Explanation
from nldcev.risk.explanations import explain
from nldcev.risk.fitted import FittedMarket, Live
from nldcev.risk.holdings import Holdings, LiveFutures
from nldcev.risk.price_lists import ContractPrices
from nldcev.risk.reports import BookRisk
from nldcev.risk.rules import DynamicsName
from nldcev.risk.saved_fits import read_fit
from nldcev.risk.scenarios import Scenario


@dataclass(frozen=True, repr=False)
class Calibration(Printed, Saved, Warned):
    """The result of `calibrate`: a pricing model, its residuals, and the market's rate and time.

    The regimes are in order of level. Parameters have names such as beta, speed_1, level_1, vol_1,
    rate_1_2 and probability_2.
    `reached_budget` says that the search was cut short, and that this is its best so far.
    """

    model: Model
    state: State
    fit: Fit
    dropped: tuple[Dropped, ...]
    parameters_on_bound: tuple[str, ...]
    undetermined_parameters: tuple[str, ...]
    warnings: tuple[str, ...]
    regime_profiles: tuple[RegimeProfile, ...] = field(default=(), metadata=LEFT_OUT_IF_EMPTY)
    reached_budget: bool = False
    rate: float | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    valuation_time: datetime | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)

    @property
    def residuals(self) -> tuple[QuoteResidual, ...]:
        return self.fit.quotes

    @property
    def futures(self) -> tuple[FutureResidual, ...]:
        return self.fit.futures

    def risk(
        self,
        book: Holdings,
        *,
        scenarios: Sequence[Scenario] = (),
        rate: float | None = None,
        valuation_time: datetime | str | None = None,
        spot: float | None = None,
        futures: LiveFutures | None = None,
        tolerance: float = limits.DEFAULT_TOLERANCE,
        dynamics: DynamicsName = "market",
        response_days: float = limits.DEFAULT_RESPONSE_DAYS,
        stresses: bool = False,
        position_profits: bool = True,
        value_at_risk: Mapping[str, Any] | bool | None = None,
        graph: bool = False,
        days_later: float = 0.0,
    ) -> BookRisk:
        """Mark, hedge and stress a book, on the market as it is now.

        Another spot or time moves the fit as a scenario would, and the scenarios start from there.

        Args:
            book: One from `read_book`, quantities by symbol, or positions.
            scenarios: The what-ifs.
            rate, valuation_time, spot: The market now, where it is not the fit's. The rate is
                annual and continuous, and the spot is in index points.
            futures: Live prices by symbol, in index points. The others follow them and the spot.
            tolerance: The largest error to accept, in index points.
            dynamics: With 'market', the futures and the vols move as the market's do. With 'model',
                the model is priced again.
            response_days: Sets how far a future moves with the index: d ln F / d ln R is
                exp(−√(days to expiry / response_days)).
            stresses: Whether to add the usual moves of the index, and the replays of extreme days.
            position_profits: Whether each scenario lists the P&L of each position.
            value_at_risk: True, or its terms: a `confidence` (0.99), the `vvix` on the screen
                (the model's), and `include_profits` for every past day's P&L.
            graph: Whether to add the risk graph, which is the P&L against the index.
            days_later: Calendar days that pass in the usual stresses, and in a line of the graph.

        Returns:
            Values, Greeks and P&L in dollars, and hedges in VX contracts. `total.profit` is the
            P&L since the fit.

        Raises:
            InvalidInput: A symbol is unknown or settled over a week ago, or the fit lacks its rate
                or its time.
            NotConverged: No method can reach the tolerance.

        Example:
            >>> from nldcev import Calibration, Scenario
            >>> fit = Calibration.load("saved-fit.json")  # `nldcev examples` writes the files.
            >>> risk = fit.risk({"VIX250219C00020000": -100}, scenarios=[Scenario(spot=26)])
            >>> round(risk.scenarios[0].profit, -2)
            -20700.0
        """
        live = Live(rate, valuation_time, spot, futures, tolerance, dynamics, response_days)
        return self._market.risk(
            book, live, scenarios, stresses, position_profits, value_at_risk, graph, days_later
        )

    def price(
        self,
        symbols: str | Iterable[str] | None = None,
        *,
        scenarios: Sequence[Scenario] = (),
        rate: float | None = None,
        valuation_time: datetime | str | None = None,
        spot: float | None = None,
        futures: LiveFutures | None = None,
        tolerance: float = limits.DEFAULT_TOLERANCE,
        dynamics: DynamicsName = "market",
        response_days: float = limits.DEFAULT_RESPONSE_DAYS,
    ) -> ContractPrices:
        """Price options and futures by symbol, on the market as it is now.

        Args:
            symbols: By default, all the contracts that were fitted.
            scenarios: What-ifs, each of which adds a price.
            rate, valuation_time, spot: The market now, where it is not the fit's. The rate is
                annual and continuous, and the spot is in index points.
            futures: Live prices by symbol, in index points. The others follow them and the spot.
            tolerance: The largest error to accept, in index points.
            dynamics: With 'market', the futures and the vols move as the market's do. With 'model',
                the model is priced again.
            response_days: Sets how far a future moves with the index: d ln F / d ln R is
                exp(−√(days to expiry / response_days)).

        Returns:
            A row for each contract, with its price in index points, its vol and Black's Greeks.

        Raises:
            InvalidInput: A symbol is unknown or has settled, or the fit lacks its rate or its time.
            NotConverged: No method can reach the tolerance.

        Example:
            >>> from nldcev import Calibration
            >>> fit = Calibration.load("saved-fit.json")  # `nldcev examples` writes the files.
            >>> round(fit.price("VXH25")["VXH25"]["price"], 2)
            18.08
        """
        live = Live(rate, valuation_time, spot, futures, tolerance, dynamics, response_days)
        return self._market.price(symbols, live, scenarios)

    def explain(
        self,
        after: "Calibration",
        book: Holdings,
        *,
        settlements: Mapping[date, float] | None = None,
        tolerance: float = limits.DEFAULT_TOLERANCE,
        response_days: float = limits.DEFAULT_RESPONSE_DAYS,
    ) -> Explanation:
        """Split a book's P&L from this fit to a later one into time, index, curve and vol.

        Args:
            after: The later fit.
            book: One from `read_book`, quantities by symbol, or positions.
            settlements: The final values of what settled in between, by date, in index points. By
                default they are the later spot.
            tolerance: The largest error to accept, in index points.
            response_days: Sets how far a future moves with the index: d ln F / d ln R is
                exp(−√(days to expiry / response_days)).

        Returns:
            The four parts in dollars: in total, by expiry and by position. They sum to the P&L.

        Raises:
            InvalidInput: The fits are out of order, or one lacks its rate or its time.
            NotConverged: No method can reach the tolerance.

        Example:
            >>> from nldcev import Calibration
            >>> fit = Calibration.load("saved-fit.json")  # `nldcev examples` writes the files.
            >>> later = Calibration.load("saved-fit-next-day.json")
            >>> round(fit.explain(later, {"VXH25": 2}).total.profit, -1)
            1350.0
        """
        if not isinstance(after, Calibration):
            raise InvalidInput.at(("after",), f"Received a {type(after).__name__}; give a fit.")
        paid = list((settlements or {}).items())
        return explain(self._market, after._market, book, paid, tolerance, response_days)

    @cached_property
    def _market(self) -> FittedMarket:
        """The fit in the form that marks a book, read from its JSON just as the routes read it."""
        market = read_fit(self.to_dict() | {"model": self.model})
        # A fit that was saved without its quotes keeps the quality that it stated.
        return replace(market, quality=self.fit._quality)

    def _lines(self) -> Iterator[str]:
        yield from summaries.regimes_in_words(self.model, self.state, self.regime_profiles)
        terms = [f"spot {self.state.spot:g}"]
        if self.rate is not None:
            terms.append(f"rate {self.rate:.2%}")
        if self.valuation_time:
            terms.append(f"at {self.valuation_time:%Y-%m-%d %H:%M %z}")
        yield ", ".join(terms).capitalize()
        yield from self.fit._lines()
        if reasons := Counter(each.reason.replace("_", " ") for each in self.dropped):
            yield "Dropped: " + ", ".join(f"{n} {why}" for why, n in reasons.most_common())
        yield from warned(self.warnings)

    def to_dict(self) -> Document:
        fit, quality = self.fit, self.fit._quality
        summary = {
            "implied_vol_rmse": fit.implied_vol_rmse,
            "inside_spread": quality.inside_spread,
            "futures_rmse": fit.futures_rmse if fit.futures else None,
        }
        document = members(self, ready={"fit": summary})
        document |= {"residuals": encoded(fit.quotes), "futures": encoded(fit.futures)}
        if fit.futures and quality.inside_spread is None and not quality.is_to_futures_alone:
            # Its quotes were cut from the file, and a null share would say that it never had any.
            del document["fit"]
        return summaries.as_saved(document, self.model, self.warning_codes)

    @classmethod
    def _from_document(cls, document: Document) -> Self:
        """Read a saved fit, which may be cut down to a model and a state.

        Any future that it lists needs only a date and a price.
        """
        market = read_fit(document)
        quotes = decoded(tuple[QuoteResidual, ...], document.get("residuals") or [], "residuals")
        futures = document.get("futures") or []
        if all("model_forward" in each for each in futures):
            futures = decoded(tuple[FutureResidual, ...], futures, "futures")
        else:
            futures = future_residuals(market)
        fit = Fit(quotes, futures, _stated=None if quotes else market.quality)
        lists = dict.fromkeys(("dropped", "parameters_on_bound", "undetermined_parameters"), ())
        ready = {"model": market.model, "fit": fit} | summaries.saved_warnings(document)
        return decoded(cls, lists | document | ready)
