// Deciding when to close a future, from the index's history. It uses a real-world model, not the pricing fit.

import { COLOURS, INK, logAxis } from "./charts.js";
import { faultAt, offer } from "./dom.js";
import { column, daysAfter, fixed, inDays, optional, percent } from "./figures.js";
import { table } from "./tables.js";

const USUAL_DAYS = 28;
const MOST_BARS = 60;

export async function readCloses(card) {
  const { file } = card;
  if (!file) throw faultAt("/history", "Choose a file of the index's closes first.");
  const { history, notes, warnings = [] } = await card.post(`v1/imports/history?${card.query("date_order")}`, file);
  return { name: file.name, history, notes: notes.filter((note) => !warnings.includes(note)), warnings };
}

// The closes up to the day of the decision, which may be after the file's last.
export function upToTheDay(card, { levels, dates, step }) {
  const [today, spot] = [card.control("today").value.trim() || dates.at(-1), optional(card.control("spot").value)];
  if (!/^\d{4}-\d\d-\d\d$/.test(today)) throw faultAt("/today", "Write the day as 2025-01-15.");
  const level = spot ?? levels[dates.indexOf(today)];
  if (level === undefined) throw faultAt("/spot", `The file has no close for ${today}. Enter the index then.`);
  const before = dates.filter((date) => date < today);
  return { levels: [...levels.slice(0, before.length), level], dates: [...before, today], step };
}

export async function estimate(card, closes, history) {
  card.status.textContent = `${closes.name}: ${fixed(history.levels.length)} closes. Estimating…`;
  const context = { closes, history };
  return { ...context, result: await card.job("v1/jobs/estimation", { history, regime_count: card.value("regimes") }, context) };
}

export async function resumeEstimate(card) {
  const { id, context } = card.unfinished;
  return { ...context, result: await card.follow(id) };
}

// A regime's probability through history, averaged over runs of days, since daily bars would look like a barcode.
function shares(dates, smoothed, regime) {
  const size = Math.ceil(dates.length / MOST_BARS);
  const starts = dates.map((_, i) => i).filter((i) => i % size === 0);
  const runs = starts.map((i) => column(smoothed.slice(i, i + size), regime));
  const span = (i) => Date.parse(dates[i + size] ?? daysAfter(dates.at(-1), 1)) - Date.parse(dates[i]);
  const y = runs.map((run) => run.reduce((sum, each) => sum + each) / run.length);
  return { type: "bar", x: starts.map((i) => dates[i]), y, width: starts.map(span), offset: 0, yaxis: "y2", marker: { color: COLOURS[regime] }, name: `regime ${regime + 1}` };
}

export async function regimes(card, found) {
  if (!found) return "A daily download from Cboe, FRED or Yahoo will do. Several years are needed to tell the regimes apart.";
  const { closes, history, result } = found;
  const { model, state, natural_parameters, regime_profiles } = result;
  const { smoothed } = await card.post("v1/regimes/filter", { model, history });
  const index = { x: history.dates, y: history.levels, mode: "lines", line: { color: INK, width: 1 }, name: "the index" };
  const yaxis2 = { domain: [0, 0.22], range: [0, 1], tickformat: ".0%", tickvals: [0, 1], title: { text: "share", standoff: 6 } };
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" };
  card.draw([index, ...model.regimes.map((_, i) => shares(history.dates, smoothed, i))], { anchor: "y2" }, { ...logAxis("points", history.levels), domain: [0.28, 1] }, { yaxis2, legend, height: 340, barmode: "stack" });
  const rows = natural_parameters.map(({ level, speed }, i) => {
    const { vol_at_spot, mean_stay, long_run_share } = regime_profiles[i];
    const stay = mean_stay === null ? "for good" : `${fixed(inDays(mean_stay))} days`;
    return [String(i + 1), fixed(level, 1), fixed(speed, 1), percent(vol_at_spot, 0), stay, percent(long_run_share, 0), percent(state.regime_probabilities[i])];
  });
  card.tables.replaceChildren(table("Regimes", ["regime", "level", "speed", "vol at spot", "mean stay", "long run", "today"], rows));
  card.warn([...closes.warnings, ...result.warnings]);
  const span = `${closes.name}: ${fixed(history.levels.length)} closes from ${history.dates[0]} to ${history.dates.at(-1)}.`;
  return [`${span} The bars are smoothed probabilities, which use hindsight, averaged over runs of days.`, ...closes.notes].join(" ");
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
  const [today, { model, state }] = [found.history.dates.at(-1), found.result];
  card.control("today").placeholder = today;
  card.control("spot").placeholder = state.spot;
  await offerFutures(card, today);
  const when = `Today is ${today}, with the index at ${fixed(state.spot, 2)}.`;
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
  return table("Levels to close at", header, runs.map(({ first, last, regions }) => [last ? `${first} to ${last}` : first, ...regions]), { names: header.length });
}
