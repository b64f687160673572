// Building elements and placing errors. Text always goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Fills a select with [value, label] choices. The one that was chosen stays, if it is still there.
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
    else if (field.matches("button")) field.parentElement.append(note);
    else field.after(note);
  }
}

// Moves a refusal's faults to other fields, and may reword them. A refusal of the API key stays as it is.
export const refusedAt = (place, words = (fault) => fault.detail) => (error) => {
  if (!error.errors || error.errors[0]?.pointer === "/key") throw error;
  const faults = error.errors.length ? error.errors : [{ pointer: "", detail: error.message }];
  throw Object.assign(error, { errors: faults.map((fault) => ({ pointer: place(fault), detail: words(fault) })) });
};
