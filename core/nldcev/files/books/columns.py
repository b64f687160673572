"""The names that a book's columns go by."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from nldcev.files.tables.headers import Lacking

# Each in order of preference.
_SYMBOL = (
    *("occsymbol", "osisymbol", "osi", "optionsymbol", "contractsymbol", "localsymbol"),
    *("optioncode", "symbol", "ticker", "contract", "instrument", "financialinstrument"),
    *("security", "symbole", "simbolo", "kontrakt", "product", "financialinstrumentdescription"),
    *("description", "securitydescription", "name"),
)
_QUANTITY = (
    *("netquantity", "netqty", "netposition", "netpos", "quantity", "qty", "qtyquantity"),
    *("anzahl", "menge", "stuck", "stuckzahl", "quantite", "cantidad", "quantita", "aantal"),
    *("contracts", "lots", "units", "shares"),
    *("position", "pos", "size"),  # These can also be a row's number, a value or a multiplier.
)
_SIDE = (
    *("side", "longshort", "ls", "direction", "buysell", "bs", "action", "positiontype"),
    *("quantitydirection", "marketpos", "marketposition"),
)
_NAMES = {
    "long": ("long", "longqty", "longquantity"),
    "short": ("short", "shortqty", "shortquantity"),
    "multiplier": ("multiplier", "mult", "contractmultiplier"),
    "expiry": (
        *("expiry", "expiration", "expirationdate", "expirydate", "expdate", "exp"),
        *("lasttradedateorcontractmonth", "lasttradingday", "contractmonth", "maturity"),
    ),
    "strike": ("strike", "strikeprice", "exerciseprice"),
    "underlying": ("underlyingsymbol", "underlying", "rootsymbol", "root"),
    "account": ("accountid", "accountnumber", "account", "accountname"),
    "day": (
        *("reportdate", "asofdate", "asof", "positiondate", "statementdate", "businessdate"),
        *("valuationdate", "snapshotdate", "cobdate"),
    ),
    "status": ("status",),
}
# Call or put; and option, future, or option on a future.
_KIND = (
    *("putcall", "callput", "callorput", "optiontype", "right", "cp", "pc", "type", "kind"),
    *("sectype", "securitytype", "assetclass", "assetcategory", "assettype", "instrumenttype"),
)
NOTES = re.compile(r".*(note|comment|remark|memo|reason|thesis|notiz|bemerkung)(s|en)?")
QUANTITIES = (*_QUANTITY, *_NAMES["long"])
COLUMN_NAMES = frozenset(
    {*_SYMBOL, *_QUANTITY, *_SIDE, *_KIND, *(name for each in _NAMES.values() for name in each)}
    | {"date", "datum", "fecha", "time", "price", "amount", "currency", "balance"}
)


class Layout(NamedTuple):
    """The places of a table's columns, by what they hold.

    `rivals` could also have been the quantity. `notes` are the user's own words about a row.
    """

    symbols: list[int]
    quantity: int | None
    sides: list[int]
    rivals: list[int]
    others: dict[str, int]
    kinds: Sequence[int] = ()
    notes: Sequence[int] = ()

    @property
    def terms(self) -> list[int]:
        """The columns, beside the symbol's, that a position is read from."""
        roles = ("long", "short", "multiplier", "expiry", "strike")
        places = (self.quantity, *self.sides, *map(self.others.get, roles))
        return [each for each in places if each is not None]

    @property
    def last_used(self) -> int:
        amounts = [self.others.get(name, 0) for name in ("long", "short", "multiplier")]
        return max(self.symbols[0], self.quantity or 0, *self.sides, *amounts)


def recognise(names: list[str]) -> Layout | Lacking:
    def columns(choices: tuple[str, ...]) -> list[int]:
        return [place for name in choices for place, own in enumerate(names) if own == name]

    symbols, quantities = columns(_SYMBOL) or columns(("underlying", "root")), columns(_QUANTITY)
    others = {role: found[0] for role, choices in _NAMES.items() if (found := columns(choices))}
    if "financialinstrument" in names and "symbol" in names:  # It is then the class of asset.
        symbols.remove(names.index("financialinstrument"))
    if not symbols:
        return Lacking(bool(quantities), "has no column of symbols")
    if not (quantities or {"long", "short"} <= set(others)):
        return Lacking(1, "has no column of quantities")
    if quantities and names.count(names[quantities[0]]) > 1:
        return Lacking(2, "has two columns of quantities under one name")
    quantity = quantities[0] if quantities else None
    notes = [place for place, name in enumerate(names) if NOTES.fullmatch(name)]
    return Layout(symbols, quantity, columns(_SIDE), quantities[1:], others, columns(_KIND), notes)
