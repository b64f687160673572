"""A calibration's checked inputs, and the report that both kinds of search end with."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from nldcev.cautions import Caution, as_fields
from nldcev.errors import InvalidInput, NotConverged
from nldcev.fitting.calibration.fit import Fit, with_responses
from nldcev.fitting.calibration.quote_filter import usable_quotes
from nldcev.fitting.calibration.report import Calibration
from nldcev.fitting.calibration.weights import Weighting, weighted
from nldcev.fitting.profiles import regime_profiles
from nldcev.fitting.space import Space
from nldcev.market.calendar import settlement_cautions
from nldcev.market.quotes import Market
from nldcev.model import Model, State
from nldcev.numerics import Floats


class Task:
    """A calibration's inputs: the usable quotes with their weights, and the space to search.

    `initial` is the model to start from, if any, aged to the market's valuation time.
    """

    def __init__(
        self,
        market: Market,
        regime_count: int,
        beta: float | None,
        weighting: Weighting,
        initial_model: Model | None,
        initial_state: State | None,
    ) -> None:
        self.market, self.weighting = market, weighting
        smiles, self._dropped = usable_quotes(market)
        if not smiles:
            reasons = Counter(each.reason for each in self._dropped)
            raise InvalidInput.at(
                ("market", "expiries"),
                "Nothing is left to fit: an expiry that is still to settle needs a forward, or a "
                f"call and a put at one strike. Dropped: {dict(reasons) or 'nothing'}.",
            )
        self.smiles = weighted(smiles, weighting)
        levels = np.array([market.spot, *(smile.forward for smile in self.smiles)])
        self.space = Space.around(levels, regime_count, beta, has_probabilities=True)
        self.initial = initial_model and initial_model.at(market.valuation_time)
        self._probabilities = np.full(regime_count, 1 / regime_count)
        if initial_model is not None:
            self._probabilities = self._initial_probabilities(initial_model, initial_state)

    @property
    def initial_state(self) -> State:
        return State(
            self.market.spot, None, (self._probabilities / self._probabilities.sum()).tolist()
        )

    def encoded(self, model: Model) -> Floats:
        """A search's vector for this model, without its periods, and the initial probabilities."""
        return self.space.encode(self.space.point(model, self._probabilities))

    def report(
        self,
        model: Model,
        state: State,
        fit: Fit,
        on_bound: Sequence[str],
        undetermined: Sequence[str],
        warnings: Sequence[Caution],
        was_cut: bool,
    ) -> Calibration:
        dates = (future.date for future in fit.futures if future.date)
        warnings = [*warnings, *settlement_cautions(dates), *fit._quality.warnings(model)]
        if not fit.quotes:
            warnings.append(
                Caution(
                    "futures_only",
                    "Futures say little about vols or β. Do not price options with this model.",
                )
            )
        return Calibration(
            model,
            state,
            with_responses(fit, model, state),
            tuple(self._dropped),
            tuple(on_bound),
            tuple(undetermined),
            **as_fields(warnings),
            regime_profiles=regime_profiles(model, state.spot),
            reached_budget=was_cut,
            rate=self.market.rate,
            valuation_time=self.market.valuation_time,
        )

    def _initial_probabilities(self, model: Model, state: State | None) -> Floats:
        if len(model.regimes) != self.space.count:
            raise InvalidInput.at(
                ("initial",),
                f"Received a model of {len(model.regimes)} regimes; regime_count is "
                f"{self.space.count}, and they must match.",
            )
        try:
            probabilities = self._probabilities if state is None else state.probabilities(model)
        except InvalidInput as refusal:
            raise refusal.under("initial") from None
        # A probability near 0 has no gradient in log-odds, so the search could never raise it.
        return np.maximum(probabilities, 0.02)


def nothing_repriced() -> NotConverged:
    return NotConverged.at(
        ("market",), "No fit could be repriced within the tolerance. Check the quotes' units."
    )
