// One view: its controls, charts, tables, status line and curl command.

import { asCurl, call } from "./api.js";
import { plot } from "./charts.js";
import { byId, clearErrors, element, showErrors } from "./dom.js";
import { daysAfter, number } from "./figures.js";
import { keep, recall } from "./kept.js";

export class Card {
  #commands = [];
  #running = new AbortController();

  constructor(id) {
    this.root = byId(id);
    this.status = element("p", { className: "status", role: "status" });
    this.warnings = element("div");
    this.chart = element("div", { className: "chart" });
    this.multiples = element("div", { className: "multiples" });
    this.tables = element("div", { className: "tables" });
    this.curl = element("button", { className: "curl", disabled: true, onclick: () => this.#copy() }, "Copy as curl");
    this.command = element("textarea", { className: "command", hidden: true, readOnly: true, rows: 5, ariaLabel: "curl command" });
    this.root.prepend(element("div", { className: "heading" }, this.root.querySelector("h2"), this.curl), this.command);
    // Warnings stand above the figures that they are about.
    this.root.append(this.status, this.warnings, this.chart, this.multiples, this.tables);
    this.lead = this.root.querySelector(".lead");
    this.lead?.before(this.warnings);
  }

  control = (name) => this.root.querySelector(`[name=${name}]`);
  value = (name) => number(this.control(name).value);

  // Calls `take` with each file that is chosen.
  // The input is emptied at once, or the browser would ignore a second choice of the same file.
  onFile(take) {
    const input = this.control("file");
    this.take = (file) => take((this.file = file));
    this.control("choose").onclick = () => input.click();
    input.onchange = async (event) => {
      event.stopPropagation();
      const [file] = input.files;
      const copy = file && new File([await file.arrayBuffer()], file.name);
      input.value = "";
      if (copy) this.take(copy);
    };
  }

  // The controls that are filled in, as a query.
  query(...names) {
    return new URLSearchParams(names.map((name) => [name, this.control(name).value.trim()]).filter(([, value]) => value));
  }

  // Runs the card's work. A newer run aborts the one before, so a slow answer never overwrites a later one.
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

  // The monthly futures that settle in the nine months after that day.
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

  // Submits a job and follows it. Its id and `context` are stored until it ends, so that a reload can resume it.
  async job(path, body, context) {
    const { id } = await this.post(path, body);
    keep(`job:${this.root.id}`, { id, context });
    return this.follow(id);
  }

  get unfinished() {
    return recall(`job:${this.root.id}`);
  }

  async follow(id) {
    const [bar, cancel, { signal }] = [this.root.querySelector("progress"), this.control("cancel"), this.#running];
    const stop = () => call("POST", `v1/jobs/${id}/cancel`).catch(() => {});
    const forget = () => this.unfinished?.id === id && keep(`job:${this.root.id}`, null);
    const showBar = (shown) => (bar.hidden = cancel.hidden = !shown);
    const abandon = () => (stop(), forget(), showBar(false));
    signal.addEventListener("abort", abandon);
    cancel.onclick = stop;
    bar.value = 0;
    showBar(true);
    let job;
    try {
      do {
        job = await call("GET", `v1/jobs/${id}`, undefined, signal);
        bar.value = job.progress;
      } while (["queued", "running"].includes(job.status));
    } catch (error) {
      if (error.code === "not_found") forget();
      throw error;
    } finally {
      signal.removeEventListener("abort", abandon);
      if (!signal.aborted) showBar(false);
    }
    forget();
    if (job.status === "succeeded") return job.result;
    throw Object.assign(new Error(job.error?.detail ?? "Cancelled."), { errors: job.error?.errors });
  }

  draw(...chart) {
    plot(this.chart, ...chart);
  }

  // Draws several small charts, each given as [title, traces, x axis, y axis].
  drawEach(charts, height = 200) {
    [...this.multiples.children].forEach((place) => Plotly.purge(place));
    this.multiples.replaceChildren(...charts.map(() => element("div")));
    charts.forEach(([text, traces, x, y], i) => {
      const title = { text, font: { size: 12 }, x: 0.5, y: 0.96 };
      plot(this.multiples.children[i], traces, x, y, { title, height, showlegend: false, bargap: 0 });
    });
  }

  leadWith(...figures) {
    // Plotly may still be fitting a chart's margins, and throws if it is purged meanwhile.
    this.lead.querySelectorAll(".chart").forEach((place) => setTimeout(() => Plotly.purge(place)));
    this.lead.replaceChildren(...figures);
  }

  clear() {
    Plotly.purge(this.chart);
    this.drawEach([]);
    this.tables.replaceChildren();
    if (this.lead) this.leadWith();
  }

  async #copy() {
    Object.assign(this.command, { value: this.#commands.join("\n"), hidden: false }).select();
    // The clipboard is only there on HTTPS and localhost; the selected text serves elsewhere.
    await navigator.clipboard?.writeText(this.command.value).catch(() => {});
  }
}

export const example = async (name) => new File([await (await fetch(`workbench/examples/${name}`)).blob()], name);
