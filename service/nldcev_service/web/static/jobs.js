// The views that run as jobs.

import { COLOURS } from "./card.js";
import { rounded } from "./dom.js";

export async function validation(card, start, rate) {
  const asked = { maturities: [card.value("maturity")], paths: card.value("paths"), scheme: card.value("scheme") };
  const { passed, checks, convergence, seed } = await card.job("v1/jobs/validation", { ...start, ...asked, rate, orders: [1], strikes: [start.state.spot] });
  const x = convergence.map((stage) => stage.paths);
  const names = checks.map((check) => (check.quantity === "moment" ? "mean" : check.quantity));
  const traces = checks.flatMap((check, i) => [
    { x, y: convergence.map((stage) => Math.abs(stage.estimates[i] - check.analytic)), mode: "markers", marker: { color: COLOURS[i] }, name: names[i] },
    { x, y: convergence.map((stage) => stage.standard_errors[i]), mode: "lines", line: { color: COLOURS[i], width: 1 }, showlegend: false },
  ]);
  card.draw(traces, { title: "paths", type: "log", dtick: 1 }, { title: "error, and standard error", type: "log", dtick: 1 });
  const verdicts = checks.map((check, i) => `${names[i]} ${rounded(check.analytic)}: ${check.verdict}${check.reason ? ` (${check.reason})` : ""}`);
  return `${passed ? "Passed" : "Not passed"}, with seed ${seed}. At the money: ${verdicts.join("; ")}.`;
}

export async function fit(card, rate, offer) {
  const [file] = card.control("file").files;
  if (!file) throw Object.assign(new Error(), { errors: [{ pointer: "/market", detail: "Choose a chain file first." }] });
  const given = ["spot", "valuation_time", "date_order"].map((name) => [name, card.control(name).value.trim()]);
  const query = new URLSearchParams([["rate", rate], ...given.filter(([, value]) => value)]);
  const { market, notes } = await card.post(`v1/imports/option-chain?${query}`, file);
  const result = await card.job("v1/jobs/calibration", { market, regime_count: card.value("regimes"), weighting: card.value("weighting") });
  offer(result);

  const expiries = [...new Set(result.residuals.map((quote) => quote.expiry))];
  const traces = expiries.flatMap((expiry, i) => {
    const quotes = result.residuals.filter((quote) => quote.expiry === expiry);
    const color = `hsl(${(260 * i) / Math.max(expiries.length - 1, 1)}, 65%, 40%)`;
    const shared = { x: quotes.map((quote) => quote.strike), legendgroup: expiry, name: market.expiries[expiry].date };
    const error_y = { array: quotes.map((quote) => (quote.ask_vol - quote.bid_vol) / 2), color, thickness: 1, width: 2 };
    return [
      { ...shared, y: quotes.map((quote) => (quote.bid_vol + quote.ask_vol) / 2), error_y, mode: "markers", marker: { size: 2, color }, showlegend: false },
      { ...shared, y: quotes.map((quote) => quote.model_vol), mode: "lines", line: { color, width: 1.5 } },
    ];
  });
  card.draw(traces, { title: "strike; bars run from bid to ask", type: "log" }, { title: "implied vol", tickformat: ".0%" }, { height: 420 });
  const { implied_vol_rmse, inside_spread, futures_rmse } = result.fit;
  const vols = implied_vol_rmse === null ? "" : `Vol RMSE ${rounded(implied_vol_rmse, 2)}, ${Math.round(100 * inside_spread)}% inside the spread. `;
  return [`${vols}Futures RMSE ${rounded(futures_rmse, 2)}. ${result.dropped.length} quotes left out.`, ...notes, ...result.warnings].join("\n");
}
