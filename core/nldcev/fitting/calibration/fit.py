"""A fit's residuals against the market, from the ordinary pricers at the default tolerance."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nldcev import limits
from nldcev.daycount import in_days
from nldcev.errors import InvalidInput, NldcevError
from nldcev.fitting.calibration.smile import Smile
from nldcev.fitting.calibration.weights import FUTURES_WEIGHT
from nldcev.market.calendar import years_to_settlement
from nldcev.market.quotes import Market, OptionType
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing import black
from nldcev.pricing.futures import futures_responses, price_futures
from nldcev.pricing.options import OptionChain, OptionExpiry, price_options
from nldcev.records.printing import NamedRow, Rows, figure, table
from nldcev.records.saving import LEFT_OUT_IF_EMPTY
from nldcev.risk.fitted import FittedMarket
from nldcev.risk.quality import Quality

_RESPONSE_TOLERANCE = 1e-5


@dataclass(frozen=True)
class QuoteResidual:
    """One quote against the model. `residual` is the model's vol less the mid vol.

    `expiry` and `quote` are indices into the market, from 0.
    Where the model's price is too small to determine a vol, `model_vol` is None, and the residual
    takes the vol of a price of at least the tolerance. The fit multiplied it by `weight`,
    which a saved fit of format 1 does not hold.
    `model_price` is of the quoted type, or else of the option that is out of the money.
    """

    expiry: int
    quote: int
    maturity: float
    strike: float
    type: OptionType | None = field(metadata=LEFT_OUT_IF_EMPTY)
    bid_vol: float
    ask_vol: float
    model_vol: float | None
    residual: float
    inside_spread: bool
    weight: float | None = field(metadata=LEFT_OUT_IF_EMPTY)
    model_price: float | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)


@dataclass(frozen=True)
class FutureResidual:
    """One future against the model. `residual` is the model's less the market's, in index points.

    `response` is the model's d ln F / d ln R, or None if no method reached the tolerance.
    """

    expiry: int
    maturity: float
    forward: float
    forward_from_parity: bool
    model_forward: float
    residual: float
    date: datetime.date | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    response: float | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)


@dataclass(frozen=True, repr=False)
class Fit(Rows):
    """How well a model fits a market: the residual of each quote and of each future.

    The figures on vols are None where there are only futures. Iterating gives a row for each quote.
    """

    quotes: tuple[QuoteResidual, ...]
    futures: tuple[FutureResidual, ...]
    # The quality that a saved fit states, for one that was saved without its quotes.
    _stated: Quality | None = field(default=None, compare=False)

    @property
    def implied_vol_rmse(self) -> float | None:
        return _root_mean_square(self.quotes) if self.quotes else None

    @property
    def inside_spread(self) -> float | None:
        return (
            sum(each.inside_spread for each in self.quotes) / len(self.quotes)
            if self.quotes
            else None
        )

    @property
    def futures_rmse(self) -> float:
        return _root_mean_square(self.futures)

    @property
    def _quality(self) -> Quality:
        worst = max((abs(each.residual) for each in self.futures), default=None)
        return self._stated or Quality(
            self.inside_spread, worst, bool(self.futures) and not self.quotes
        )

    def __iter__(self) -> Iterator[NamedRow]:
        return (dict(vars(quote)) for quote in self.quotes)

    def _lines(self) -> Iterator[str]:
        if self.quotes:
            yield (
                f"{len(self.quotes)} quotes: implied-vol RMSE {self.implied_vol_rmse:.4f}, "
                f"{self.inside_spread:.1%} inside the spread"
            )
        if not self.futures:
            return
        worst = max(abs(future.residual) for future in self.futures)
        yield (
            f"{len(self.futures)} futures: RMSE {self.futures_rmse:.3f} points, the worst "
            f"{worst:.3f}"
        )
        rows = []
        for future in sorted(self.futures, key=lambda future: future.maturity):
            inside = [each.inside_spread for each in self.quotes if each.expiry == future.expiry]
            rows.append(
                [
                    str(future.date or ""),
                    f"{in_days(future.maturity):.1f}",
                    f"{future.forward:.3f}",
                    f"{future.model_forward:.3f}",
                    figure(future.response, ".2f"),
                    f"{sum(inside)} of {len(inside)}",
                ]
            )
        yield from table(
            ["expiry", "days", "future", "model", "response", "quotes inside"], rows, names=1
        )


def squared_errors(fit: Fit) -> tuple[list[float], list[float]]:
    """The weighted squared errors of the quotes and of the futures.

    A calibration with constant parameters minimises their sum.
    """
    return (
        [((each.weight or 0.0) * each.residual) ** 2 for each in fit.quotes],
        [(FUTURES_WEIGHT * each.residual) ** 2 for each in fit.futures],
    )


def measure_fit(model: Model, state: State, market: Market, smiles: Sequence[Smile]) -> Fit:
    quoted = [smile for smile in smiles if smile.quotes]
    expiries = [OptionExpiry(smile.maturity, smile.strikes, smile.forward) for smile in quoted]
    chains = price_options(model, state, expiries, rate=market.rate) if quoted else ()
    prices = {chain.maturity: chain.model_forward for chain in chains}
    if bare := [smile.maturity for smile in smiles if smile.maturity not in prices]:
        prices |= {each.maturity: each.price for each in price_futures(model, state, bare)}
    quotes = (
        residual
        for smile, chain in zip(quoted, chains, strict=True)
        for residual in _quote_residuals(market, smile, chain)
    )
    futures = (
        FutureResidual(
            smile.expiry,
            smile.maturity,
            smile.forward,
            smile.forward_from_parity,
            prices[smile.maturity],
            prices[smile.maturity] - smile.forward,
            market.expiries[smile.expiry].date,
        )
        for smile in smiles
    )
    return Fit(tuple(quotes), tuple(futures))


def future_residuals(market: FittedMarket) -> tuple[FutureResidual, ...]:
    """The futures' residuals, priced again for a saved fit that kept only dates and prices."""
    time, maturities = market.valuation_time, []
    for each in market.futures:
        if each.maturity is None and each.date and time:
            maturities.append(max(years_to_settlement(time, each.date), 0.0))
        elif each.maturity is None:
            raise InvalidInput.at(("valuation_time",), "The futures have dates, so give the time.")
        else:
            maturities.append(each.maturity)
    priced = price_futures(market.model.at(time), market.state, maturities)
    return tuple(
        FutureResidual(
            place, own.maturity, each.forward, False, own.price, own.price - each.forward, each.date
        )
        for place, (each, own) in enumerate(zip(market.futures, priced, strict=True))
    )


def with_responses(fit: Fit, model: Model, state: State) -> Fit:
    """The fit with each future's d ln F / d ln R filled in, or unchanged if that fails."""
    maturities = np.array([future.maturity for future in fit.futures])
    try:
        responses = futures_responses(
            SwitchingCir.starting_from(model, state),
            maturities,
            Accuracy(_RESPONSE_TOLERANCE, "auto"),
        )
    except NldcevError:
        return fit
    pairs = zip(fit.futures, responses, strict=True)
    return replace(fit, futures=tuple(replace(future, response=each) for future, each in pairs))


def _quote_residuals(market: Market, smile: Smile, chain: OptionChain) -> list[QuoteResidual]:
    ceiling = np.minimum(smile.strikes, smile.forward)
    time_values = chain.time_values(market.rate)
    held = np.minimum(np.maximum(time_values, limits.DEFAULT_TOLERANCE), 0.999999 * ceiling)
    stand_ins = black.implied_vols(
        held, smile.strikes, smile.forward, smile.maturity, 0.0, math.inf
    )
    with np.errstate(all="ignore"):
        bids, asks = (
            black.time_values(vols, smile.strikes, smile.forward, smile.maturity)
            for vols in (smile.bid_vols, smile.ask_vols)
        )
    is_priced_inside = (bids <= time_values) & (time_values <= asks)
    quotes = market.expiries[smile.expiry].quotes
    residuals = []
    for i, place in enumerate(smile.quotes):
        bid, ask, vol = (
            float(smile.bid_vols[i]),
            float(smile.ask_vols[i]),
            float(chain.implied_vols[i]),
        )
        kind = quotes[place].type
        is_call = kind == "call" if kind else smile.strikes[i] >= smile.forward
        is_known = not math.isnan(vol)
        residuals.append(
            QuoteResidual(
                expiry=smile.expiry,
                quote=place,
                maturity=smile.maturity,
                strike=float(smile.strikes[i]),
                type=kind,
                bid_vol=bid,
                ask_vol=ask,
                model_vol=vol if is_known else None,
                residual=(vol if is_known else float(np.nan_to_num(stand_ins[i])))
                - (bid + ask) / 2,
                inside_spread=bid <= vol <= ask if is_known else bool(is_priced_inside[i]),
                weight=float(smile.weights[i]),
                model_price=float((chain.calls if is_call else chain.puts)[i]),
            )
        )
    return residuals


def _root_mean_square(rows: Sequence[QuoteResidual] | Sequence[FutureResidual]) -> float:
    return math.sqrt(sum(row.residual**2 for row in rows) / len(rows))
