"""A calibration's result: a value that a user keeps, and all that pricing needs."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from nldcev import limits
from nldcev.errors import InvalidInput
from nldcev.files.books import BookFile
from nldcev.fitting import summaries
from nldcev.fitting.calibration.fit import Fit, FutureResidual, QuoteResidual
from nldcev.fitting.profiles import RegimeProfile
from nldcev.market.positions import Position
from nldcev.market.quotes import Dropped
from nldcev.model import Model, State
from nldcev.records.printing import Printed, warned
from nldcev.records.saving import Document, Saved, decoded, encoded
from nldcev.risk.fitted import FittedMarket, Live
from nldcev.risk.reports import BookRisk, ContractPrices
from nldcev.risk.scenarios import Scenario


@dataclass(frozen=True, repr=False)
class Calibration(Printed, Saved):
    """The fitted model, its regimes in order of level, with the market's rate and instant.

    Parameters are named as beta, speed_1, level_1, vol_1, rate_1_2 and probability_2.
    `reached_budget` says that the search was cut short, and that this is its best so far.
    """

    model: Model
    state: State
    fit: Fit
    dropped: tuple[Dropped, ...]
    parameters_on_bound: tuple[str, ...]
    undetermined_parameters: tuple[str, ...]
    warnings: tuple[str, ...]
    regime_profiles: tuple[RegimeProfile, ...] = ()
    reached_budget: bool = False
    rate: float | None = None
    valuation_time: datetime | None = None

    @property
    def residuals(self) -> tuple[QuoteResidual, ...]:
        return self.fit.quotes

    @property
    def futures(self) -> tuple[FutureResidual, ...]:
        return self.fit.futures

    def risk(
        self,
        book: BookFile | Mapping[str, float] | Sequence[Position],
        *,
        scenarios: Sequence[Scenario] = (),
        rate: float | None = None,
        valuation_time: datetime | str | None = None,
        spot: float | None = None,
        futures: Mapping[str, float] | None = None,
        tolerance: float = limits.DEFAULT_TOLERANCE,
    ) -> BookRisk:
        """Mark, hedge and stress a book: a file's, quantities by symbol, or positions.

        What is not given is the fit's. `futures` are prices by symbol. At another spot or time, the
        fit's other futures keep their ratio to the model's.
        """
        return self._market.risk(
            book, Live(rate, valuation_time, spot, futures), scenarios, tolerance
        )

    def price(
        self,
        symbols: str | Iterable[str] | None = None,
        *,
        scenarios: Sequence[Scenario] = (),
        rate: float | None = None,
        valuation_time: datetime | str | None = None,
        spot: float | None = None,
        futures: Mapping[str, float] | None = None,
        tolerance: float = limits.DEFAULT_TOLERANCE,
    ) -> ContractPrices:
        """Price contracts by symbol, or else all that were fitted. The rest is as for `risk`."""
        return self._market.price(
            symbols, Live(rate, valuation_time, spot, futures), scenarios, tolerance
        )

    @property
    def _market(self) -> FittedMarket:
        return FittedMarket(
            self.model, self.state, self.rate, self.valuation_time, self.futures, self.residuals
        )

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

    def _document(self) -> Document:
        document, fit = encoded(self), self.fit
        document |= {"residuals": document["fit"]["quotes"], "futures": document["fit"]["futures"]}
        document["fit"] = {
            "implied_vol_rmse": fit.implied_vol_rmse,
            "inside_spread": fit.inside_spread,
            "futures_rmse": fit.futures_rmse if fit.futures else None,
        }
        return summaries.with_natural_parameters(document, self.model)

    @classmethod
    def _from_document(cls, document: Document) -> Self:
        """A model and a state are enough."""
        if "log_likelihood" in document:
            raise InvalidInput.at(
                (),
                "This is an estimate from history, which forecasts but does not price. Give a "
                "calibration.",
            )
        lists = ("dropped", "parameters_on_bound", "undetermined_parameters", "warnings")
        fit = Fit(
            decoded(tuple[QuoteResidual, ...], document.get("residuals", []), "residuals"),
            decoded(tuple[FutureResidual, ...], document.get("futures", []), "futures"),
        )
        found = decoded(cls, dict.fromkeys(lists, ()) | document | {"fit": fit})
        found.state.probabilities(found.model)
        return found
