from datetime import date

import pytest

from nldcev import Contract, InvalidInput, read_symbol, settlements

TODAY = date(2025, 1, 15)


@pytest.mark.parametrize(
    ("symbol", "terms"),
    [
        ("VIX250219C00020000", ("call", date(2025, 2, 19), 20, 100)),
        ("VIX   250318P00017500", ("put", date(2025, 3, 18), 17.5, 100)),
        (" vixw  250212p00015500", ("put", date(2025, 2, 12), 15.5, 100)),
        ("VXH25", ("future", date(2025, 3, 18), None, 1000)),
        ("VX/H5", ("future", date(2025, 3, 18), None, 1000)),
        ("VX07G25", ("future", date(2025, 2, 12), None, 1000)),
        ("VXMH25", ("future", date(2025, 3, 18), None, 100)),
        ("VXM25", ("future", date(2025, 6, 18), None, 1000)),
        ("VXMM5", ("future", date(2025, 6, 18), None, 100)),
        ("VXZ4", ("future", date(2024, 12, 18), None, 1000)),
    ],
)
def test_a_symbol_gives_its_terms(symbol, terms):
    assert read_symbol(symbol, TODAY) == Contract(*terms)


def test_one_digit_crosses_a_decade():
    assert read_symbol("VXF0", date(2029, 11, 1)).date.year == 2030


def test_every_symbol_of_the_calendar_reads_back():
    for each in settlements(date(2015, 1, 1), date(2032, 12, 31), weeklies=True):
        assert read_symbol(each.symbol).date == each.date


@pytest.mark.parametrize(
    ("symbol", "cause"),
    [
        ("SPX250221C05000000", "option on SPX"),
        ("VXX250221C00050000", "option on VXX"),
        ("VXH25 C20", "option on a VX future"),
        ("UX2G5 P1750", "option on a VX future"),
        ("VX250219C00020000", "option on a VX future"),
        ("VIX250230C00020000", "YYMMDD"),
        ("VIX250219C00000000", "strike of 0"),
        ("VIX250219X20", "not the symbol"),
        ("VX07H25", "that month has VX10H25"),
        ("VX08G25", "VXG25"),
        ("VXH5", "needs the valuation time"),
        ("VXH03", "outside the calendar"),
        ("VXH２５", "not the symbol"),
        ("", "not the symbol"),
    ],
)
def test_a_symbol_is_never_guessed(symbol, cause):
    with pytest.raises(InvalidInput, match=f"{cause}.*VIX250219C00020000"):
        read_symbol(symbol)
