// A book's risk, as the route gives it.

import { isLive, live, ofTheFit, offerLive, postBook } from "./book.js";
import { CONTRACT, contract, expiryName, future } from "./contracts.js";
import { element } from "./dom.js";
import { fixed, optional } from "./figures.js";
import { drawGraph } from "./graph.js";
import { drawHistogram, lossesInWords, worstDays } from "./losses.js";
import { GREEKS, amount, greeks, profit, table, vol } from "./tables.js";

const PICTURES = [
  ["graph", "P&L against the index", drawGraph],
  ["histogram", "The next trading day", drawHistogram],
];

const typed = (card, ...names) => names.map((name) => optional(card.control(name).value));

function whatIf(card) {
  const [spot, days, points] = typed(card, "if_spot", "days", "vol_points");
  if ([spot, days, points].every((each) => each === undefined)) return [];
  const name = `your what-if${days > 0 ? ` in ${days} day${days === 1 ? "" : "s"}` : ""}`;
  return [{ name, spot, days, vol_shift: typeof points === "number" ? points / 100 : points }];
}

export async function risk(card, fit) {
  const text = card.control("text").value;
  if (!text.trim()) return card.clear(), "";
  const market = live(card);
  const [days_later, confidence, vvix] = typed(card, "days", "confidence", "vvix");
  const value_at_risk = { confidence, vvix, include_profits: true };
  const request = { fit, ...market, scenarios: whatIf(card), stresses: true, position_profits: false, graph: true, days_later, value_at_risk };
  const found = await postBook(card, text, "v1/fits/risk", request).catch(ofTheFit(fit));
  offerLive(card, found);
  card.control("confidence").placeholder = found.value_at_risk.confidence;

  // The P&L since the fit is shown once something is live.
  const ifLive = (cell) => (isLive(market) || vvix !== undefined ? [cell] : []);
  const pictures = element("div", { className: "pictures" });
  card.leadWith(pictures, totals(found.total, ifLive), lossesInWords(found.value_at_risk));
  drawPictures(pictures, found, card.control("hedged"));
  const notes = (found.notes ?? []).map((note) => element("p", { className: "aside" }, note));
  const column = (...children) => element("div", {}, ...children);
  card.tables.replaceChildren(
    element("div", { className: "pair" }, column(hedges(found), worstDays(found.value_at_risk)), stresses(found, request.scenarios.length - 1)),
    ...notes,
    positions(found, ifLive),
    element("p", { className: "aside" }, "A position's shortfall is its mean loss on the unhedged book's worst days, so they sum to the expected shortfall. A negative one offsets the rest."),
    expiries(found, ifLive),
  );
  return "Amounts are dollars. Delta and gamma are to a point of that expiry's future.";
}

// Draws the risk graph and the histogram. The answer holds hedged and unhedged P&L, so the switch needs no new request.
function drawPictures(place, found, hedged) {
  const redraws = PICTURES.map(([className, title, draw]) => {
    const [heading, chart, caption] = [element("h3"), element("div", { className: "chart" }), element("figcaption", { className: "aside" })];
    place.append(element("figure", { className }, heading, element("div", { className: "key" }), chart, caption));
    return () => {
      heading.textContent = `${title}, ${hedged.checked ? "once hedged" : "unhedged"}`;
      caption.textContent = draw(chart, found, hedged.checked);
    };
  });
  const redraw = () => place.isConnected && redraws.forEach((each) => each());
  hedged.onchange = (event) => (event.stopPropagation(), redraw());
  redraw();
}

function totals(total, ifLive) {
  const [, , vega, theta] = greeks(total);
  const figures = [...ifLive(["P&L since the fit", profit(total.profit)]), ["Value", amount(total.value)], ["Per index point", amount(total.index_delta)], ["Vega per vol point", vega], ["Theta per day", theta]];
  const tile = ([name, { text, kind }]) => element("div", {}, element("dt", {}, name), element("dd", { className: kind ?? "" }, text));
  return element("dl", { className: "totals" }, ...figures.map(tile));
}

function hedges({ monthly_hedges }) {
  const trade = (value) => ({ value, text: Math.abs(value) < 0.05 ? "nothing" : `${value > 0 ? "buy" : "sell"} ${fixed(Math.abs(value), 1)}` });
  const rows = monthly_hedges.map((each) => [future(each), amount(each.forward, 2), trade(each.hedge)]);
  return table("Monthly hedge", [CONTRACT, "price", "trade"], rows);
}

function stresses({ scenarios }, marked) {
  const rows = scenarios.map((each) => [each.name, amount(each.spot, 1), profit(each.profit), profit(each.monthly_hedged_profit)]);
  return table("Stresses", ["scenario", "index", "P&L", "once hedged"], rows, { marked });
}

// Here and by expiry, P&L and value come first, so that a phone shows them without scrolling.
function positions({ positions, value_at_risk }, ifLive) {
  const header = [CONTRACT, "qty", ...ifLive("P&L"), "value", "shortfall", "price", "vol", ...GREEKS];
  const quantity = (value) => ({ value, text: value.toLocaleString("en-US") });
  const settled = ["settled", ...header.slice(3).fill("")];
  const figures = (each, i) => [...ifLive(profit(each.profit)), amount(each.value), amount(value_at_risk.position_shortfalls[i]), amount(each.price, 3), vol(each.implied_vol), ...greeks(each)];
  const rows = positions.map((each, i) => [contract(each), quantity(each.quantity), ...(each.maturity < 0 ? settled : figures(each, i))]);
  return table("By position", header, rows);
}

function expiries({ expiries }, ifLive) {
  const rows = expiries.map((each) => [{ ...future(each), text: expiryName(each.date) }, ...ifLive(profit(each.profit)), amount(each.value), amount(each.forward, 2), ...greeks(each), amount(each.index_delta)]);
  return table("By expiry", [{ ...CONTRACT, text: "expiry" }, ...ifLive("P&L"), "value", "future", ...GREEKS, "per index point"], rows);
}
