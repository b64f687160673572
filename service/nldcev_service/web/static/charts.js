// Plotly, in the page's one style.

import { element } from "./dom.js";

export const COLOURS = ["#0072b2", "#e69f00", "#cc3311", "#009e73", "#aa4499", "#56b4e9", "#8c6d31", "#777777"];
export const INK = "#1d2733";
// An axis of dollars, with 20k for 20,000.
export const DOLLARS = { exponentformat: "B", minexponent: 3, separatethousands: true };

// Plotly follows only the window, but a chart's place also changes when the parameters unfold.
const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!target.isConnected) resizing.unobserve(target);
    else requestAnimationFrame(() => target.data && target.clientWidth && Plotly.relayout(target, { width: target.clientWidth }));
  }
});

export function plot(place, traces, x, y, layout = {}) {
  const axis = ({ title, ...rest }) => ({ title: { text: title, standoff: 6 }, gridcolor: "#e8ecf1", zeroline: false, automargin: true, ...rest });
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
  const whole = { width: place.clientWidth || undefined, height: 270, margin: { l: 40, r: 8, t: 28, b: 36 }, font: { size: 11, color: INK }, colorway: COLOURS, legend };
  Plotly.react(place, traces, { ...whole, xaxis: axis(x), yaxis: axis(y), ...layout }, { displayModeBar: false });
  resizing.observe(place);
}

// Plots a chart with the page's own legend in the element before it, since Plotly's takes a row for each line on a phone.
// A finger on the chart scrolls the page.
export function plotUnderLegend(place, traces, x, y, layout) {
  const entry = ({ name, line }) => {
    const stroke = element("i");
    stroke.style.borderTop = `${Math.ceil(line.width)}px ${line.dash === "dot" ? "dotted" : "solid"} ${line.color}`;
    return element(line.width > 2 ? "b" : "span", {}, stroke, name);
  };
  place.previousElementSibling.replaceChildren(...traces.filter(({ line }) => line).map(entry));
  plot(place, traces, x, y, { height: 300, margin: { l: 40, r: 8, t: 6, b: 36 }, showlegend: false, dragmode: false, ...layout });
}

// A logarithmic axis with its ticks spelt out, since Plotly would label 20 and 30 as 2 and 3.
export function logAxis(title, values) {
  const positive = values.filter((value) => value > 0);
  const [low, high] = [Math.min, Math.max].map((end) => positive.reduce((a, b) => end(a, b), positive[0] ?? 1));
  const ticks = (steps) =>
    Array.from({ length: Math.ceil(Math.log10(high / low)) + 2 }, (_, i) => 10 ** (Math.floor(Math.log10(low)) + i))
      .flatMap((decade) => steps.map((step) => Number((step * decade).toPrecision(2))))
      .filter((tick) => low / 1.05 <= tick && tick <= high * 1.05);
  const choices = [[1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1]].map(ticks);
  const tickvals = choices.find((each) => each.length <= 7) ?? choices.at(-1);
  if (tickvals.length < 2) return { title };
  const written = (tick) => (tick >= 1e-3 && tick < 1e5 ? String(tick) : tick.toExponential());
  return { title: `${title} (log scale)`, type: "log", tickvals, ticktext: tickvals.map(written), tickangle: 0 };
}
