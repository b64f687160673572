// One view: its controls, charts, tables, status line and curl command.

import { asCurl, call } from "./api.js";
import { plot } from "./charts.js";
import { byId, clearErrors, element, showErrors } from "./dom.js";
import { daysAfter, number } from "./figures.js";

export class Card {
  #commands = [];
  #running = new AbortController();

  constructor(id) {
    this.root = byId(id);
    this.status = element("p", { className: "status", role: "status" });
    this.warnings = element("div");
    this.chart = this.root.querySelector(".chart") ?? element("div", { className: "chart" });
    this.multiples = element("div", { className: "multiples" });
    this.tables = element("div", { className: "tables" });
    this.curl = element("button", { className: "curl", disabled: true, onclick: () => this.#copy() }, "Copy as curl");
    this.command = element("textarea", { className: "command", hidden: true, readOnly: true, rows: 5, ariaLabel: "curl command" });
    const chart = this.chart.isConnected ? [] : [this.chart];
    this.root.append(this.status, this.warnings, this.command, ...chart, this.multiples, this.tables, this.curl);
  }

  control = (name) => this.root.querySelector(`[name=${name}]`);
  value = (name) => number(this.control(name).value);

  // The controls that are filled in, as a query.
  query(...names) {
    return new URLSearchParams(names.map((name) => [name, this.control(name).value.trim()]).filter(([, value]) => value));
  }

  // A newer run aborts the one before, so a slow answer never overwrites a later one.
  async run(work) {
    this.invalidate();
    const { signal } = this.#running;
    this.root.ariaBusy = "true";
    try {
      const status = await work();
      if (signal.aborted) return;
      this.status.textContent = status;
      this.root.classList.remove("stale");
    } catch (error) {
      if (!signal.aborted) showErrors(this.root, error);
    }
    if (!signal.aborted) this.root.ariaBusy = "false";
  }

  invalidate() {
    this.#running.abort();
    this.#running = new AbortController();
    this.#commands = [];
    this.root.classList.add("stale");
    this.status.textContent = "";
    this.warnings.replaceChildren();
    this.curl.disabled = this.command.hidden = true;
    clearErrors(this.root);
  }

  // The contracts of the nine months after that day.
  async monthlies(day) {
    const path = `v1/calendar/expiries?from=${daysAfter(day, 1)}&to=${daysAfter(day, 270)}`;
    return (await call("GET", path, undefined, this.#running.signal)).expiries;
  }

  async post(path, body) {
    this.#commands.push(asCurl(path, body));
    this.curl.disabled = false;
    const answer = await call("POST", path, body, this.#running.signal);
    this.warn(answer.warnings);
    return answer;
  }

  warn(warnings) {
    const shown = [...this.warnings.children].map((each) => each.textContent);
    const fresh = (warnings ?? []).filter((text) => !shown.includes(text));
    this.warnings.append(...fresh.map((text) => element("p", { className: "warning" }, text)));
  }

  async job(path, body) {
    const [bar, cancel, { signal }] = [this.root.querySelector("progress"), this.control("cancel"), this.#running];
    let job = await this.post(path, body);
    const stop = () => call("POST", `v1/jobs/${job.id}/cancel`).catch(() => {});
    const showBar = (shown) => (bar.hidden = cancel.hidden = !shown);
    const abandon = () => (stop(), showBar(false));
    signal.addEventListener("abort", abandon);
    cancel.onclick = stop;
    showBar(true);
    try {
      while (["queued", "running"].includes(job.status)) {
        bar.value = job.progress;
        await new Promise((wake) => setTimeout(wake, 300));
        job = await call("GET", `v1/jobs/${job.id}`, undefined, signal);
      }
    } finally {
      signal.removeEventListener("abort", abandon);
      if (!signal.aborted) showBar(false);
    }
    if (job.status === "succeeded") return job.result;
    throw Object.assign(new Error(job.error?.detail ?? "Cancelled."), { errors: job.error?.errors });
  }

  draw(...chart) {
    plot(this.chart, ...chart);
  }

  // Each is a title, and then what `draw` takes.
  drawEach(charts, height = 200) {
    [...this.multiples.children].forEach((place) => Plotly.purge(place));
    this.multiples.replaceChildren(...charts.map(() => element("div")));
    charts.forEach(([text, traces, x, y], i) => {
      const title = { text, font: { size: 12 }, x: 0.5, y: 0.96 };
      plot(this.multiples.children[i], traces, x, y, { title, height, showlegend: false, bargap: 0 });
    });
  }

  clear() {
    Plotly.purge(this.chart);
    this.drawEach([]);
    this.tables.replaceChildren();
  }

  async #copy() {
    Object.assign(this.command, { value: this.#commands.join("\n"), hidden: false }).select();
    // The clipboard is only there on HTTPS and localhost; the selected text serves elsewhere.
    await navigator.clipboard?.writeText(this.command.value).catch(() => {});
  }
}

export async function chooseExample(input, name) {
  const chosen = new DataTransfer();
  chosen.items.add(new File([await (await fetch(`workbench/examples/${name}`)).blob()], name));
  input.files = chosen.files;
}
