"""Writing a book as each broker would, with other holdings and other sections around it."""

from datetime import date, timedelta
from typing import NamedTuple

from nldcev import read_symbol

TODAY = date(2025, 1, 15)


class Held(NamedTuple):
    """`root` is the underlying's: VIX, VIXW, VX, VXM, or another's."""

    root: str
    day: date
    quantity: int
    side: str = ""
    strike: float = 0.0
    code: str = ""

    @property
    def occ(self):
        return f"{self.root:<6}{self.day:%y%m%d}{self.side}{round(1000 * self.strike):08}"

    @property
    def short(self):
        return f"{self.root}{self.day:%y%m%d}{self.side}{self.strike:g}"

    @property
    def word(self):
        return {"C": "CALL", "P": "PUT"}[self.side]

    @property
    def underlying(self):
        return "VIX" if self.root == "VIXW" else self.root

    def future(self, digits):
        return f"{self.root}{self.code}{str(self.day.year)[-digits:]}"

    @property
    def description(self):
        names = {"VX": "CBOE Volatility Index (VIX)", "VXM": "Mini VIX", "ES": "E-mini S&P 500"}
        return f"{names[self.root]} Futures,{self.day:%b-%Y}, (prev. /{self.future(1)})"

    @property
    def contract(self):
        """None if it is not on the VIX."""
        if self.root not in ("VIX", "VIXW", "VX", "VXM"):
            return None
        return read_symbol(self.occ if self.side else self.future(2))


def random_book(draw):
    options = [("VIX", date(2025, 2, 19)), ("VIX", date(2025, 3, 18)), ("VIXW", date(2025, 1, 29))]
    options += [(root, date(2025, 2, 21)) for root in ("SPX", "VXX", "UVXY", "VIXY")]
    months = {"G": date(2025, 2, 19), "H": date(2025, 3, 18), "M": date(2025, 6, 18)}
    contracts = [(*each, side, k, "") for each in options for side in "CP" for k in (14.5, 20, 100)]
    futures = [(r, day, "", 0, code) for r in ("VX", "VXM", "ES") for code, day in months.items()]
    chosen = [contracts[0], *draw.sample(contracts[1:], draw.randint(0, 8))]
    chosen += draw.sample(futures, draw.randint(0, 4))
    draw.shuffle(chosen)
    return [
        Held(root, day, draw.choice([-1, 1]) * draw.choice([1, 2, 10, 75, 1500]), *rest)
        for root, day, *rest in chosen
    ]


def _other_day(book):
    return [each._replace(quantity=each.quantity + 3) for each in book[::2]]


def _ib_name(each):
    if not each.side:
        return each.future(1)
    return f"{each.underlying} {each.day:%d%b%y} {each.strike:g} {each.side}".upper()


def ib_activity(book, draw):
    yield from (
        ["Statement", "Header", "Field Name", "Field Value"],
        ["Statement", "Data", "Period", "January 15, 2025"],
    )
    tag = "Mark-to-Market Performance Summary"
    yield [tag, "Header", "Asset Category", "Symbol", "Prior Quantity", "Current Quantity"]
    for each in _other_day(book) * draw.choice([1, 60]):
        yield [tag, "Data", "Options", _ib_name(each), 0, each.quantity]
    tag = draw.choice(["Open Positions", "Long Open Positions"])
    for kind, is_option in (("Equity and Index Options", True), ("Futures", False)):
        yield [
            tag,
            "Header",
            "DataDiscriminator",
            "Asset Category",
            "Symbol",
            "Quantity",
            "Value",
            "Code",
        ]
        for each in (each for each in book if bool(each.side) == is_option):
            for level in ["Summary", "Lot"][: draw.randint(1, 2)]:
                yield [tag, "Data", level, kind, _ib_name(each), f"{each.quantity:,}", 670.5, ""]
        yield [tag, "Total", "", kind, "", "", 1340, ""]
    for tag in ("Trades", "Complex Positions Summary"):
        yield [tag, "Header", "DataDiscriminator", "Symbol", "Quantity"]
        yield from ([tag, "Data", "Order", _ib_name(e), e.quantity] for e in _other_day(book))


def ib_flex(book, draw):
    has_codes, has_trailers = draw.random() < 0.5, draw.random() < 0.5

    def section(code, header, rows):
        yield from [["BOS", code, "Some words"]] * has_trailers
        yield ["HEADER", code] * has_codes + header
        yield from (["DATA", code] * has_codes + row for row in rows)
        yield from [["EOS", code, len(rows), 0]] * has_trailers

    def row(each, day):
        terms = [each.strike, f"{each.day - timedelta(1):%Y%m%d}", each.side]
        named = ["OPT", each.occ] if each.side else ["FUT", each.future(1)]
        terms = terms if each.side else ["", f"{each.day:%Y%m%d}", ""]
        return ["U1", *named, *terms, day, each.quantity, "Short" if each.quantity < 0 else "Long"]

    header = ["ClientAccountID", "AssetClass", "Symbol", "Strike", "Expiry", "Put/Call"]
    rows = [row(each, 20250114) for each in _other_day(book)] * draw.randint(0, 1)
    rows += [row(each, 20250115) for each in book]
    yield from [["BOF", "U1", "Query", 2], ["BOA", "U1"]] * has_trailers
    yield from section("POST", [*header, "ReportDate", "Quantity", "Side"], rows)
    trades = [row(each, 20250115) for each in _other_day(book)]
    yield from section("TRNT", [*header, "TradeDate", "Quantity", "Buy/Sell"], trades)


def ib_portfolio(book, draw):
    yield ["Portfolio"]
    yield [
        "Financial Instrument Description",
        "Position",
        "Currency",
        "Market Price",
        "Security Type",
    ]
    for each in book:
        month = f"{'VIX' if each.root == 'VX' else each.underlying:<7}{each.day:%b%Y}".upper()
        name = f"{month} {each.strike:g} {each.side} [{each.occ} 100]" if each.side else month
        yield [name, each.quantity, "USD", 0.67, "OPT" if each.side else "FUT"]
    yield from ([], ["Cash Balances"], ["USD", 50000, "USD"], ["Total (in USD)", 50000, "USD"])


def tos_account(book, draw):
    yield from (["Account Statement for 1 (x) since 1/1/25 through 1/15/25"], [], ["Cash Balance"])
    yield ["DATE", "TIME", "TYPE", "DESCRIPTION", "AMOUNT"]
    trade = ["1/15/25", "10:30:00", "TRD", "SOLD -4 VIX 100 19 FEB 25 [AM] 20 CALL @.80", "320.00"]
    yield from [trade] * draw.choice([1, 320])
    yield from ([], ["Account Trade History"], ["", "Exec Time", "Side", "Qty", "Symbol", "Exp"])
    yield ["", "1/15/25 10:30:00", "BUY", "+1", "/VXH25", "MAR 25"]
    yield from ([], ["Equities"], ["Symbol", "Description", "Qty", "Trade Price"])
    yield ["VXX", "IPATH SERIES B S&P 500 VIX SHORT TERM FUTURES ETN", "+100", "45.10"]
    yield from ([], ["Options"], ["Symbol", "Option Code", "Exp", "Strike", "Type", "Qty", "Mark"])
    for e in (each for each in book if each.side):
        yield [
            e.underlying,
            e.short,
            f"{e.day:%d %b %y}".upper(),
            e.strike,
            e.word,
            f"{e.quantity:+}",
            ".67",
        ]
    yield from (["", "OVERALL TOTALS", "", "", "", "", "($325.00)"], [], ["Futures"])
    yield ["Symbol", "Description", "SPC", "Exp", "Qty", "Mark"]
    for e in (each for each in book if not each.side):
        yield [
            f"/{e.future(2)}",
            e.description,
            "1/1000",
            f"{e.day:%b %y}".upper(),
            f"{e.quantity:+}",
            18.08,
        ]
    yield from ([], ["Profits and Losses"], ["Symbol", "Description", "P/L Open", "P/L YTD"])
    yield ["/VXH25", "CBOE Volatility Index (VIX) Futures", "$160.00", "$160.00"]


def tos_positions(book, draw):
    header = ["Instrument", "Qty", "Days", "Trade Price", "Mark", "P/L Open", "BP Effect"]
    for day, own in [("1/14/25", _other_day(book))] * draw.randint(0, 1) + [("1/15/25", book)]:
        yield from ([f"Position Statement for 1 (x) on {day} 16:15:00"], [], ["None"], header)
        for root in dict.fromkeys(each.underlying for each in own):
            members = [each for each in own if each.underlying == root]
            if draw.random() < 0.3:
                yield from ([], [draw.choice(['Group "Vol trades"', "Short"])], header)
            if members[0].side:
                yield [root, "", "", "", "", "$175.00", "($900.00)"]
                yield [
                    "CBOE MARKET VOLATILITY INDEX" if root == "VIX" else "VIX ETN",
                    0,
                    "",
                    ".00",
                    16.4,
                    "$0.00",
                    "",
                ]
                yield from [
                    [draw.choice(["CUSTOM", "VERTICAL"]), "", "", "", "", "$1.00", ""]
                ] * draw.randint(0, 1)
            else:
                total = draw.choice(["", f"{sum(each.quantity for each in members):+}"])
                yield [f"/{root}", total, "", "", "", "$160.00", "($1,700.00)"]
            for e in members:
                tags = (draw.choice(["", "(Weeklys) "]), draw.choice(["", "[AM] "]))
                name = (
                    f"100 {tags[0]}{e.day:%d %b %y} {tags[1]}{e.strike:g} {e.word}"
                    if e.side
                    else e.description
                )
                yield [name, f"{e.quantity:+}", 35, ".80", ".67", "$130.00", ""]
        yield from ([], ["Cash & Sweep Vehicle", "$50,000.00"], ["OVERALL P/L YTD", "$335.00"], [])


def schwab(book, draw):
    yield ["Positions for All-Accounts as of 04:15 PM ET, 2025/01/15"]
    split = draw.randint(0, len(book))
    for account, own in (("Individual ...111", book[:split]), ("Roth ...222", book[split:])):
        yield from (
            [],
            [account],
            ["Symbol", "Description", "Qty (Quantity)", "Price", "Security Type"],
        )
        yield ["VIXY", "PROSHARES VIX SHORT-TERM FUTURES ETF", "100", "$45.10", "ETFs"]
        for e in own:
            name = (
                f"{e.root} {e.day:%m/%d/%Y} {e.strike:.2f} {e.side}"
                if e.side
                else f"/{e.future(2)}"
            )
            yield [name, "", f"{e.quantity:,}", "$0.67", "Option" if e.side else "Futures"]
        yield ["Account Total", "--", "--", "--", "--"]


def etrade(book, draw):
    yield from (
        ["Account Summary"],
        ["Account", "Net Account Value", "Total Gain $"],
        ["X-1", 5e4, 175],
        [],
    )
    yield from (
        ["View Summary - All Positions"],
        ["Symbol", "Security type(s)", "Sort by"],
        ["", "All", "Symbol"],
        [],
    )
    yield ["Symbol", "Last Price $", "Quantity", "Value $"]
    for e in book:
        name = (
            f"{e.root} {e.day:%b %d '%y} ${e.strike:g} {e.word.title()}" if e.side else e.future(1)
        )
        yield [name, "0.67", f"{e.quantity:.4f}", "670.0000"]
    yield from (
        ["CASH", "", "", "5000.00"],
        ["TOTAL", "", "", "5670.00"],
        [],
        ["Generated at Jan 15 2025 04:15 PM ET"],
    )


def tastytrade(book, draw):
    yield ["Account", "Symbol", "Type", "Quantity", "Exp Date", "Strike Price", "Call/Put"]
    for e in book:
        named = [e.occ, "OPTION"] if e.side else [f"/{e.future(1)}", "FUTURES"]
        yield [
            "5W1",
            *named,
            e.quantity,
            f"{e.day:%b %d, %Y}",
            e.strike or "",
            e.side and e.word.title(),
        ]


def fidelity(book, draw):
    yield ["Account Number", "Symbol", "Description", "Quantity", "Last Price", "Type"]
    yield ["X1", "SPAXX**", "HELD IN MONEY MARKET", "", "", "Cash", ""]
    for e in book:
        yield [
            "X1",
            f" -{e.short}" if e.side else e.future(2),
            "",
            e.quantity,
            "$0.67",
            "Margin",
            "",
        ]
    yield from (
        [],
        ["The data here, on the VIX or otherwise, is not advice. Date downloaded Jan-15-2025"],
    )


LAYOUTS = [
    ib_activity,
    ib_flex,
    ib_portfolio,
    tos_account,
    tos_positions,
    schwab,
    etrade,
    tastytrade,
    fidelity,
]
