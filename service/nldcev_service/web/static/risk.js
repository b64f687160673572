// A book's risk and a list of prices, as the routes give them. Vega is shown to a point of vol, and theta to a day.

import { live, offerLive, postBook } from "./book.js";
import { element, offer, refusedAt } from "./dom.js";
import { accuracy, column, fixed, inDays, optional } from "./figures.js";
import { amount, profit, table, vol } from "./tables.js";

const GREEKS = ["delta", "gamma", "vega/pt", "theta/day"];
const greeks = ({ delta, gamma, vega, theta }, digits) => [delta, gamma, vega / 100, theta / inDays(1)].map((each) => amount(each, digits));

// A fit that holds no time is asked for it among its own fields, so that the live time can differ.
const ofTheFit = (fit) => refusedAt(({ pointer }) => (pointer === "/valuation_time" && !fit.valuation_time ? "/fit/valuation_time" : pointer));

function whatIf(card) {
  const [spot, days, points] = ["if_spot", "days", "vol_points"].map((name) => optional(card.control(name).value));
  if ([spot, days, points].every((each) => each === undefined)) return [];
  return [{ name: "your what-if", spot, days, vol_shift: typeof points === "number" ? points / 100 : points }];
}

export async function risk(card, fit) {
  const text = card.control("text").value;
  if (!text.trim()) return card.clear(), "";
  const market = live(card);
  const isLive = Boolean(market.spot !== undefined || market.valuation_time || market.futures.length);
  const request = { fit, ...market, scenarios: whatIf(card), stresses: true, position_profits: false };
  const found = await postBook(card, text, "v1/fits/risk", request).catch(ofTheFit(fit));
  offerLive(card, found);
  const notes = (found.notes ?? []).map((note) => element("p", { className: "aside" }, note));
  card.lead.replaceChildren(totals(found.total, isLive), hedges(found), stresses(found, request.scenarios.length - 1), ...notes);
  card.tables.replaceChildren(expiries(found, isLive), positions(found, isLive));
  return `Amounts are dollars. Delta and gamma are to a point of that expiry's future. ${accuracy(found.expiries)}`;
}

// The P&L since the fit is shown once something is live.
const ifLive = (isLive, cell) => (isLive ? [cell] : []);

function totals(total, isLive) {
  const [, , vega, theta] = greeks(total);
  const figures = { ...(isLive && { "P&L since the fit": profit(total.profit) }), Value: amount(total.value), "Per index point": amount(total.index_delta), "Vega per vol point": vega, "Theta per day": theta };
  const tile = ([name, { text, kind }]) => element("div", {}, element("dt", {}, name), element("dd", { className: kind ?? "" }, text));
  return element("dl", { className: "totals" }, ...Object.entries(figures).map(tile));
}

function hedges({ monthly_hedges }) {
  const trade = (value) => ({ value, text: Math.abs(value) < 0.05 ? "nothing" : `${value > 0 ? "buy" : "sell"} ${fixed(Math.abs(value), 1)}` });
  const rows = monthly_hedges.map((each) => [each.symbol, each.date, amount(each.forward, 2), trade(each.hedge)]);
  return table("Monthly hedge", ["future", "settles", "price", "contracts"], rows, { names: 2 });
}

function stresses({ scenarios }, marked) {
  const rows = scenarios.map((each) => [each.name, amount(each.spot, 1), profit(each.profit), profit(each.monthly_hedged_profit)]);
  return table("Stresses", ["scenario", "index", "P&L", "once hedged"], rows, { marked });
}

function expiries({ expiries }, isLive) {
  const rows = expiries.map((each) => [each.date, each.symbol ?? "", amount(each.forward, 2), ...ifLive(isLive, profit(each.profit)), amount(each.value), ...greeks(each), amount(each.index_delta)]);
  return table("By expiry", ["expiry", "future", "price", ...ifLive(isLive, "P&L"), "value", ...GREEKS, "per index point"], rows, { names: 2 });
}

function positions({ positions }, isLive) {
  const quantity = (value) => ({ value, text: value.toLocaleString("en-US") });
  const figures = (each) => [amount(each.price, 3), vol(each.implied_vol), ...ifLive(isLive, profit(each.profit)), amount(each.value), ...greeks(each)];
  const rows = positions.map((each) => [each.symbol, quantity(each.quantity), ...(each.maturity < 0 ? ["settled"] : figures(each))]);
  return table("By position", ["symbol", "quantity", "price", "vol", ...ifLive(isLive, "P&L"), "value", ...GREEKS], rows);
}

// At the live market that is typed beside the book.
export async function prices(card, fit, book) {
  const symbols = card.control("symbols").value.split(/[\s,;]+/).filter(Boolean);
  if (!symbols.length && !fit.futures?.length) return card.clear(), "This model has no fitted contracts. Name some, such as VXH23.";
  const found = await card.post("v1/fits/price", { fit, ...live(book), symbols: symbols.length ? symbols : undefined }).catch(ofTheFit(fit));
  const dates = [...new Set(column(found.prices, "date"))];
  offer(card.control("expiry"), symbols.length ? [["", "all"]] : dates.map((date) => [date, date]));
  const shown = found.prices.filter(({ date }) => symbols.length || date === card.control("expiry").value);
  const rows = shown.map((each) => [each.symbol ?? each.date, each.type, amount(each.strike, 1), amount(each.price, 3), vol(each.implied_vol), ...greeks(each, 4)]);
  card.tables.replaceChildren(table("Prices", ["symbol", "type", "strike", "price", "vol", ...GREEKS], rows, { names: 2 }));
  return `With the index at ${found.spot}, at ${found.valuation_time}. The Greeks are Black's, against the future. ${accuracy(shown)}`;
}
