// Value at risk: in words, as a histogram, and by its worst days.

import { COLOURS, DOLLARS, INK, plotUnderLegend } from "./charts.js";
import { element } from "./dom.js";
import { fixed, rounded } from "./figures.js";
import { amount, profit, table } from "./tables.js";

const BARS = 50;

const plain = (atRisk) => ({ profits: atRisk.profits, least: atRisk.var, mean: atRisk.expected_shortfall });
const hedged = (atRisk) => ({ profits: atRisk.hedged_profits, least: atRisk.hedged_var, mean: atRisk.hedged_expected_shortfall });

export function lossesInWords(atRisk) {
  const odds = `1 day in ${rounded(1 / (1 - atRisk.confidence), 3)}`;
  const dollars = (loss) => element("b", {}, `$${fixed(Math.abs(loss))}`);
  // A book can gain even on its bad days.
  const gains = (loss) => Math.round(loss) < 0;
  const sentence = (start, { least, mean }) =>
    element("p", {}, `${start}, ${odds} ${gains(least) ? "makes under" : "loses over"} `, dollars(least), `, and such days ${gains(mean) ? "make" : "lose"} `, dollars(mean), " on average.");
  const horizon = `by the next trading day${atRisk.days === 1 ? "" : ` (${atRisk.days} calendar days)`}`;
  const heading = element("h3", {}, `Value at risk and expected shortfall at ${rounded(100 * atRisk.confidence)}%, ${horizon}, at a VVIX of ${fixed(atRisk.vvix, 1)}`);
  return element("div", { className: "at-risk" }, heading, sentence("Unhedged", plain(atRisk)), sentence("Once hedged", hedged(atRisk)));
}

export function worstDays({ worst_days }) {
  const rows = worst_days.map((each) => [each.date, amount(each.spot, 1), profit(each.profit)]);
  return table("Worst days", ["scaled to this VVIX", "index", "P&L unhedged"], rows);
}

// Draws the histogram of the next trading day's P&L, and returns its caption.
export function drawHistogram(place, { value_at_risk: atRisk }, isHedged) {
  const { profits, least, mean } = (isHedged ? hedged : plain)(atRisk);
  // A bar ends at the value at risk, so that each is wholly in the tail or out of it. Under a dollar there is only rounding.
  const width = Math.max((Math.max(...profits) - Math.min(...profits)) / BARS, 1);
  const counts = new Map();
  for (const each of profits) {
    const bar = Math.ceil((each + least) / width);
    counts.set(bar, (counts.get(bar) ?? 0) + 1);
  }
  const bars = (name, color, belongs) => {
    const own = [...counts.keys()].filter(belongs);
    const [x, y] = [own.map((bar) => (bar - 0.5) * width - least), own.map((bar) => counts.get(bar))];
    return { type: "bar", name, x, y, width, marker: { color }, hovertemplate: "near %{x:+,.0f}: %{y:,} of the days<extra></extra>" };
  };
  // The axis starts below 1, or a single day would have no height.
  const heights = [0.5, 1.5 * Math.max(...counts.values())];
  const mark = (name, loss, dash) => ({ name: `${name} ${fixed(loss)}`, x: [-loss, -loss], y: heights, mode: "lines", line: { width: 1.5, dash, color: INK }, hoverinfo: "skip" });
  const traces = [bars("tail", COLOURS[2], (bar) => bar <= 0), bars("other days", "#9db8cc", (bar) => bar > 0), mark("value at risk", least, "solid"), mark("shortfall", mean, "dot")];
  const x = { ...DOLLARS, title: "P&L, in dollars", nticks: 6, tickangle: 0, ...(width === 1 && { range: [-least - BARS, BARS - least] }) };
  const y = { title: "days (log scale)", type: "log", range: heights.map(Math.log10), dtick: 1, tickformat: "," };
  plotUnderLegend(place, traces, x, y, { barmode: "overlay", hovermode: "x" });
  return `${fixed(profits.length)} past days, scaled to this VVIX. The tail is red.`;
}
