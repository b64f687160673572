"""The dates that a piece of text can mean, in a symbol or in a file's cell."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from nldcev.words import folded

# English, German, French, Spanish, Italian, Portuguese and Dutch. A word may be cut to 3 letters.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz maerz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?\s?m\b\.?)?(.*)"
)
_ASIDE = re.compile(r"\(.*?\)")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = date(1970, 1, 1)
LONGEST_DATE = 100


class Readings(NamedTuple):
    """The date that a cell means under each order, or None where it is no date in that order."""

    day_first: date | None
    month_first: date | None
    year_first: date | None


def readings(cell: str) -> Readings:
    """The date that a cell means under each order. A time of day and its offset are ignored."""
    text = CLOCK.sub("", _ASIDE.sub("", folded(cell[:LONGEST_DATE])))
    numbers = re.findall("[0-9]+", text)
    months = [_MONTHS[word] for word in re.findall("[a-z]+", text) if word in _MONTHS]
    if months and len(numbers) == 2:  # The last, since a Spanish Tuesday is also 'mar'.
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        found = _date(year, months[-1], day)
    elif months or re.search("[a-z]{11}", text):
        found = None
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        found = _date(numbers[0], int(numbers[1]), numbers[2])
    elif len(numbers) == 3:
        first, second, last = numbers
        return Readings(
            _date(last, int(second), first),
            _date(last, int(first), second),
            _date(first, int(second), last),
        )
    elif re.fullmatch(r"[0-9]{8}(\.0+)?[t\s]*", text):  # pandas makes floats of a column with gaps.
        found = _date(text[:4], int(text[4:6]), text[6:8])
    elif re.fullmatch(r"[2-6][0-9]{4}([.,][0-9]+)?", text):
        found = _SPREADSHEET_EPOCH + timedelta(days=int(numbers[0]))
    elif re.fullmatch(r"[0-9]{9,10}(000)?", text):  # Unix time, in seconds or milliseconds.
        found = _UNIX_EPOCH + timedelta(seconds=int(text if len(text) < 12 else text[:-3]))
    else:
        found = None
    return Readings(found, found, found)


def _date(year: str, month: int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or month > 12:
        return None
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    with suppress(ValueError):
        return date(full_year, month, int(day)) if 1900 <= full_year < 2200 else None
    return None
