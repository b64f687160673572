"""The baseline for requests a second: the options route's shapes, and no calculation."""

from fastapi import FastAPI

from nldcev_service.api.options import OptionPrices, OptionsRequest

app = FastAPI()


@app.post("/v1/options/price")
def echo(request: OptionsRequest) -> OptionPrices:
    # Plain data, as the real route starts from, with as many digits as real prices have.
    figures = {"method": "laguerre", "forward": 16.2, "model_forward": 16.2, "error_estimate": 1e-7}
    chains = [
        figures
        | {
            "maturity": expiry.maturity,
            "options": [
                {
                    "strike": k,
                    "implied_vol": k / 77,
                    "call": {"price": k / 7},
                    "put": {"price": k / 3},
                }
                for k in expiry.strikes
            ],
        }
        for expiry in request.expiries
    ]
    return OptionPrices.model_validate({"chains": chains})
