// A book's P&L between two fits, as a waterfall.

import { postBook } from "./book.js";
import { COLOURS, INK } from "./charts.js";
import { CONTRACT, contract, expiryName } from "./contracts.js";
import { number } from "./figures.js";
import { amount, profit, table } from "./tables.js";

const PARTS = ["time", "index", "curve", "vol", "profit"];
const HEADINGS = [...PARTS.slice(0, -1), "P&L"];
const parts = (each) => PARTS.map((name) => profit(each[name]));
// In a table the sum comes first, so that a phone shows it without scrolling.
const sumFirst = (cells) => [cells.at(-1), ...cells.slice(0, -1)];

export async function explain(card, text, ...entries) {
  if (!entries[1]) return card.clear(), "A second fit, earlier or later than this one, splits the book's P&L into time, index, curve and vol.";
  if (!text.trim()) return card.clear(), "This needs a book.";
  const [before, after] = entries.sort((a, b) => Date.parse(a.fit.valuation_time) - Date.parse(b.fit.valuation_time));
  const field = card.control("settlements");
  const settlements = field.value.split(/[\s,;]+/).filter(Boolean).map((each) => each.split("=")).map(([date, value = ""]) => ({ date, value: number(value) }));
  const found = await postBook(card, text, "v1/fits/explain", { before: before.fit, after: after.fit, settlements });
  field.parentElement.hidden = !(settlements.length || found.warning_codes?.includes("settlement_assumed"));

  const colour = (color) => ({ marker: { color } });
  const steps = {
    type: "waterfall",
    x: HEADINGS,
    y: PARTS.map((name) => found.total[name]),
    measure: PARTS.map((name) => (name === "profit" ? "total" : "relative")),
    text: parts(found.total).map(({ text, kind }) => (kind ? `▼ ${text}` : text)),
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "skip",
    increasing: colour(COLOURS[0]),
    decreasing: colour(COLOURS[2]),
    totals: colour(INK),
    connector: { line: { color: "#9aa5b1", width: 1 } },
  };
  card.draw([steps], {}, { title: "dollars", tickformat: ",.0f", zeroline: true }, { showlegend: false });
  const byExpiry = found.expiries.map((each) => [expiryName(each.date), ...sumFirst(parts(each)), amount(each.forward_before, 2), amount(each.forward_after, 2)]);
  const byPosition = found.positions.map((each) => [contract(each), ...sumFirst(parts(each)), amount(each.price_before, 3), amount(each.price_after, 3)]);
  card.tables.replaceChildren(
    table("P&L by expiry", ["expiry", ...sumFirst(HEADINGS), "future before", "after"], [["total", ...sumFirst(parts(found.total)), "", ""], ...byExpiry], { marked: 0 }),
    table("P&L by position", [CONTRACT, ...sumFirst(HEADINGS), "price before", "after"], byPosition),
  );
  return `From ${found.time_before} to ${found.time_after}, the index went from ${found.spot_before} to ${found.spot_after}.
Time is not Black's theta alone: the futures roll down and the vols age too. Index is the futures' usual response, and curve is the rest of their move.`;
}
