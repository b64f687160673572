// The third job: from the index's history to a decision on a future. Its model is a real-world one, apart from the fit.

import { COLOURS, INK, logAxis } from "./charts.js";
import { faultAt, offer, table } from "./dom.js";
import { column, daysAfter, fixed, percent } from "./figures.js";

const USUAL_DAYS = 28;

export async function estimate(card) {
  const [file] = card.control("file").files;
  if (!file) throw faultAt("/history", "Choose a file of the index's closes first.");
  const { history, notes, warnings = [] } = await card.post(`v1/imports/history?${card.query("date_order")}`, file);
  card.status.textContent = `${file.name}: ${fixed(history.levels.length)} closes. Estimating…`;
  const result = await card.job("v1/jobs/estimation", { history, regime_count: card.value("regimes") });
  return { name: file.name, history, notes: notes.filter((note) => !warnings.includes(note)), ...result, warnings: [...warnings, ...result.warnings] };
}

export async function regimes(card, found) {
  if (!found) return "A daily download from Cboe, FRED or Yahoo will do. Several years are needed to tell the regimes apart.";
  const { name, history, notes, model, state, natural_parameters, regime_profiles, warnings } = found;
  const { smoothed } = await card.post("v1/regimes/filter", { model, history });
  const shares = model.regimes.map((_, i) => ({
    x: history.dates,
    y: smoothed.map((row) => row[i]),
    yaxis: "y2",
    stackgroup: "regimes",
    line: { width: 0, color: COLOURS[i] },
    fillcolor: COLOURS[i],
    name: `regime ${i + 1}`,
  }));
  const index = { x: history.dates, y: history.levels, mode: "lines", line: { color: INK, width: 1 }, name: "the index" };
  const yaxis2 = { domain: [0, 0.22], range: [0, 1], tickformat: ".0%", tickvals: [0, 1], title: { text: "chance", standoff: 6 } };
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" };
  card.draw([index, ...shares], { anchor: "y2" }, { ...logAxis("points", history.levels), domain: [0.28, 1] }, { yaxis2, legend, height: 340 });
  const rows = natural_parameters.map(({ level, speed }, i) => {
    const { vol_at_spot, mean_stay, long_run_share } = regime_profiles[i];
    const stay = mean_stay === null ? "for good" : `${fixed(365 * mean_stay)} days`;
    return [String(i + 1), fixed(level, 1), fixed(speed, 1), percent(vol_at_spot, 0), stay, percent(long_run_share, 0), percent(state.regime_probabilities[i])];
  });
  card.tables.replaceChildren(table(["regime", "level", "speed", "vol at spot", "mean stay", "long run", "today"], rows));
  card.warn(warnings);
  const span = `${name}: ${fixed(history.levels.length)} closes from ${history.dates[0]} to ${history.dates.at(-1)}.`;
  return [`${span} The chances drawn know all the closes, so they show hindsight.`, ...notes].join(" ");
}

async function offerFutures(card, today) {
  const expiries = await card.monthlies(today);
  const usual = expiries.find(({ date }) => date > daysAfter(today, USUAL_DAYS + 10));
  offer(card.control("settlement"), expiries.map(({ date, symbol }) => [date, `${symbol}, ${date}`]), usual.date);
  card.control("deadline").placeholder = [daysAfter(today, USUAL_DAYS), card.control("settlement").value].sort()[0];
}

export async function decide(card, found) {
  const verdict = card.root.querySelector(".verdict");
  verdict.textContent = "";
  if (!found) return "This needs the index's history first.";
  const [today, { model, state }] = [found.history.dates.at(-1), found];
  await offerFutures(card, today);
  const when = `"Today" is the last close: ${today}, with the index at ${fixed(state.spot, 2)}.`;
  if (card.value("forward") === "") return card.clear(), `${when} Enter the future's price then.`;
  const asked = Object.fromEntries(["settlement", "position", "forward", "cost", "rate"].map((name) => [name, card.value(name)]));
  const given = card.value("deadline") === "" ? card.control("deadline").placeholder : card.value("deadline");
  const deadline = Number.isInteger(given) && Math.abs(given) < 1e4 ? daysAfter(today, given) : given;
  const advice = await card.post("v1/offsets/advice", { ...asked, today, deadline, real_world_model: model, state });
  const gain = `Waiting is expected to gain ${fixed(advice.expected_gain, 2)} points`;
  const closing = advice.expected_gain < 0.005 ? "No way of waiting is expected to do better" : `${gain}, but only through the less likely regime`;
  verdict.textContent = advice.action === "hold" ? `Hold. ${gain} over closing now.` : `Close now. ${closing}.`;
  card.drawEach(model.regimes.map((_, regime) => boundaries(advice, regime)), 220);
  card.tables.replaceChildren(levels(advice));
  return `${when} The model expects the index to settle at ${fixed(advice.forecast, 2)}; ask again as the future nears that.
This is an average under a fitted model, and one trade can miss it by several points. On past trades the gains realised were smaller than those expected.`;
}

function boundaries({ days, state, policy }, regime) {
  const { lower, upper } = policy.level_range;
  const low = Math.max(Math.min(lower ?? state.spot, state.spot / 1.1), state.spot / 3);
  const high = Math.max(Math.min(upper ?? state.spot, 3 * state.spot), 1.1 * state.spot);
  const bars = days.flatMap(({ date, close }) => close[regime].map((each) => ({ date, from: each.lower ?? low, to: each.upper ?? high })));
  const region = { type: "bar", x: column(bars, "date"), base: column(bars, "from"), y: bars.map(({ from, to }) => Math.max(to - from, 0)) };
  const spot = { x: [days[0].date], y: [state.spot], mode: "markers", marker: { color: INK }, name: "the index today", cliponaxis: false };
  const dates = column(days, "date");
  const tickvals = dates.filter((_, i) => i % Math.ceil(dates.length / 4) === 0);
  const x = { type: "category", categoryarray: dates, range: [-0.5, dates.length - 0.5], tickvals, ticktext: tickvals.map((date) => date.slice(5)) };
  const title = `Regime ${regime + 1}: close where shaded`;
  return [title, [{ ...region, marker: { color: "#f3b89a" }, hoverinfo: "skip" }, spot], x, { title: "the index", range: [low, high] }];
}

function levels({ days }) {
  const interval = ({ lower, upper }) => {
    if (lower === null) return upper === null ? "any level" : `below ${fixed(upper, 1)}`;
    return upper === null ? `above ${fixed(lower, 1)}` : `${fixed(lower, 1)} to ${fixed(upper, 1)}`;
  };
  const runs = [];
  for (const { date, close } of days) {
    const regions = close.map((region) => region.map(interval).join(" or ") || "never");
    if (String(runs.at(-1)?.regions) === String(regions)) runs.at(-1).last = date;
    else runs.push({ first: date, regions });
  }
  const header = ["close on", ...days[0].close.map((_, i) => `in regime ${i + 1}, at`)];
  return table(header, runs.map(({ first, last, regions }) => [last ? `${first} to ${last}` : first, ...regions]), { names: header.length });
}
