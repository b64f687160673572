// The paper's views. Each draws its chart, and returns its status line.

import { COLOURS, INK, logAxis } from "./charts.js";
import { accuracy, column, evenly, inDays, number, rounded } from "./figures.js";

const INDEX = { title: "index points" };
const YEARS = { title: "years" };
const scaled = (value, factor) => (typeof value === "number" ? Number((value * factor).toPrecision(8)) : value);

// Sets each view's time span from `years`, a span that shows the model well.
export function setSpans(cards, years) {
  cards.moments.control("years").value = cards.paths.control("horizon").value = cards.offset.control("horizon").value = years;
  cards.distribution.control("maturity").value = cards.validation.control("maturity").value = years / 4;
  cards.smiles.control("days").value = [30, 90, 180].map((days) => days * years).join(", ");
}

async function moments(card, { model, state }) {
  const [order, maturities] = [card.value("order"), evenly(30).map((share) => scaled(card.value("years"), share ** 1.5))];
  const states = [...model.regimes.map((_, i) => ({ spot: state.spot, regime: i + 1 })), state];
  const curves = await Promise.all(states.map((each) => card.post("v1/moments/conditional", { model, state: each, maturities, orders: [order] })));
  const traces = curves.map(({ moments }, i) => ({
    x: maturities,
    y: column(moments, "value"),
    mode: "lines",
    ...(i < model.regimes.length ? { name: `regime ${i + 1}` } : { name: "weighted", line: { color: INK, dash: "dot" } }),
  }));
  card.draw(traces, YEARS, { title: order === 1 ? "E[R], the future" : `E[R^${order}]` });
  return accuracy(curves.flatMap((curve) => curve.moments));
}

async function smiles(card, { model, state, rate }) {
  const days = card.control("days").value.trim().split(/[\s,;]+/).map(number);
  const strikes = evenly(70).map((share) => scaled(state.spot, 0.4 * 12 ** share));
  const expiries = days.map((each) => ({ maturity: scaled(each, 1 / inDays(1)), strikes }));
  const { chains } = await card.post("v1/options/price", { model, state, rate: rate ?? 0, expiries });
  const traces = chains.map(({ options }, i) => {
    const known = options.filter((option) => option.implied_vol !== null);
    return { x: column(known, "strike"), y: column(known, "implied_vol"), mode: "lines", name: `${days[i]} days` };
  });
  card.draw(traces, { title: "strike" }, { title: "implied vol", tickformat: ".0%" }, { showlegend: true });
  return accuracy(chains);
}

async function distribution(card, { model, state }) {
  const law = await card.post("v1/distribution", { model, state, maturity: card.value("maturity") });
  const trace = { x: column(law.points, "level"), y: column(law.points, "density"), mode: "lines", fill: "tozeroy" };
  card.draw([trace], INDEX, { title: "density" });
  const level = (probability) => rounded(law.quantiles.find((each) => each.probability === probability).level, 3);
  return `Median ${level(0.5)}; 90% between ${level(0.05)} and ${level(0.95)}. ${accuracy([law])}`;
}

async function paths(card, { model, state }) {
  const asked = Object.fromEntries(["horizon", "paths", "seed"].map((name) => [name, card.value(name)]));
  const drawn = await card.post("v1/paths", { model, state, ...asked, steps: 400 });
  // One trace for each regime, broken wherever a path is in another.
  const traces = model.regimes.map((_, i) => ({
    x: drawn.paths.flatMap(() => [...drawn.times, null]),
    y: drawn.paths.flatMap(({ levels, regimes }) => [...levels.map((level, t) => ([regimes[t], regimes[t - 1]].includes(i + 1) ? level : null)), null]),
    mode: "lines",
    line: { width: 1.2, color: COLOURS[i] },
    name: `regime ${i + 1}`,
  }));
  card.draw(traces, YEARS, logAxis(INDEX.title, drawn.paths.flatMap((path) => path.levels)));
  return "Drawn exactly, and coloured by regime.";
}

async function offset(card, { model, state }) {
  const best = await card.post("v1/offsets/time", { model, state, position: card.value("position"), horizon: card.value("horizon") });
  const curve = { x: column(best.curve, "time"), y: column(best.curve, "expected_price"), mode: "lines", name: "expected index" };
  const mark = { x: [best.time], y: [best.expected_price], mode: "markers", marker: { size: 10, color: COLOURS[2] }, name: "best time" };
  card.draw([curve, mark], YEARS, INDEX);
  const when = { now: "now", horizon: "at the horizon", interior: `after ${rounded(best.time)} years` }[best.outcome];
  return `Close ${when}, at ${rounded(best.expected_price)}. This is a forecast only under a real-world model.`;
}

export async function validation(card, { model, state, rate }) {
  const asked = { maturities: [card.value("maturity")], paths: card.value("paths"), scheme: card.value("scheme") };
  const request = { model, state, ...asked, rate: rate ?? 0, orders: [1], strikes: [state.spot] };
  const { passed, checks, convergence, seed } = await card.job("v1/jobs/validation", request);
  const x = column(convergence, "paths");
  const names = checks.map((check) => (check.quantity === "moment" ? "mean" : check.quantity));
  const traces = checks.flatMap((check, i) => [
    { x, y: convergence.map((stage) => Math.abs(stage.estimates[i] - check.analytic)), mode: "markers", marker: { color: COLOURS[i] }, name: names[i] },
    { x, y: convergence.map((stage) => stage.standard_errors[i]), mode: "lines", line: { color: COLOURS[i], width: 1 }, showlegend: false },
  ]);
  card.draw(traces, logAxis("paths", x), logAxis("error", traces.flatMap((trace) => trace.y)));
  const verdicts = checks.map((check, i) => `${names[i]} ${rounded(check.analytic)}: ${check.verdict}${check.reason ? ` (${check.reason})` : ""}`);
  return `${passed ? "Passed" : "Not passed"}, with seed ${seed}. At the money: ${verdicts.join("; ")}. Lines are standard errors.`;
}

export const VIEWS = { moments, smiles, distribution, paths, offset };
