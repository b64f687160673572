"""Price a chain, invert a price, hedge a book, run a job to its result, and read a typed error.

usage: PYTHONPATH=clients/python python example.py http://127.0.0.1:8000 [KEY]
"""

import sys
import time
from datetime import date, datetime

from nldcev_client import AuthenticatedClient, models
from nldcev_client.api.futures import price_futures
from nldcev_client.api.jobs import get_job, submit_validation
from nldcev_client.api.options import implied_vols, price_options
from nldcev_client.api.risk import book_risk

client = AuthenticatedClient(sys.argv[1], token=sys.argv[2] if len(sys.argv) > 2 else "none")
regimes = [models.Regime(kappa=4, theta=20, sigma=4)]
model, state = models.CevModel(beta=1, regimes=regimes), models.MarketState(spot=18)

expiries = [models.OptionExpiry(maturity=0.25, strikes=[20])]
request = models.OptionsRequest(model=model, state=state, rate=0, expiries=expiries)
priced = price_options.sync(client=client, body=request)
print(f"call {priced.chains[0].options[0].call.price:.5f}")

quotes = [models.PricedOption(strike=20, type_=models.PricedOptionType.CALL, price=2)]
expiries = [models.PricedExpiry(maturity=0.25, forward=20, quotes=quotes)]
vols = implied_vols.sync(client=client, body=models.ImpliedVolRequest(rate=0, expiries=expiries))
print(f"vol {vols.chains[0].options[0].implied_vol:.5f}")

request = models.RiskRequest(
    model=model,
    state=state,
    rate=0,
    valuation_time=datetime.fromisoformat("2025-01-15T16:15:00-05:00"),
    positions=[models.Position(quantity=30, symbol="VXMH25")],
    scenarios=[models.Scenario(days=90, spot=20)],
    expiries=[models.Forward(forward=18, date=date(2025, 3, 18))],
)
risk = book_risk.sync(client=client, body=request)
print(f"hedge {risk.expiries[0].hedge:g} profit {risk.scenarios[0].profit:g}")

request = models.ValidationRequest(
    model=model, state=state, maturities=[0.25], paths=10_000, seed=1
)
job = submit_validation.sync(client=client, body=request)
while job.status in ("queued", "running"):
    time.sleep(0.2)
    job = get_job.sync(job.id, client=client)
if isinstance(job.result, models.ValidationResult):
    print("verdict", job.result.checks[0].verdict)

outside = models.CevModel(beta=2, regimes=regimes)
request = models.FuturesRequest(model=outside, state=state, expiries=[models.Expiry(maturity=1)])
problem = price_futures.sync(client=client, body=request)
if isinstance(problem, models.Problem):
    print("error", problem.code, problem.errors[0].pointer)
