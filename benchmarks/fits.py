"""The fits to real data that docs/fitting.md reports.

usage: python -m benchmarks.fits FOLDER
"""

import csv
import json
import sys
from collections import defaultdict
from datetime import date
from pathlib import Path

from threadpoolctl import threadpool_limits

import nldcev
from nldcev_service.api.markets import Market


def surface(folder: Path) -> nldcev.Market:
    return Market.model_validate(
        json.loads((folder / "options-2023-02-15.json").read_bytes())
    ).core()


def futures_curves(folder: Path) -> dict[str, nldcev.Market]:
    curves = defaultdict(list)
    with (folder / "futures-curves.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            days = (date.fromisoformat(row["expiry"]) - date.fromisoformat(row["quote_date"])).days
            curves[row["quote_date"], row["vix_close"]].append(
                nldcev.QuotedExpiry(days / 365, float(row["settle"]))
            )
    return {day: nldcev.Market(float(spot), 0, rows) for (day, spot), rows in curves.items()}


def main(folder: Path) -> None:
    for count in (1, 2, 3):
        found = nldcev.calibrate(surface(folder), count)
        fit = found.fit
        figures = f"{fit.implied_vol_rmse:.4f} | {fit.inside_spread:.0%} | {fit.futures_rmse:.2f}"
        print(f"| {count} | {found.model.beta:.2f} | {figures} |", flush=True)
    for day, market in futures_curves(folder).items():
        errors = (f"{nldcev.calibrate(market, count).fit.futures_rmse:.2f}" for count in (1, 2))
        print(f"| {day} | {market.spot} | {' | '.join(errors)} |", flush=True)
    history = nldcev.read_history((folder / "vix-daily.csv").read_bytes()).history
    before_2020 = nldcev.History(history.levels[: sum(day.year < 2020 for day in history.dates)])
    for count, beta in ((1, 1), (1, 3), (2, 1), (2, None), (3, None)):
        found = nldcev.estimate(before_2020, count, beta=beta)
        print(
            f"| {count} | {found.model.beta:.2f} | {found.log_likelihood:.2f} | {found.bic:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main(Path(sys.argv[1]))
