"""From two files to a ticking book, with each answer passed on as it came.

usage: PYTHONPATH=clients/python python example.py http://127.0.0.1:8000 FOLDER [KEY]

FOLDER holds the files that `nldcev examples` writes.
"""

import sys
from datetime import datetime
from pathlib import Path

from nldcev_client import AuthenticatedClient, models
from nldcev_client.api.fits import explain_profit, fit_price, fit_risk
from nldcev_client.api.imports import import_book, import_option_chain
from nldcev_client.api.jobs import get_job, submit_calibration
from nldcev_client.types import File

url, folder, key = [*sys.argv[1:], "none"][:3]
client = AuthenticatedClient(url, token=key)


def upload(name):
    return File(payload=(Path(folder) / name).read_bytes())


def fit_chain(name):
    chain = import_option_chain.sync(client=client, body=upload(name), rate=0.04)
    request = models.CalibrationRequest(market=chain.market, regime_count=2, term_structure=True)
    job = submit_calibration.sync(client=client, body=request)
    while job.status in ("queued", "running"):
        job = get_job.sync(job.id, client=client, prefer="wait=60")
    return job.result


fit = fit_chain("chain.csv")
positions = import_book.sync(client=client, body=upload("book.csv")).positions

# On each tick.
tick = models.FitRiskRequest(
    fit=fit,
    positions=positions,
    spot=18,
    valuation_time=datetime.fromisoformat("2025-01-16T11:00:00-05:00"),
    futures=[models.LiveFuture(symbol="VXG25", forward=18.4)],
    scenarios=[models.Scenario(spot=35, days=1)],
)
risk = fit_risk.sync(client=client, body=tick)
hedge = risk.monthly_hedges[0]
print(f"hedge {hedge.hedge:.2f} {hedge.symbol}, spike {risk.scenarios[0].profit:.0f}")
print("warning", risk.warning_codes[0])

request = models.FitPriceRequest(fit=fit, symbols=["VIX250219C00020000"])
print(f"call {fit_price.sync(client=client, body=request).prices[0].price:.2f}")

later = fit_chain("chain-next-day.csv")
request = models.ExplainRequest(before=fit, after=later, positions=positions)
print(f"profit {explain_profit.sync(client=client, body=request).total.profit:.0f}")

request = models.ExplainRequest(before=later, after=fit, positions=positions)
if isinstance(problem := explain_profit.sync(client=client, body=request), models.Problem):
    print("error", problem.code, problem.errors[0].pointer)
