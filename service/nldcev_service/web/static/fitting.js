// The first job: from a chain's file to a fit, and the fit against the market.

import { COLOURS, INK, logAxis } from "./charts.js";
import { faultAt } from "./dom.js";
import { column, evenly, fixed, percent, rounded } from "./figures.js";
import { dateOf, futuresOf, quotesOf, start } from "./fits.js";

export async function fitChain(card, adopt) {
  const [file] = card.control("file").files;
  if (!file) throw faultAt("/market", "Choose a chain's file first.");
  const query = card.query("rate", "spot", "valuation_time", "expiry", "date_order");
  const { market, notes } = await card.post(`v1/imports/option-chain?${query}`, file);
  const count = market.expiries.reduce((total, expiry) => total + expiry.quotes.length, 0);
  const read = `${file.name}: ${fixed(count)} quotes at ${market.expiries.length} expiries`;
  card.status.textContent = `${read}.`;
  const errors = [
    !query.has("rate") && { pointer: "/rate", detail: "No file gives the rate. Enter it as a decimal, such as 0.04, and press Fit." },
    !market.spot && { pointer: "/spot", detail: "The file does not give the index's level." },
    !market.valuation_time && { pointer: "/valuation_time", detail: "The file does not say when it was quoted." },
  ].filter(Boolean);
  if (errors.length) throw Object.assign(new Error(), { errors });
  const terms = `${read}, with the index at ${market.spot}, at ${market.valuation_time} and a rate of ${percent(market.rate, 2)}.`;
  card.status.textContent = `${terms} Fitting…`;
  const asked = { market, regime_count: card.value("regimes"), term_structure: card.control("term_structure").checked };
  await adopt(await card.job("v1/jobs/calibration", asked), `Fitted to ${file.name}`);
  return [terms, ...notes].join("\n");
}

export async function match(card, fit) {
  const futures = futuresOf(fit);
  const years = 1.05 * (futures.at(-1)?.maturity ?? 1);
  const maturities = [...evenly(60).map((share) => share * years), ...column(futures, "maturity")].sort((a, b) => a - b);
  const curve = await card.post("v1/futures/price", { ...start(fit), expiries: maturities.slice(0, 200).map((maturity) => ({ maturity })) });
  const days = (rows) => rows.map((row) => 365 * row.maturity);
  const traces = [
    { x: days(curve.futures), y: column(curve.futures, "price"), mode: "lines", name: "model" },
    { x: days(futures), y: column(futures, "forward"), mode: "markers", marker: { color: INK }, name: "market" },
  ];
  const quoted = futures.filter((future) => quotesOf(fit, future).length);
  card.drawEach([["Futures", traces, { title: "days" }, { title: "index points" }], ...quoted.map((future) => smile(fit, future))]);
  card.warn(fit.warnings);
  return futures.length ? summary(fit) : "This model has no quotes with it. Fit a chain, or try the example, to see its smiles here.";
}

function smile(fit, future) {
  const quotes = quotesOf(fit, future).toSorted((a, b) => a.strike - b.strike);
  const spreads = (own, color) => ({
    x: own.flatMap(({ strike }) => [strike, strike, null]),
    y: own.flatMap(({ bid_vol, ask_vol }) => [bid_vol, ask_vol, null]),
    mode: "lines+markers",
    line: { color, width: 2 },
    marker: { color, size: 5, symbol: "line-ew-open" },
    name: "bid and ask",
  });
  const [inside, outside] = [true, false].map((is) => quotes.filter((quote) => quote.inside_spread === is));
  const model = { x: column(quotes, "strike"), y: column(quotes, "model_vol"), mode: "lines", line: { color: COLOURS[0], width: 1.2 }, name: "model" };
  const when = dateOf(fit, future) ?? `${fixed(365 * future.maturity)} days`;
  const title = `${String(when).replace(/[<&]/g, "")}: ${inside.length} of ${quotes.length} inside`;
  return [title, [spreads(inside, "#9aa5b1"), spreads(outside, COLOURS[2]), model], logAxis("strike", model.x), { tickformat: ".0%" }];
}

function summary({ residuals = [], futures, dropped }) {
  const worst = Math.max(...futures.map((future) => Math.abs(future.residual)));
  const inside = residuals.filter((quote) => quote.inside_spread).length;
  const error = Math.sqrt(residuals.reduce((total, quote) => total + quote.residual ** 2, 0) / residuals.length);
  const vols = residuals.length ? `${inside} of ${residuals.length} quotes are inside the spread, with a vol RMSE of ${rounded(error, 2)}. ` : "";
  const reasons = Object.entries(Object.groupBy(dropped ?? [], (each) => each.reason)).map(([why, all]) => `${all.length} ${why.replaceAll("_", " ")}`);
  return `${vols}The worst future is off by ${fixed(worst, 3)}.${reasons.length ? ` Left out: ${reasons.join(", ")}.` : ""}
Bars run from the bid's vol to the ask's, and are red where the model's line misses them.`;
}
