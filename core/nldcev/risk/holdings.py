"""A book and its live futures in the forms that callers give, with symbols in any broker's form."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Protocol, runtime_checkable

from nldcev import limits
from nldcev.cautions import Caution
from nldcev.errors import InvalidInput, NldcevError
from nldcev.market.notations import read_symbol, standard_symbol
from nldcev.market.positions import Position
from nldcev.risk.snapshot import Forward


@runtime_checkable
class ReadBook(Protocol):
    """A book that was read from a file, as `read_book` returns it."""

    @property
    def positions(self) -> Sequence[Position]: ...

    @property
    def _cautions(self) -> Sequence[Caution]: ...

    @property
    def lines(self) -> Sequence[int]: ...


Holdings = ReadBook | Mapping[str, float] | Sequence[Position]
LiveFutures = Mapping[str, float] | Sequence[Forward | tuple[str, float]]


def positions_in(book: Holdings) -> tuple[Sequence[Position], Sequence[Caution]]:
    """A book's positions, and the warnings of the file that they came from, if any."""
    if isinstance(book, Mapping):
        return [held(symbol, quantity) for symbol, quantity in book.items()], ()
    if isinstance(book, Sequence) and all(isinstance(each, Position) for each in book):
        return book, ()
    if isinstance(book, ReadBook):
        return book.positions, book._cautions
    raise InvalidInput.at(
        ("book",),
        f"Received a {type(book).__name__}; give read_book(file), a dictionary of quantities by "
        "symbol, or a list of Position.",
    )


def held(symbol: str, quantity: float) -> Position:
    return Position(quantity, standard_symbol(str(symbol)) or str(symbol))


def forwards_in(futures: LiveFutures, now: datetime) -> list[Forward]:
    forwards = []
    for index, each in enumerate(futures.items() if isinstance(futures, Mapping) else futures):
        try:
            forwards.append(each if isinstance(each, Forward) else _by_symbol(*each, now))
        except NldcevError as refusal:
            raise refusal.under("futures", index) from None
    return forwards


def _by_symbol(symbol: str, price: float, now: datetime) -> Forward:
    contract = read_symbol(symbol, now)
    if contract.type != "future":
        raise InvalidInput.at(
            ("symbol",), f"{symbol!r} is an option; name a future, such as VXH25."
        )
    return Forward(limits.LEVEL.check(price, "forward"), date=contract.date)
