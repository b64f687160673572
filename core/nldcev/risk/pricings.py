"""Pricing a book under the model, which gives its first marks. Recent pricings are cached."""

import math
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nldcev.daycount import in_years
from nldcev.errors import NotConverged
from nldcev.market.moves import VVIX_DAYS
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy, Method
from nldcev.pricing import black
from nldcev.pricing.options import ChainQuestion, OptionChain, OptionExpiry, price_chains
from nldcev.pricing.smiles import FilledVols, price_smiles
from nldcev.risk.contracts import Book
from nldcev.risk.marks import Marks
from nldcev.risk.rules import Rules

# At the limit of positions, each takes under a megabyte.
_REMEMBERED = 32
# As a share of the tolerance: a time value below this is noise, whose vol would be anything.
_LEAST_TIME_VALUE = 1e-3
# VVIX's strip: its ends in ln K/F, its nodes on each side, and its prices' error over the spot.
_STRIP_ENDS, _STRIP_NODES, _STRIP_TOLERANCE = (-4.0, 7.0), 48, 1e-7


class ModelState(NamedTuple):
    """A state to price the model in: years from now, the spot and the regime probabilities."""

    years: float
    spot: float
    probabilities: tuple[float, ...]


class Pricing(NamedTuple):
    """A book's marks under the model, with the model's futures, methods and errors.

    `is_guessed` is by position, and says that a price was too near a bound to give its own vol.
    The others are by expiry. `responses` are the model's own d ln F / d ln R, if they were wanted.
    """

    marks: Marks
    is_guessed: NDArray[np.bool_]
    model_forwards: Floats
    responses: Floats
    methods: list[Method]
    errors: Floats


class _Expiry(NamedTuple):
    """One expiry to price. With no `forward`, its future is `ratio` times the model's."""

    maturity: float
    strikes: bytes
    forward: float | None
    ratio: float


class _Answer(NamedTuple):
    forward: float
    model_forward: float
    response: float
    method: Method
    error: float
    vols: Floats
    time_values: Floats
    is_guessed: NDArray[np.bool_]


@dataclass(frozen=True)
class _Question:
    """The inputs of a pricing, as a key for the cache. `parameters` stand for the `process`."""

    process: SwitchingCir = field(compare=False)
    parameters: bytes
    expiries: tuple[_Expiry, ...]
    rate: float
    tolerance: float
    is_for_market_dynamics: bool
    wants_responses: bool


def price_book(
    model: Model,
    state: ModelState,
    book: Book,
    maturities: Floats,
    rules: Rules,
    futures: dict[int, float],
    ratios: Floats | None = None,
    purpose: Literal["opening", "live", "what_if"] = "opening",
) -> Pricing:
    """Price a book's expiries at these `maturities`, with the model as it stands then.

    An expiry's future is the one in `futures`, by its index, or else its ratio times the model's.
    Only an opening pricing is remembered, since only that is asked for again.
    """
    count = len(book.expiries)
    asked = [
        index
        for index, expiry in enumerate(book.expiries)
        if expiry.is_needed or not (expiry.has_settled or index in futures)
    ]
    scales = [1.0] * count if ratios is None else ratios.tolist()
    expiries = tuple(
        _Expiry(maturities.item(i), book.strikes_at(i).tobytes(), futures.get(i), scales[i])
        for i in asked
    )
    # Time values are kept undiscounted, and only a negative rate magnifies their error.
    terms = (min(rules.rate, 0.0), rules.accuracy.tolerance, rules.is_market)
    wants_responses = not rules.is_market and purpose != "what_if"
    process = SwitchingCir.of(model, state.spot, np.array(state.probabilities))
    question = _Question(process, process.as_bytes(), expiries, *terms, wants_responses)
    try:
        answers = (
            _remembered(question) if purpose == "opening" else _answers(question, rules.accuracy)
        )
    except NotConverged as refusal:
        (fault,) = refusal.faults
        places = book.expiries[asked[int(fault.path[-1])]].places
        raise NotConverged.at(("positions", *places[:1].tolist()), fault.detail) from None

    forwards = np.array([futures.get(index, state.spot) for index in range(count)])
    model_forwards, responses, errors = forwards.copy(), np.zeros(count), np.zeros(count)
    methods: list[Method] = ["closed_form"] * count
    vols, time_values = np.zeros((2, len(book.positions)))
    is_guessed = np.zeros(len(book.positions), np.bool_)
    for index, answer in zip(asked, answers, strict=True):
        forwards[index], model_forwards[index] = answer.forward, answer.model_forward
        responses[index], methods[index] = answer.response, answer.method
        errors[index] = answer.error
        if len(places := book.expiries[index].places):
            vols[places], time_values[places] = answer.vols, answer.time_values
            is_guessed[places] = answer.is_guessed
    plain = Marks(
        book, rules.rate, rules.response_days, state.spot, maturities, forwards, vols, 0 * vols
    )
    marks = replace(plain, corrections=time_values - plain.time_values)
    return Pricing(
        marks, is_guessed & (book.signs != 0), model_forwards, responses, methods, errors
    )


def model_vvix(model: Model, state: State) -> float:
    """The model's VVIX: 100 √(−2 E[ln(R / E[R])] / T), at T = 30 days.

    That is Cboe's strip of options with no strike missing, (2/T) ∫ Q(K) / K² dK, where Q is the
    undiscounted price out of the money. Gauss's rule in ln K puts most nodes near the money.
    """
    process, horizon = SwitchingCir.starting_from(model, state), in_years(VVIX_DAYS)
    ratios, weights = _strip()
    strip = _Expiry(horizon, (state.spot * ratios).tobytes(), state.spot, 1.0)
    tolerance = _STRIP_TOLERANCE * state.spot
    question = _Question(process, process.as_bytes(), (strip,), 0.0, tolerance, False, False)
    (answer,) = _remembered(question)
    return 100 * math.sqrt(2 * float(weights @ answer.time_values) / state.spot / horizon)


@cache
def _strip() -> tuple[Floats, Floats]:
    """The strikes of VVIX's strip as ratios to the future, and their quadrature weights."""
    nodes, weights = np.polynomial.legendre.leggauss(_STRIP_NODES)
    shares, ends = (nodes + 1) / 2, np.array(_STRIP_ENDS)[:, None]
    ratios = np.exp(ends * shares**3).ravel()
    return ratios, (1.5 * np.abs(ends) * shares**2 * weights).ravel() / ratios


@lru_cache(maxsize=_REMEMBERED)  # A desk ticks one fit and one book all day.
def _remembered(question: _Question) -> list[_Answer]:
    return _answers(question, Accuracy(question.tolerance, "auto"))


def _answers(question: _Question, accuracy: Accuracy) -> list[_Answer]:
    if not question.expiries:
        return []
    process, rate = question.process.reachable_part(), question.rate
    spot, derivatives = process.spot, int(question.wants_responses)
    chains = [
        ChainQuestion(
            OptionExpiry(each.maturity, np.frombuffer(each.strikes), each.forward),
            *(index, spot, rate, derivatives, accuracy.tolerance, each.ratio),
        )
        for index, each in enumerate(question.expiries)
    ]
    if question.is_for_market_dynamics:
        smiles = price_smiles(process, chains, accuracy)
    else:
        priced = price_chains(process, chains, derivatives, accuracy)
        smiles = [_with_rough_vols(each, rate, accuracy.tolerance) for each in priced]
    return [
        _Answer(
            chain.forward,
            chain.model_forward,
            chain.response or 0.0,
            chain.method,
            chain.error_estimate,
            vols,
            chain.time_values(rate),
            is_guessed,
        )
        for chain, vols, is_guessed in smiles
    ]


def _with_rough_vols(chain: OptionChain, rate: float, tolerance: float) -> FilledVols:
    """The chain's vols, with a rough one for each strike that has none.

    Under the model's dynamics only a scenario's shift in vol uses the rough ones.
    """
    vols, is_guessed = chain.implied_vols, np.isnan(chain.implied_vols)
    if is_guessed.any():
        ceilings = np.minimum(chain.strikes, chain.forward) * (1 - 1e-9)
        held = np.minimum(
            np.maximum(chain.time_values(rate), _LEAST_TIME_VALUE * tolerance), ceilings
        )
        terms = (chain.strikes.copy(), chain.forward, chain.maturity)
        vols = np.nan_to_num(black.implied_vols(held, *terms, 0.0, math.inf))
    return FilledVols(chain, vols, is_guessed)
