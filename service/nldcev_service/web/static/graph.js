// The risk graph: a book's P&L against the index, with a line for each date.

import { COLOURS, DOLLARS, INK, plotUnderLegend } from "./charts.js";
import { fixed } from "./figures.js";

// Red is kept for losses.
const OF_THE_DATES = [0, 5, 3, 1, 4].map((i) => COLOURS[i]);
const LIST = new Intl.ListFormat("en-US");

// Draws the risk graph, and returns its caption.
export function drawGraph(place, { graph, spot }, isHedged) {
  const chosen = graph.lines.find((line) => line.days === graph.days_later);
  const breakEvens = isHedged ? chosen.hedged_break_evens : chosen.break_evens;
  const lines = graph.lines.map((line, i) => ({
    name: line.name,
    x: graph.spots,
    y: isHedged ? line.hedged_profits : line.profits,
    mode: "lines",
    line: line === chosen ? { width: 3.5, color: INK } : { width: 1.5, color: OF_THE_DATES[i] },
    zorder: line === chosen ? 1 : 0,
    hovertemplate: "%{y:+,.0f}",
  }));
  const marks = {
    name: "break-even",
    x: breakEvens,
    y: breakEvens.map(() => 0),
    mode: "markers",
    marker: { size: 9, color: "#fff", line: { width: 2, color: INK } },
    zorder: 2,
    hoverinfo: "skip",
  };
  // Neighbouring break-evens are labelled on opposite sides, since a hedged book's can be a tick apart.
  const annotations = breakEvens.map((x, i) => ({ x, y: 0, yshift: i % 2 ? -16 : 16, text: `<b>${fixed(x, 2)}</b>`, showarrow: false, bgcolor: "#ffffffd9" }));
  const shapes = [{ type: "line", x0: spot, x1: spot, yref: "paper", y0: 0, y1: 1, line: { width: 1, dash: "dot", color: INK } }];
  const x = { title: `the index, now ${fixed(spot, 2)} (dotted)`, range: [graph.spots[0], graph.spots.at(-1)], hoverformat: ".2f" };
  const y = { ...DOLLARS, title: "P&L from now, in dollars", zeroline: true, zerolinecolor: "#9aa5b1", rangemode: "tozero" };
  plotUnderLegend(place, [...lines, marks], x, y, { hovermode: "x unified", shapes, annotations });
  const levels = LIST.format(breakEvens.map((each) => fixed(each, 2)));
  return `The bold line (${chosen.name}) ${levels ? `breaks even at ${levels}` : "does not cross zero in this range"}.`;
}
