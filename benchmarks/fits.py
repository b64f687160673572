"""The fits to real data that docs/fitting.md reports.

usage: python -m benchmarks.fits FOLDER
"""

import csv
import sys
from collections import defaultdict
from datetime import date
from pathlib import Path

from threadpoolctl import threadpool_limits

import nldcev
from tests.support.markets import closes_before_2020, real_surface, repriced


def futures_curves(folder: Path) -> dict[str, nldcev.Market]:
    curves = defaultdict(list)
    with (folder / "futures-curves.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            days = (date.fromisoformat(row["expiry"]) - date.fromisoformat(row["quote_date"])).days
            curves[row["quote_date"], row["vix_close"]].append(
                nldcev.QuotedExpiry(days / 365, float(row["settle"]))
            )
    return {day: nldcev.Market(float(spot), 0, rows) for (day, spot), rows in curves.items()}


def with_periods(folder: Path) -> None:
    def row(name: str, market: nldcev.Market, judged_on: nldcev.Market) -> None:
        found = nldcev.calibrate(market, 3, term_structure=True)
        inside, future, response = repriced(found, judged_on)
        print(f"| {name} | {inside:.1%} | {future:.4f} | {response:.3f} |", flush=True)

    whole = real_surface(folder=folder)
    even, odd = (real_surface(slice(first, None, 2), folder) for first in (0, 1))
    row("All 401 quotes", whole, whole)
    row("Even strikes, judged on the odd", even, odd)
    row("Odd strikes, judged on the even", odd, even)


def futures_alone(folder: Path, terms: bool) -> None:
    fits = (
        nldcev.calibrate(each, 2, term_structure=terms).fit
        for each in futures_curves(folder).values()
    )
    worst = sorted(max(abs(future.residual) for future in fit.futures) for fit in fits)
    figures = f"{worst[len(worst) // 2]:.4f} | {worst[-1]:.4f}"
    print(f"| Two regimes, {'with periods' if terms else 'constant'} | {figures} |", flush=True)


def main(folder: Path) -> None:
    for count in (1, 2, 3):
        found = nldcev.calibrate(real_surface(folder=folder), count)
        fit = found.fit
        figures = f"{fit.implied_vol_rmse:.4f} | {fit.inside_spread:.0%} | {fit.futures_rmse:.2f}"
        print(f"| {count} | {found.model.beta:.2f} | {figures} |", flush=True)
    with_periods(folder)
    for terms in (False, True):
        futures_alone(folder, terms)
    before_2020 = closes_before_2020(folder / "vix-daily.csv")
    for count, beta in ((1, 1), (1, 3), (2, 1), (2, None), (3, None)):
        found = nldcev.estimate(before_2020, count, beta=beta)
        print(
            f"| {count} | {found.model.beta:.2f} | {found.log_likelihood:.2f} | {found.bic:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main(Path(sys.argv[1]))
