"""Warnings about the live values that a fit is moved to."""

from collections.abc import Iterator, Mapping, Sequence

from nldcev.cautions import Caution
from nldcev.daycount import in_days
from nldcev.risk.contracts import Book, Expiry
from nldcev.risk.doubts import held_without, listed
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.scenarios import Scenario
from nldcev.risk.snapshot import Forward

_IMPLAUSIBLE = 5
_STALE_DAYS = 7


def about_unused(unused: Sequence[Forward]) -> Iterator[Caution]:
    if unused:
        named = ", ".join(str(each.date or each.maturity) for each in unused)
        yield Caution(
            "forward_unused",
            f"Nothing here depends on the future of {named}, so that price is not used.",
        )


def about_futures(
    dynamics: Dynamics, fitted: Mapping[int, float], seen: Mapping[int, float]
) -> Iterator[Caution]:
    """Warnings of the futures that had to be estimated, now or at the time of the fit."""
    book, is_market = dynamics.book, dynamics.rules.is_market
    has_moved = dynamics.is_ticked or any(fitted.get(i) != price for i, price in seen.items())
    unseen = _monthlies_unseen(book, seen) if is_market else held_without(book, seen)
    if has_moved and unseen:
        how = "the market's usually" if is_market else "the model's"
        yield Caution(
            "futures_estimated",
            f"The market is not the fit's, so its futures have moved as {how} do. Give their "
            f"prices for {listed(unseen)} if you have them.",
        )
    unfitted = [i for i in sorted(seen) if i not in fitted and _moves_the_book(book, i, seen)]
    if unfitted:
        yield Caution(
            "future_missing",
            f"The fit has no future for {listed([book.expiries[i] for i in unfitted])}, so its "
            "move since the fit is counted from the model's guess. The P&L and the futures around "
            "it rest on that.",
        )


def _monthlies_unseen(book: Book, seen: Mapping[int, float]) -> list[Expiry]:
    """The expiries whose prices the book still needs. A weekly needs its monthly's, not its own."""
    places = {each.date: place for place, each in enumerate(book.expiries)}
    needed = {
        places.get(expiry.monthly.date, place) if expiry.monthly else place
        for place, expiry in enumerate(book.expiries)
        if expiry.is_held and place not in seen
    }
    return [book.expiries[place] for place in sorted(needed - seen.keys())]


def _moves_the_book(book: Book, place: int, seen: Mapping[int, float]) -> bool:
    """Whether the live price of the future at `place` moves any position in the book.

    A live price moves every expiry up to the nearest other live price on each side.
    """
    before = max((each for each in seen if each < place), default=-1)
    after = min((each for each in seen if each > place), default=len(book.expiries))
    return bool(book.is_held[before + 1 : after].any())


def about_age(dynamics: Dynamics) -> Iterator[Caution]:
    if (days := in_days(dynamics.elapsed)) > _STALE_DAYS:
        yield Caution(
            "fit_stale", f"The fit is {days:.0f} days old, and so are its vols. Fit again."
        )


def about_spots(live: float, scenarios: Sequence[Scenario], fitted: float) -> Iterator[Caution]:
    lowest = min([live, *(each.spot for each in scenarios if each.spot)])
    if lowest < fitted / _IMPLAUSIBLE:
        yield Caution(
            "spot_implausible",
            f"A spot of {lowest:g} is a level of the index, far under the fit's {fitted:g}. It is "
            "not a factor.",
        )
    elif live > fitted * _IMPLAUSIBLE:
        yield Caution(
            "spot_implausible", f"A spot of {live:g} is far over the fit's {fitted:g}. Check it."
        )
