// Numbers and dates, read and written.

const DAY = 86_400_000;

// Text as a number. What is not a number is sent as typed, so that the service says what is wrong with it.
export const number = (text) => (text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text);

export const optional = (text) => (text.trim() === "" ? undefined : number(text.trim()));

export const rounded = (value, digits = 4) => (typeof value === "number" ? String(Number(value.toPrecision(digits))) : (value ?? ""));

export const fixed = (value, digits = 0) =>
  value == null ? "" : value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" });

export const percent = (value, digits = 1) => (value == null ? "" : `${fixed(100 * value, digits)}%`);

export const column = (rows, name) => rows.map((row) => row[name]);

export const evenly = (count) => Array.from({ length: count + 1 }, (_, i) => i / count);

export const daysAfter = (start, days) => new Date(Date.parse(start) + days * DAY).toISOString().slice(0, 10);

export const inDays = (years) => 365 * years;

export function accuracy(results) {
  const methods = [...new Set(column(results, "method"))].join(", ").replace("_", " ");
  return `Method: ${methods}. Error at most ${Math.max(...column(results, "error_estimate")).toExponential(0)}.`;
}
