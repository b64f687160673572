// The second job: a table of prices, and a book's hedge and profit. Vega is to a point of vol, and theta to a day.

import { COLOURS, INK } from "./charts.js";
import { offer, table } from "./dom.js";
import { accuracy, column, daysAfter, fixed, percent } from "./figures.js";
import { dateOf, futuresOf, quotesOf, start } from "./fits.js";

const MOVES = [0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.5];
const GREEKS = ["delta", "gamma", "vega/pt", "theta/day"];
const inPrint = ({ delta, gamma, vega, theta }) => [delta, gamma, vega / 100, theta / 365];

function requireTerms(fit, ...names) {
  const errors = names.filter((name) => fit[name] == null).map((name) => ({ pointer: `/${name}`, detail: "The fit does not hold this. Enter it." }));
  if (errors.length) throw Object.assign(new Error(), { errors });
}

function doubts({ futures = [], residuals = [], valuation_time }) {
  const inside = residuals.filter((quote) => quote.inside_spread).length / residuals.length;
  return [
    futures.length && !residuals.length && "The fit is to futures alone, which say little about options.",
    inside < 0.5 && `The model holds only ${percent(inside, 0)} of the fit's quotes inside their spreads.`,
    valuation_time && futures.some((future) => !future.date) && "The fit has only maturities, so its time must be that of its quotes.",
  ].filter(Boolean);
}

// The fit's own, or else the next monthly contracts, or else some round numbers of days.
async function expiriesOf(card, fit) {
  if (fit.futures?.length) {
    return futuresOf(fit).map((future) => {
      const asked = { ...(future.date ? { date: future.date } : { maturity: future.maturity }), forward: future.forward };
      return { words: dateOf(fit, future) ?? `${fixed(365 * future.maturity)} days`, asked, quotes: quotesOf(fit, future) };
    });
  }
  if (!fit.valuation_time) return [30, 90, 180, 365].map((days) => ({ words: `${days} days`, asked: { maturity: days / 365 }, quotes: [] }));
  return (await card.monthlies(fit.valuation_time)).map(({ date }) => ({ words: date, asked: { date }, quotes: [] }));
}

async function usualStrikes(card, fit, asked) {
  const forward = asked.forward ?? (await card.post("v1/futures/price", { ...start(fit), expiries: [asked] })).futures[0].price;
  const moves = [0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.3, 1.4, 1.5, 1.75, 2, 2.5, 3];
  return moves.map((move) => Number((move * forward).toPrecision(2)));
}

export async function prices(card, fit) {
  requireTerms(fit, "rate");
  card.warn(doubts(fit));
  const expiries = await expiriesOf(card, fit);
  offer(card.control("expiry"), expiries.map(({ words }) => [words, words]));
  const { asked, quotes } = expiries[card.control("expiry").selectedIndex];
  const strikes = [...new Set(quotes.length ? column(quotes, "strike") : await usualStrikes(card, fit, asked))].sort((a, b) => a - b);
  const { chains } = await card.post("v1/options/price", { ...start(fit), rate: fit.rate, greeks: true, expiries: [{ ...asked, strikes }] });
  const [{ options, forward, maturity }] = chains;
  const rows = options.map(({ strike, implied_vol, call, put }) => {
    const [quote, [delta, gamma, vega, theta], ofPut] = [quotes.find((each) => each.strike === strike), inPrint(call.black), inPrint(put.black)];
    const market = quotes.length ? [`${percent(quote.bid_vol)} – ${percent(quote.ask_vol)}`] : [];
    const greeks = [fixed(delta, 3), fixed(ofPut[0], 3), ...[gamma, vega, theta, ofPut[3]].map((each) => fixed(each, 4))];
    return [String(strike), fixed(call.price, 3), fixed(put.price, 3), percent(implied_vol), ...market, ...greeks];
  });
  const header = ["strike", "call", "put", "vol", ...(quotes.length ? ["market's vols"] : []), "call delta", "put delta", "gamma", "vega/pt", "call theta/day", "put theta/day"];
  const gaps = strikes.map((strike) => Math.abs(strike - forward));
  card.tables.replaceChildren(table(header, rows, { marked: gaps.indexOf(Math.min(...gaps)) }));
  const whose = asked.forward ? "market's" : "model's";
  return `${fixed(365 * maturity, 1)} days. The ${whose} future is ${fixed(forward, 3)}, and the Greeks are Black's against it. ${accuracy(chains)}`;
}

// A file's book goes into the box as text, which can be edited and is kept.
export async function readBookFile(card) {
  const [file] = card.control("file").files;
  const book = await card.post("v1/imports/book", file).catch(refusedAt(() => "/file", (fault) => `${file.name}: ${fault.detail}`));
  const names = ["symbol", "quantity", ...(book.positions.some((each) => each.multiplier) ? ["multiplier"] : [])];
  const lines = [names, ...book.positions.map((each) => names.map((name) => each[name] ?? ""))];
  card.control("text").value = lines.map((cells) => cells.join(",")).join("\n");
  return [...book.notes, ...(book.warnings ?? [])];
}

const refusedAt = (place, words = (fault) => fault.detail) => (error) => {
  if (!error.errors || error.errors[0]?.pointer === "/key") throw error;
  const faults = error.errors.length ? error.errors : [{ pointer: "", detail: error.message }];
  throw Object.assign(error, { errors: faults.map((fault) => ({ pointer: place(fault), detail: words(fault) })) });
};

export async function book(card, fit) {
  offer(card.control("regime"), [["", "as likely as today"], ...fit.model.regimes.map((_, i) => [i + 1, `switched to ${i + 1}`])]);
  const text = card.control("text").value;
  if (!text.trim()) return card.clear(), "";
  requireTerms(fit, "rate", "valuation_time");
  card.warn(doubts(fit));
  const { positions, lines, notes } = await card.post("v1/imports/book", new File([text], "book.csv")).catch(refusedAt(() => "/book"));
  card.warn(notes);
  const shared = { days: card.value("days"), vol_shift: card.value("vol_shift"), regime: card.value("regime") || undefined };
  const spots = MOVES.map((move) => move * fit.state.spot);
  const forwards = new Map(futuresOf(fit).map((future) => [dateOf(fit, future), future.forward]));
  const request = { ...start(fit), rate: fit.rate, positions, scenarios: spots.map((spot) => ({ spot, ...shared })) };
  const held = ({ pointer }) => pointer.match(/^\/positions\/(\d+)/)?.[1];
  const risk = await card.post("v1/risk", { ...request, expiries: [...forwards].map(([date, forward]) => ({ date, forward })) }).catch(
    refusedAt(
      (fault) => (held(fault) ? "/book" : fault.pointer.replace(/^\/scenarios\/\d+/, "/scenarios")),
      (fault) => (held(fault) ? `Line ${lines[held(fault)]}, ${positions[held(fault)].symbol}: ${fault.detail}` : fault.detail),
    ),
  );
  const guessed = column(risk.expiries, "date").filter((date) => !forwards.has(date));
  const isWarnedOf = forwards.size + guessed.length > risk.expiries.length; // The service does, if a forward goes unused.
  if (guessed.length && !isWarnedOf) card.warn([`The fit has no future for ${guessed.join(", ")}, so the model's own is taken, and prices there are its guess.`]);
  if (!fit.model.periods) card.warn(["The fit has no term structure, so its futures may not answer a move in the index as the market's do."]);

  const profit = (name, key, line) => ({ x: spots, y: column(risk.scenarios, key), mode: "lines+markers", marker: { size: 4 }, name, line });
  const today = { type: "line", x0: fit.state.spot, x1: fit.state.spot, yref: "paper", y0: 0, y1: 1, line: { color: INK, width: 1, dash: "dot" } };
  const traces = [profit("the book", "profit", { color: COLOURS[0] }), profit("once hedged", "hedged_profit", { color: COLOURS[1] })];
  card.draw(traces, { title: "the index" }, { title: "profit", tickformat: ",.0f", zeroline: true }, { shapes: [today], height: 280 });
  card.tables.replaceChildren(hedges(risk), holdings(positions, risk));
  return `Amounts are money. In the chart the futures follow the index as the model says. ${accuracy(risk.expiries)}`;
}

const money = (exposure) => [exposure.value, ...inPrint(exposure)].map((amount) => fixed(amount));

function hedges({ expiries, total }) {
  const trade = ({ hedge, symbol }) => (Math.abs(hedge) < 0.05 ? "nothing" : `${hedge > 0 ? "buy" : "sell"} ${fixed(Math.abs(hedge), 1)} ${symbol ?? "VX"}`);
  const rows = expiries.map((each) => [each.date, trade(each), fixed(each.forward, 2), ...money(each)]);
  // Futures do not move alike, so their deltas and gammas do not add.
  rows.push(["total", "", "", ...money(total).with(1, "").with(2, "")]);
  return table(["expiry", "to hedge", "future", "value", ...GREEKS], rows, { names: 2, marked: expiries.length });
}

function holdings(positions, risk) {
  const rows = risk.positions.map((each, i) => [positions[i].symbol, positions[i].quantity.toLocaleString("en-US"), fixed(each.price, 3), percent(each.implied_vol), ...money(each)]);
  return table(["symbol", "quantity", "price", "vol", "value", ...GREEKS], rows);
}

// A call spread and some puts at the next monthly expiries, so that it suits any fit.
export async function exampleBook(card, fit) {
  requireTerms(fit, "valuation_time");
  const [near, far] = column(await card.monthlies(daysAfter(fit.valuation_time, 20)), "date");
  const option = (date, side, move) => `VIX${date.slice(2).replaceAll("-", "")}${side}${String(1000 * Math.ceil(move * fit.state.spot)).padStart(8, "0")}`;
  card.control("text").value = [`${option(near, "C", 1.2)} -100`, `${option(near, "C", 1.8)} 100`, `${option(far, "P", 0.95)} 50`].join("\n");
}
