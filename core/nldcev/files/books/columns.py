"""The names that a book's columns go by."""

import re
from typing import NamedTuple

from nldcev.files.tables.cells import Row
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
    *("contracts", "lots", "units", "shares", "openqty", "openquantity"),
    *("position", "pos", "size"),  # These can also be a row's number, a value or a multiplier.
)
_SIDE = (
    *("side", "longshort", "ls", "direction", "buysell", "bs", "action", "positiontype"),
    *("quantitydirection", "marketpos", "marketposition", "richtung", "sign"),
)
_ROLES = {
    "quantity": _QUANTITY,
    "long": ("long", "longqty", "longquantity"),
    "short": ("short", "shortqty", "shortquantity", "isshort"),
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
        *("valuationdate", "snapshotdate", "cobdate", "reportingdate", "holdingsdate", "eoddate"),
        *("asat", "asatdate", "asoftime", "asofdatetime", "snapshot", "snapshottime", "stichtag"),
    ),
}
# Call or put; and option, future, or option on a future.
_KIND = (
    *("putcall", "callput", "callorput", "optiontype", "right", "cp", "pc", "type", "kind"),
    *("sectype", "securitytype", "assetclass", "assetcategory", "assettype", "instrumenttype"),
)
NOTES = re.compile(r".*(note|comment|remark|memo|reason|thesis|notiz|bemerkung)(s|en)?")
QUANTITY_WORD = re.compile("|".join((*_QUANTITY, *_ROLES["long"])))
COLUMN_NAMES = frozenset(
    {*_SYMBOL, *_SIDE, *_KIND, *(name for each in _ROLES.values() for name in each)}
    | {"date", "datum", "fecha", "time", "price", "amount", "currency", "balance"}
)


class BookLayout(NamedTuple):
    """The places of a table's columns, by what they hold.

    `roles` has the columns that there is one of, such as the quantity or the strike. `rivals` could
    also have been the quantity. `notes` are the user's own words about a row.
    """

    symbols: list[int]
    roles: dict[str, int]
    sides: list[int]
    rivals: list[int]
    kinds: list[int]
    notes: list[int]

    def cell(self, row: Row, role: str) -> str:
        return row.cell(self.roles[role]) if role in self.roles else ""

    def facts(self, row: Row) -> list[str]:
        """A row's cells, without the user's notes."""
        return [cell for place, cell in enumerate(row.cells) if place not in self.notes]


def recognise(names: list[str]) -> BookLayout | Lacking:
    def columns(choices: tuple[str, ...]) -> list[int]:
        return [place for name in choices for place, own in enumerate(names) if own == name]

    symbols, quantities = columns(_SYMBOL) or columns(("underlying", "root")), columns(_QUANTITY)
    roles = {role: found[0] for role, choices in _ROLES.items() if (found := columns(choices))}
    if "financialinstrument" in names and "symbol" in names:  # It is then the class of asset.
        symbols.remove(names.index("financialinstrument"))
    if not symbols:
        return Lacking(bool(quantities), "has no column of symbols")
    if not (quantities or {"long", "short"} <= set(roles)):
        return Lacking(1, "has no column of quantities")
    if quantities and names.count(names[quantities[0]]) > 1:
        return Lacking(2, "has two columns of quantities under one name")
    notes = [place for place, name in enumerate(names) if NOTES.fullmatch(name)]
    return BookLayout(symbols, roles, columns(_SIDE), quantities[1:], columns(_KIND), notes)
