// Building elements and placing errors. Text always goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The first `names` columns stand to the left.
export function table(header, rows, { names = 1, marked = -1 } = {}) {
  const cells = (tag, row) => row.map((text, i) => element(tag, { className: i < names ? "name" : "" }, text));
  const lines = rows.map((row, i) => element("tr", { className: i === marked ? "marked" : "" }, ...cells("td", row)));
  return element("table", {}, element("tr", {}, ...cells("th", header)), ...lines);
}

// Choices are pairs of a value and its words. The one that was chosen stays, if it is still there.
export function offer(select, choices, usual = choices[0]?.[0]) {
  const before = select.value;
  select.replaceChildren(...choices.map(([value, words]) => element("option", { value }, words)));
  select.value = choices.some(([value]) => String(value) === before) ? before : usual;
}

export const faultAt = (pointer, detail) => Object.assign(new Error(detail), { errors: [{ pointer, detail }] });

export function clearErrors(root) {
  root.querySelectorAll(".error, .error-row").forEach((note) => note.remove());
  root.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
}

export function showErrors(root, error) {
  const fields = [...root.querySelectorAll("[data-pointer]"), ...document.querySelectorAll("#editor:not([hidden]) [data-pointer], #key")];
  const seen = new Set();
  for (const { pointer, detail } of error.errors?.length ? error.errors : [{ pointer: "", detail: error.message }]) {
    const fit = (field) =>
      Math.max(...field.dataset.pointer.split(" ").map((own) => (`${pointer}/`.startsWith(`${own}/`) ? own.length : 0)));
    const field = fields.filter(fit).sort((a, b) => fit(b) - fit(a))[0] ?? root.querySelector(".status");
    if (seen.has(field) || field.hasAttribute("aria-invalid")) continue;
    seen.add(field);
    const note = element("span", { className: "error", role: "alert" }, detail);
    if (field.matches("input, textarea")) field.setAttribute("aria-invalid", "true");
    field.closest("details")?.setAttribute("open", "");
    const row = field.closest("tr");
    if (row) row.after(element("tr", { className: "error-row" }, element("td"), element("td", { colSpan: row.cells.length - 1 }, note)));
    else field.after(note);
  }
}
