// A fit, in the form that the service gives and the commands read.

import { call } from "./api.js";
import { download, faultAt } from "./dom.js";

export const start = ({ model, state, valuation_time }) => ({ model, state, valuation_time });

export const quotesOf = (fit, future) => (fit.residuals ?? []).filter((quote) => quote.expiry === future.expiry);

export async function fromFile(file) {
  let document;
  try {
    document = JSON.parse(await file.text());
  } catch {
    throw faultAt("", "This file is not JSON. Choose a saved fit, or an output of nldcev calibrate.");
  }
  const fit = document?.result ?? document;
  // A request to price no symbols has the service validate the fit, which it checks first.
  await call("POST", "v1/fits/price", { fit, symbols: [] }).catch((error) => {
    if (!error.errors?.length || /^\/(fit|key)/.test(error.errors[0].pointer)) throw new Error(error.errors?.[0]?.detail ?? error.message);
  });
  return fit;
}

// Has the service check a fit's model. A future at time 0 is priced first, since that refusal points at each wrong field.
export async function checked(fit, signal) {
  await call("POST", "v1/futures/price", { ...start(fit), expiries: [{ maturity: 0 }] }, signal);
  return call("POST", "v1/models/check", { model: fit.model }, signal);
}

// The fit with an edited model and state. It keeps the market's futures, and drops the old model's residuals.
export function withModel({ rate, valuation_time, futures = [] }, model, state) {
  const ofTheMarket = futures.map(({ date, maturity, forward }) => ({ date, maturity, forward }));
  return { model, state, rate, valuation_time, futures: ofTheMarket, warnings: ["The parameters were edited after the fit."] };
}

export const save = (fit) => download("fit.json", "application/json", JSON.stringify(fit, null, 2) + "\n");
