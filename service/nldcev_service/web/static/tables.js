// Tables of figures. A cell is text, or a figure that shows rounded and exports with every digit.
// A cell's `detail` shows in grey by its text, and is a column of its own in the CSV.

import { download, element } from "./dom.js";
import { fixed, inDays, percent } from "./figures.js";

export const amount = (value, digits = 0) => ({ value, text: fixed(value, digits) });

export const vol = (value) => ({ value, text: percent(value) });

// Vega is shown to a point of vol, and theta to a day.
export const GREEKS = ["delta", "gamma", "vega/pt", "theta/day"];
export const greeks = ({ delta, gamma, vega, theta }, digits) => [delta, gamma, vega / 100, theta / inDays(1)].map((each) => amount(each, digits));

// A loss is marked by its sign, a pointer and its weight, as well as by its colour.
export function profit(value) {
  const dollars = Math.round(value ?? 0);
  return { value, text: `${dollars > 0 ? "+" : ""}${fixed(value)}`, kind: dollars < 0 ? "loss" : "" };
}

// Builds a table, with its first `names` columns aligned to the left.
export function table(title, header, rows, { names = 1, marked = -1 } = {}) {
  const detail = (cell) => (cell.detail && cell.detail !== cell.text ? [" ", element("small", {}, cell.detail)] : []);
  const cells = (tag, row) => row.map((cell, i) => element(tag, { className: i < names ? "name" : (cell.kind ?? "") }, cell.text ?? cell, ...(tag === "td" ? detail(cell) : [])));
  const lines = rows.map((row, i) => element("tr", { className: i === marked ? "marked" : "" }, ...cells("td", row)));
  const save = () => download(`${title.toLowerCase().replace(/\W+/g, "-")}.csv`, "text/csv", asCsv([header, ...rows]));
  const heading = element("div", { className: "heading" }, element("h3", {}, title), element("button", { onclick: save, ariaLabel: `${title} as CSV` }, "CSV"));
  const figures = element("table", { ariaLabel: title }, element("tr", {}, ...cells("th", header)), ...lines);
  return element("div", { className: "figures" }, heading, element("div", { className: "scrolls" }, figures));
}

function asCsv(rows) {
  // A spreadsheet would run text that starts as a formula does.
  const quoted = (text) => `"${text.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const columns = (row) => row.flatMap((cell) => (cell.detail === undefined ? [cell] : [cell.text, cell.detail]));
  return rows.map((row) => columns(row).map((cell) => (typeof cell === "string" ? quoted(cell) : (cell.value ?? ""))).join(",") + "\n").join("");
}
