// A fit, in the form that the service gives and the commands read: what is asked of one, and its upkeep after an edit.

import { call } from "./api.js";
import { faultAt } from "./dom.js";
import { column, daysAfter } from "./figures.js";

export const start = ({ model, state, valuation_time }) => ({ model, state, valuation_time });

export const quotesOf = (fit, future) => (fit.residuals ?? []).filter((quote) => quote.expiry === future.expiry);

export const futuresOf = (fit) => (fit.futures ?? []).toSorted((a, b) => a.maturity - b.maturity);

// A fit of the first release knows only maturities.
export const dateOf = (fit, future) => future.date ?? (fit.valuation_time && daysAfter(fit.valuation_time, 365 * future.maturity));

export function fromText(text) {
  let document;
  try {
    document = JSON.parse(text);
  } catch {
    throw faultAt("", "This file is not JSON. Choose a saved fit, or an output of nldcev calibrate.");
  }
  const fit = document?.result ?? document;
  if (fit?.log_likelihood !== undefined) throw faultAt("", "This is an estimate from history, which forecasts but does not price.");
  const isList = (rows, ...names) => Array.isArray(rows) && rows.every((row) => names.every((name) => typeof row?.[name] === "number"));
  const isWhole = isList(fit?.futures ?? [], "maturity", "forward") && isList(fit?.residuals ?? [], "strike", "bid_vol", "ask_vol");
  if (!(fit?.model && fit.state && isWhole)) throw faultAt("", "This file is not a fit: it lacks a model and a state, or is damaged.");
  return fit;
}

// The service judges the model. Its refusal of a future at time 0 points at each field that is wrong.
export async function checked(fit, signal) {
  await call("POST", "v1/futures/price", { ...start(fit), expiries: [{ maturity: 0 }] }, signal);
  return call("POST", "v1/models/check", { model: fit.model }, signal);
}

// What the fit said of its old parameters goes, and its quotes and futures are priced again.
export async function withModel(fit, { model, natural_parameters }, state, signal) {
  const { rate, valuation_time, dropped } = fit;
  const edited = { model, state, natural_parameters, rate, valuation_time, dropped };
  if (!fit.futures?.length) return edited;
  const expiries = fit.futures.map((future) => {
    const strikes = column(quotesOf(fit, future), "strike");
    return { maturity: future.maturity, forward: future.forward, strikes: strikes.length ? strikes : [future.forward] };
  });
  const { chains } = await call("POST", "v1/options/price", { ...start(edited), rate: rate ?? 0, expiries }, signal);
  const futures = fit.futures.map(({ response, ...future }, i) => {
    const { model_forward } = chains[i];
    return { ...future, model_forward, residual: model_forward - future.forward };
  });
  const residuals = futures.flatMap((future, i) =>
    quotesOf(fit, future).map(({ model_price, ...quote }, j) => {
      const model_vol = chains[i].options[j].implied_vol;
      const inside_spread = model_vol !== null && quote.bid_vol <= model_vol && model_vol <= quote.ask_vol;
      return { ...quote, model_vol, inside_spread, residual: (model_vol ?? 0) - (quote.bid_vol + quote.ask_vol) / 2 };
    }),
  );
  return { ...edited, residuals, futures, warnings: ["The parameters were edited after the fit."] };
}

export function save(fit) {
  const href = URL.createObjectURL(new Blob([JSON.stringify(fit, null, 2) + "\n"], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: "fit.json" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
