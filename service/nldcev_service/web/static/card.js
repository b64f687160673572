// One view: its controls, chart, status line and curl command.

import { asCurl, call } from "./api.js";
import { clearErrors, element, number, showErrors } from "./dom.js";

export const COLOURS = ["#0072b2", "#e69f00", "#cc3311", "#009e73", "#aa4499", "#56b4e9", "#8c6d31", "#777777"];
export const INK = "#1d2733";

export class Card {
  #commands = [];
  #running = new AbortController();

  constructor(id) {
    this.root = document.getElementById(id);
    this.chart = element("div", { className: "chart" });
    this.status = element("p", { className: "status", role: "status" });
    this.curl = element("button", { className: "curl", disabled: true, onclick: () => this.#copy() }, "Copy as curl");
    this.command = element("textarea", { hidden: true, readOnly: true, ariaLabel: "curl command" });
    this.root.append(this.chart, this.status, this.command, this.curl);
  }

  control = (name) => this.root.querySelector(`[name=${name}]`);
  value = (name) => number(this.control(name).value);

  // A newer run aborts the one before, so a slow answer never overwrites a later one.
  async run(work) {
    this.invalidate();
    const { signal } = this.#running;
    try {
      this.status.textContent = await work();
      this.root.classList.remove("stale");
    } catch (error) {
      if (!signal.aborted) showErrors(this.root, error);
    }
  }

  invalidate() {
    this.#running.abort();
    this.#running = new AbortController();
    this.#commands = [];
    this.root.classList.add("stale");
    this.status.textContent = "";
    this.curl.disabled = this.command.hidden = true;
    clearErrors(this.root);
  }

  post(path, body) {
    this.#commands.push(asCurl(path, body));
    this.curl.disabled = false;
    return call("POST", path, body, this.#running.signal);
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

  draw(traces, x, y, layout = {}) {
    const axis = ({ title, ...rest }) => ({ title: { text: title, standoff: 6 }, gridcolor: "#e8ecf1", zeroline: false, automargin: true, ...rest });
    const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
    const whole = { height: 270, margin: { l: 40, r: 8, t: 28, b: 36 }, font: { size: 11, color: INK }, colorway: COLOURS, legend };
    Plotly.react(this.chart, traces, { ...whole, xaxis: axis(x), yaxis: axis(y), ...layout }, { displayModeBar: false, responsive: true });
  }

  async #copy() {
    Object.assign(this.command, { value: this.#commands.join("\n"), hidden: false }).select();
    // The clipboard is only there on HTTPS and localhost; the selected text serves elsewhere.
    await navigator.clipboard?.writeText(this.command.value).catch(() => {});
  }
}
