// The model's form. The generator's diagonal follows from the other rates, so it has no fields.

import { element, number, rounded } from "./dom.js";

const byId = (id) => document.getElementById(id);
const heading = (...names) => element("tr", {}, ...["", ...names].map((name) => element("th", {}, name)));
const row = (index, cells) => element("tr", {}, element("th", {}, String(index + 1)), ...cells.map((cell) => element("td", {}, cell)));

function field(value, pointer, label) {
  const input = element("input", { value, ariaLabel: label });
  input.dataset.pointer = pointer;
  return input;
}

export function write({ beta, spot, rate, regimes, generator }) {
  Object.entries({ beta, spot, rate }).forEach(([name, value]) => (byId(name).value = value));
  const regimeFields = ([kappa, theta, sigma, probability], i) => [
    ...Object.entries({ kappa, theta, sigma }).map(([name, value]) => field(value, `/model/regimes/${i}/${name}`, `${name} ${i + 1}`)),
    field(probability, `/state/regime_probabilities/${i}`, `probability ${i + 1}`),
  ];
  const rateFields = (rates, i) => rates.map((value, j) => (i === j ? "·" : field(value, `/model/generator/${i}/${j}`, `rate ${i + 1} to ${j + 1}`)));
  byId("regimes").replaceChildren(heading("κ", "θ", "σ", "probability"), ...regimes.map((each, i) => row(i, regimeFields(each, i))));
  byId("generator").replaceChildren(heading(...regimes.map((_, j) => `to ${j + 1}`)), ...generator.map((each, i) => row(i, rateFields(each, i))));
  byId("add-regime").disabled = regimes.length >= 8;
  byId("remove-regime").disabled = regimes.length <= 1;
}

export function read() {
  const table = (id) =>
    [...byId(id).querySelectorAll("tr:not(.error-row)")]
      .slice(1)
      .map((line) => [...line.querySelectorAll("td")].map((cell) => number(cell.querySelector("input")?.value ?? "0")));
  const [beta, spot, rate] = ["beta", "spot", "rate"].map((id) => number(byId(id).value));
  return { beta, spot, rate, regimes: table("regimes"), generator: table("generator") };
}

export function asRequest({ beta, spot, regimes, generator }) {
  const leaving = (rates) => Number(rates.reduce((sum, rate) => sum + (Number(rate) || 0), 0).toPrecision(15));
  return {
    model: {
      beta,
      regimes: regimes.map(([kappa, theta, sigma]) => ({ kappa, theta, sigma })),
      generator: generator.map((rates, i) => rates.with(i, -leaving(rates))),
    },
    state: { spot, regime_probabilities: regimes.map((regime) => regime[3]) },
  };
}

export function fromFit({ model, state }, rate) {
  const regimes = model.regimes.map(({ kappa, theta, sigma }, i) => [kappa, theta, sigma, state.regime_probabilities[i]]);
  return { beta: model.beta, spot: state.spot, rate, regimes, generator: model.generator };
}

export function withOneMore(form) {
  const generator = [...form.generator.map((rates) => [...rates, 0.5]), [...form.regimes.map(() => 1), 0]];
  return { ...form, generator, regimes: [...form.regimes, form.regimes.at(-1).with(3, 0)] };
}

export function withOneFewer(form) {
  const regimes = form.regimes.slice(0, -1);
  regimes[0] = regimes[0].with(3, Number((Number(regimes[0][3]) + Number(form.regimes.at(-1)[3])).toPrecision(15)));
  return { ...form, regimes, generator: form.generator.slice(0, -1).map((rates) => rates.slice(0, -1)) };
}

export function describe({ natural_parameters = [], stationary_law }) {
  const cells = ({ level, speed, vol }, i) => [level, speed, vol, stationary_law?.[i]].map((x) => (x === undefined ? "–" : rounded(x, 3)));
  byId("natural").replaceChildren(heading("level", "speed", "vol", "long-run share"), ...natural_parameters.map((each, i) => row(i, cells(each, i))));
}
