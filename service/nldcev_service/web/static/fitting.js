// Fitting a model to a chain's file, and drawing the fit against the market.

import { COLOURS, INK, logAxis } from "./charts.js";
import { faultAt } from "./dom.js";
import { column, evenly, fixed, inDays, percent, rounded } from "./figures.js";
import { quotesOf, start } from "./fits.js";

// Fits the chosen file. Returns the fit, with its name and the words that say what was read.
export async function fitChain(card) {
  const { file } = card;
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
  const context = { name: `Fitted to ${file.name}`, words: [terms, ...notes].join("\n") };
  return { ...context, fit: await card.job("v1/jobs/calibration", asked, context) };
}

export async function resumeFit(card) {
  const { id, context } = card.unfinished;
  card.status.textContent = `${context.words}\nFitting…`;
  return { ...context, fit: await card.follow(id) };
}

// Draws the model against the market. An edited model is drawn against the quotes of its `original` fit.
export async function match(card, fit, original) {
  const asked = (fit.futures ?? []).map(({ date, maturity }) => (maturity === undefined ? { date } : { maturity }));
  const own = asked.length ? (await card.post("v1/futures/price", { ...start(fit), expiries: asked })).futures : [];
  const years = 1.05 * (Math.max(0, ...column(own, "maturity")) || 1);
  const curve = await card.post("v1/futures/price", { ...start(fit), expiries: evenly(90).map((share) => ({ maturity: share * years })) });
  const days = (rows) => rows.map((row) => inDays(row.maturity));
  const line = [...curve.futures, ...own].sort((a, b) => a.maturity - b.maturity);
  const traces = [
    { x: days(line), y: column(line, "price"), mode: "lines", name: "model" },
    { x: days(own), y: column(fit.futures ?? [], "forward"), mode: "markers", marker: { color: INK }, name: "market" },
  ];
  const smiles = await smilesOf(card, original ?? fit, original && fit);
  card.drawEach([["Futures", traces, { title: "days" }, { title: "index points" }], ...smiles]);
  card.warn(fit.warnings);
  if (original) return smiles.length ? "The lines are the edited model's, and the bars are the quotes of the fit." : "The model was edited.";
  return fit.fit ? summary(fit) : "This model has no quotes with it. Fit a chain, or try the example, to see its smiles here.";
}

async function smilesOf(card, fit, edited) {
  const expiries = (fit.futures ?? [])
    .map((future) => ({ future, quotes: quotesOf(fit, future).toSorted((a, b) => a.strike - b.strike) }))
    .filter(({ quotes }) => quotes.length)
    .sort((a, b) => a.future.maturity - b.future.maturity);
  if (!(edited && expiries.length)) return expiries.map(({ future, quotes }) => smile(future, quotes));
  const asked = expiries.map(({ future: { maturity, forward }, quotes }) => ({ maturity, forward, strikes: column(quotes, "strike") }));
  const { chains } = await card.post("v1/options/price", { ...start(edited), rate: edited.rate ?? 0, expiries: asked });
  return expiries.map(({ future, quotes }, i) => smile(future, quotes, column(chains[i].options, "implied_vol")));
}

function smile(future, quotes, editedVols) {
  const spreads = (own, color) => ({
    x: own.flatMap(({ strike }) => [strike, strike, null]),
    y: own.flatMap(({ bid_vol, ask_vol }) => [bid_vol, ask_vol, null]),
    mode: "lines+markers",
    line: { color, width: 2 },
    marker: { color, size: 5, symbol: "line-ew-open" },
    name: "bid and ask",
  });
  const missed = editedVols ? [] : quotes.filter((quote) => !quote.inside_spread);
  const model = { x: column(quotes, "strike"), y: editedVols ?? column(quotes, "model_vol"), mode: "lines", line: { color: COLOURS[0], width: 1.2 }, name: "model" };
  const when = future.date ?? `${fixed(inDays(future.maturity))} days`;
  const title = editedVols ? when : `${when}: ${quotes.length - missed.length} of ${quotes.length} inside`;
  return [title, [spreads(quotes, "#9aa5b1"), spreads(missed, COLOURS[2]), model], logAxis("strike", model.x), { tickformat: ".0%" }];
}

function summary({ fit, residuals = [], dropped }) {
  const inside = `${Math.round(fit.inside_spread * residuals.length)} of ${residuals.length} quotes are inside the spread`;
  const vols = residuals.length ? `${inside}, with a vol RMSE of ${rounded(fit.implied_vol_rmse, 2)}. ` : "";
  const reasons = Object.entries(Object.groupBy(dropped ?? [], (each) => each.reason)).map(([why, all]) => `${all.length} ${why.replaceAll("_", " ")}`);
  return `${vols}The futures' RMSE is ${fixed(fit.futures_rmse, 3)} points.${reasons.length ? ` Left out: ${reasons.join(", ")}.` : ""}
Bars run from the bid's vol to the ask's, and are red where the model's line misses them.`;
}
