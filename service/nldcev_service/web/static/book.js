// The book's text, and the live market typed beside it, as the routes that take a fit want them.

import { element, refusedAt } from "./dom.js";
import { column, daysAfter, fixed, optional } from "./figures.js";

// Reads a book's file as text for the box, where it can be edited and is kept.
export async function readFile(card) {
  const { file } = card;
  const book = await card.post("v1/imports/book", file).catch(refusedAt(() => "/file", (fault) => `${file.name}: ${fault.detail}`));
  const names = ["symbol", "quantity", ...(book.positions.some((each) => each.multiplier) ? ["multiplier"] : [])];
  const lines = [names, ...book.positions.map((each) => names.map((name) => each[name] ?? ""))];
  card.control("text").value = lines.map((cells) => cells.join(",")).join("\n");
  return [...book.notes, ...(book.warnings ?? [])];
}

// Posts the book's positions with the rest of a request. A refusal of a position names its line.
export async function postBook(card, text, path, request) {
  const { positions, lines, notes } = await card.post("v1/imports/book", new File([text], "book.csv")).catch(refusedAt(() => "/book"));
  card.warn(notes);
  const held = ({ pointer }) => pointer.match(/^\/positions\/(\d+)/)?.[1];
  const words = (fault) => (held(fault) ? `Line ${lines[held(fault)]}, ${positions[held(fault)].symbol}: ${fault.detail}` : fault.detail);
  return card.post(path, { ...request, positions }).catch(refusedAt((fault) => (held(fault) ? "/book" : fault.pointer), words));
}

// If the fit has no time, points that error at the fit's own time field, so that the live time can differ.
export const ofTheFit = (fit) => refusedAt(({ pointer }) => (pointer === "/valuation_time" && !fit.valuation_time ? "/fit/valuation_time" : pointer));

const futureFields = (card) => [...card.root.querySelectorAll(".futures input")];

export function live(card) {
  const seen = futureFields(card).filter((input) => input.value.trim());
  futureFields(card).forEach((input) => (input.dataset.pointer = `/futures/${seen.indexOf(input)}`));
  const futures = seen.map((input) => ({ date: input.dataset.date, forward: optional(input.value) }));
  return { spot: optional(card.control("spot").value), valuation_time: card.control("valuation_time").value.trim() || undefined, futures };
}

export const isLive = ({ spot, valuation_time, futures }) => Boolean(spot !== undefined || valuation_time || futures.length);

// Shows the values that the service used as the live fields' placeholders.
// The fields that stay are not rebuilt, so that typing in one is not interrupted.
export function offerLive(card, { spot, valuation_time, expiries, monthly_hedges, value_at_risk }) {
  card.control("spot").placeholder = spot;
  card.control("valuation_time").placeholder = valuation_time;
  card.control("vvix").placeholder = fixed(value_at_risk.vvix, 1);
  const futures = new Map([...expiries, ...monthly_hedges].map((each) => [each.date, each]).sort());
  futureFields(card).filter((input) => !futures.has(input.dataset.date)).forEach((input) => input.parentElement.remove());
  for (const { date, symbol, forward } of futures.values()) {
    let input = futureFields(card).find((each) => each.dataset.date === date);
    if (!input) {
      input = element("input", { name: symbol ?? date });
      const next = futureFields(card).find((each) => each.dataset.date > date);
      card.root.querySelector(".futures").insertBefore(element("label", {}, `${symbol ?? date} `, input), next?.parentElement ?? null);
      input.dataset.date = date;
    }
    input.placeholder = fixed(forward, 2);
  }
}

// Empties the live fields, since values typed for one fit are stale for the next.
export function clearLive(card) {
  [...["spot", "valuation_time", "vvix"].map(card.control), ...futureFields(card)].forEach((input) => (input.value = ""));
}

// Writes an example book: a call spread and some puts at the next monthly expiries, so that it suits any fit.
export async function writeExample(card, fit) {
  if (!fit.valuation_time) return ["An example needs the time of the fit's quotes. Enter it under the model's parameters."];
  const [near, far] = column(await card.monthlies(daysAfter(fit.valuation_time, 20)), "date");
  const option = (date, side, move) => `VIX${date.slice(2).replaceAll("-", "")}${side}${String(1000 * Math.ceil(move * fit.state.spot)).padStart(8, "0")}`;
  card.control("text").value = [`${option(near, "C", 1.2)} -100`, `${option(near, "C", 1.8)} 100`, `${option(far, "P", 0.95)} 50`].join("\n");
}
