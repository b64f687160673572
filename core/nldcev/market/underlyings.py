"""Telling a name's underlying: the VIX, a VX future, a fund that tracks them, or another."""

import re

from nldcev.market.calendar import MONTH_CODES

# The exchange, as it may follow a future's symbol.
VENUE = r"(?:_fut)?[ ._:@-]{1,2}(?:cfe|x?cbf|cboe)"

_LONGEST = 120
_CODES = f"[{MONTH_CODES.lower()}]"
_IN_FULL = r"cboe (?:market |mkt )?volatility index"
_ROOT = re.compile(
    rf"(?:\w+:)?[\W_]*(?:(vixw?|vxm?)(?:cls|\.x|\W\w*ind\w*|{VENUE})?|{_IN_FULL}(?!.*fut)\D*)",
    re.ASCII,
)
_STARTS_ON_THE_VIX = re.compile(
    rf"\W*(vixw?(?![a-z])|vix[a-x]\d{{6}}|(vxm?|ux)((?![a-z])|{_CODES}\d{{1,4}}(?!\d)))", re.ASCII
)
_MENTION = re.compile(
    rf"(?<![a-z0-9])(vixw?(?![a-z])|vxm?(?![a-z])|(vxm?|ux|vi){_CODES}\d{{1,4}}(?!\d)|ux[1-5])"
    r"|cboe\W+(mkt |market )?vol|volatility ind",
    re.ASCII,
)
_FUND = re.compile(
    r"\W*(vixy|vixm|vxx|vxz|uvxy|svxy|uvix|svix|svol|tvix|zivb?)(?![a-z])"
    r"|.*\b(etfs?|etns?|etps?|funds?|trust|proshares|ipath|velocityshares)\b",
    re.ASCII,
)


def root_of(name: str) -> str | None:
    """The root, such as 'vix' or 'vx', of a bare ticker like ^VIX, CBOE:VIX or /VX, or None."""
    found = _ROOT.fullmatch(" ".join(name.lower().split())) if len(name) <= _LONGEST else None
    return (found[1] or "vix") if found else None


def is_the_vix(name: str) -> bool:
    """Whether a ticker or a root is the index's own."""
    return root_of(name) in ("vix", "vixw")


def has_the_vix_in_it(text: str) -> bool:
    """Whether a heading has the index's name or its ticker among its words."""
    words = re.split(r"""[\s,;|()"']+""", text)
    return any(map(is_the_vix, words)) or bool(re.search(_IN_FULL, text.lower()))


def starts_on_the_vix(name: str) -> bool:
    """Whether a name starts as a contract on the VIX does. VIXY and VXX are funds."""
    return bool(_STARTS_ON_THE_VIX.match(name[:_LONGEST].lower()))


def mentions_the_vix(text: str) -> bool:
    """Whether some word of a text may mean the index or a contract on it."""
    return bool(_MENTION.search(text.lower()))


def names_a_fund(name: str) -> bool:
    return bool(_FUND.match(name[:_LONGEST].lower()))
