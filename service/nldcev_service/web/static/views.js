// The views that answer at once. Each draws its chart, and returns its status line.

import { COLOURS, INK } from "./card.js";
import { number, rounded } from "./dom.js";

const INDEX = { title: "index points" };
const YEARS = { title: "years" };
const column = (rows, name) => rows.map((row) => row[name]);
const evenly = (count) => Array.from({ length: count + 1 }, (_, i) => i / count);
const scaled = (value, factor) => (typeof value === "number" ? Number((value * factor).toPrecision(8)) : value);

function accuracy(results) {
  const methods = [...new Set(column(results, "method"))].join(" and ").replace("_", " ");
  return `Method: ${methods}. Error at most ${Math.max(...column(results, "error_estimate")).toExponential(0)}.`;
}

async function futures(card, { model, state }) {
  const expiries = evenly(30).map((share) => ({ maturity: scaled(card.value("years"), share ** 1.5) }));
  const states = [...model.regimes.map((_, i) => ({ spot: state.spot, regime: i + 1 })), state];
  const curves = await Promise.all(states.map((each) => card.post("v1/futures/price", { model, state: each, expiries })));
  const traces = curves.map(({ futures }, i) => ({
    x: column(futures, "maturity"),
    y: column(futures, "price"),
    mode: "lines",
    ...(states[i].regime ? { name: `regime ${i + 1}` } : { name: "weighted", line: { color: INK, dash: "dot" } }),
  }));
  card.draw(traces, YEARS, INDEX);
  return accuracy(curves.flatMap((curve) => curve.futures));
}

async function smiles(card, start, rate) {
  const days = card.control("days").value.trim().split(/[\s,;]+/).map(number);
  const strikes = evenly(70).map((share) => scaled(start.state.spot, 0.4 * 12 ** share));
  const expiries = days.map((each) => ({ maturity: scaled(each, 1 / 365), strikes }));
  const { chains } = await card.post("v1/options/price", { ...start, rate, expiries });
  const traces = chains.map(({ options }, i) => {
    const known = options.filter((option) => option.implied_vol !== null);
    return { x: column(known, "strike"), y: column(known, "implied_vol"), mode: "lines", name: `${days[i]} days` };
  });
  card.draw(traces, { title: "strike" }, { title: "implied vol", tickformat: ".0%" }, { showlegend: true });
  return accuracy(chains);
}

async function distribution(card, start) {
  const law = await card.post("v1/distribution", { ...start, maturity: card.value("maturity") });
  const trace = { x: column(law.points, "level"), y: column(law.points, "density"), mode: "lines", fill: "tozeroy" };
  card.draw([trace], INDEX, { title: "density" });
  const level = (probability) => rounded(law.quantiles.find((each) => each.probability === probability).level, 3);
  return `Median ${level(0.5)}; 90% between ${level(0.05)} and ${level(0.95)}. ${accuracy([law])}`;
}

async function paths(card, start) {
  const asked = Object.fromEntries(["horizon", "paths", "seed"].map((name) => [name, card.value(name)]));
  const drawn = await card.post("v1/paths", { ...start, ...asked, steps: 400 });
  // One trace for each regime, broken wherever a path is in another.
  const traces = start.model.regimes.map((_, i) => ({
    x: drawn.paths.flatMap(() => [...drawn.times, null]),
    y: drawn.paths.flatMap(({ levels, regimes }) => [...levels.map((level, t) => ([regimes[t], regimes[t - 1]].includes(i + 1) ? level : null)), null]),
    mode: "lines",
    line: { width: 1.2, color: COLOURS[i] },
    name: `regime ${i + 1}`,
  }));
  card.draw(traces, YEARS, { ...INDEX, type: "log" });
  return "Drawn exactly, and coloured by regime.";
}

async function offset(card, start) {
  const best = await card.post("v1/offsets/time", { ...start, position: card.value("position"), horizon: card.value("horizon") });
  const curve = { x: column(best.curve, "time"), y: column(best.curve, "expected_price"), mode: "lines", name: "expected index" };
  const mark = { x: [best.time], y: [best.expected_price], mode: "markers", marker: { size: 10, color: COLOURS[2] }, name: "best time" };
  card.draw([curve, mark], YEARS, INDEX);
  const when = { now: "now", horizon: "at the horizon", interior: `after ${rounded(best.time)} years` }[best.outcome];
  return `Close ${when}, at ${rounded(best.expected_price)}. This is a forecast only under a real-world model.`;
}

export const VIEWS = { futures, smiles, distribution, paths, offset };
