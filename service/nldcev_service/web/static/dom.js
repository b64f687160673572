// Building elements and placing errors. Text always goes in as text, never as markup.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// What is not a number is sent as typed, so that the service says what is wrong with it.
export const number = (text) => (text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text);

export const rounded = (value, digits = 4) => String(Number(value.toPrecision(digits)));

export function clearErrors(root) {
  root.querySelectorAll(".error, .error-row").forEach((note) => note.remove());
  root.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
}

export function showErrors(root, error) {
  const fields = [...root.querySelectorAll("[data-pointer]"), ...document.querySelectorAll("#editor [data-pointer]")];
  const seen = new Set();
  for (const { pointer, detail } of error.errors?.length ? error.errors : [{ pointer: "", detail: error.message }]) {
    const fit = (field) =>
      Math.max(...field.dataset.pointer.split(" ").map((own) => (`${pointer}/`.startsWith(`${own}/`) ? own.length : 0)));
    const field = fields.filter(fit).sort((a, b) => fit(b) - fit(a))[0] ?? root.querySelector(".status");
    if (seen.has(field) || field.hasAttribute("aria-invalid")) continue;
    seen.add(field);
    const note = element("span", { className: "error", role: "alert" }, detail);
    if (field.matches("input")) field.setAttribute("aria-invalid", "true");
    const row = field.closest("tr");
    if (row) row.after(element("tr", { className: "error-row" }, element("td"), element("td", { colSpan: row.cells.length - 1 }, note)));
    else field.after(note);
  }
}
