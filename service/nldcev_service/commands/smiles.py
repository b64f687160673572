"""A picture of a calibration: each expiry's smile, and the futures curve."""

import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from nldcev import Calibration
from nldcev.daycount import in_days

_MARKET, _MODEL = "#5b6b7b", "#c2410c"


def draw_smiles(result: Calibration, path: Path) -> None:
    futures = sorted(result.futures, key=lambda future: future.maturity)
    maturities = sorted({quote.maturity for quote in result.residuals})
    columns = math.ceil(math.sqrt(len(maturities) + 1))
    rows = math.ceil((len(maturities) + 1) / columns)
    figure = Figure(figsize=(max(6, 3.6 * columns), max(4, 2.8 * rows)), layout="constrained")
    figure.suptitle(
        f"Market and model: {len(result.model.regimes)} regimes, β = {result.model.beta:.2f}"
    )
    for place, maturity in enumerate(maturities, start=1):
        quotes = sorted(
            (q for q in result.residuals if q.maturity == maturity), key=lambda q: q.strike
        )
        strikes, bids, asks = zip(*((q.strike, q.bid_vol, q.ask_vol) for q in quotes), strict=True)
        axes = figure.add_subplot(rows, columns, place, xscale="log")
        axes.vlines(strikes, bids, asks, color=_MARKET, linewidth=2, label="bid to ask")
        axes.plot(
            strikes,
            [q.model_vol or math.nan for q in quotes],
            color=_MODEL,
            linewidth=1,
            label="model",
        )
        axes.set(title=f"{in_days(maturity):.0f} days", xlabel="strike", ylabel="implied vol")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda strike, _: f"{strike:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes, days = (
        figure.add_subplot(rows, columns, len(maturities) + 1),
        [in_days(f.maturity) for f in futures],
    )
    axes.plot(days, [f.forward for f in futures], "o", color=_MARKET, label="market")
    axes.plot(days, [f.model_forward for f in futures], color=_MODEL, label="model")
    axes.set(title="Futures", xlabel="days", ylabel="index points")
    for labelled in {figure.axes[0], axes}:
        labelled.legend(frameon=False)
    figure.savefig(path, dpi=110)
