// The model's form, in natural parameters. Fields show four digits; what is not edited keeps all of its own.
// The generator's diagonal, and the probability of regime 1, follow from the other fields.

import { byId, element, offer } from "./dom.js";
import { daysAfter, fixed, inDays, number, percent, rounded } from "./figures.js";

let form;

const heading = (...names) => element("tr", {}, ...["", ...names].map((name) => element("th", {}, name)));
const row = (index, cells) => element("tr", {}, element("th", {}, String(index + 1)), ...cells.map((cell) => element("td", {}, cell)));
const sum = (values) => values.reduce((total, value) => total + (Number(value) || 0), 0);

// The input for one parameter. `followers` hold the same parameter in other periods, and change in proportion.
function field(owner, name, pointer, ariaLabel, digits, followers = []) {
  const small = typeof owner[name] === "number" && Math.abs(owner[name]) < 0.1;
  const input = element("input", { value: rounded(owner[name], small ? 2 : digits), ariaLabel });
  const [first, theirs] = [owner[name], followers.map((each) => each[name])];
  input.onchange = () => {
    const value = (owner[name] = number(input.value));
    if (value >= 0 && value !== "") followers.forEach((each, i) => (each[name] = first > 0 ? (theirs[i] * value) / first : value));
  };
  input.dataset.pointer = pointer;
  return input;
}

export function write({ model, state, rate, valuation_time, futures = [] }, { natural_periods = [], natural_parameters }) {
  const natural = [...natural_periods, natural_parameters];
  const stretches = [...(model.periods ?? []), model].map(({ maturity, regimes, generator }, place) => ({
    maturity,
    regimes: regimes.map(({ name }, i) => ({ ...natural[place][i], name })),
    rates: (generator ?? [[0]]).map((rates, i) => rates.with(i, 0)),
  }));
  const probabilities = state.regime_probabilities ?? model.regimes.map((_, i) => Number(i + 1 === (state.regime ?? 1)));
  form = { beta: model.beta, as_of: model.as_of, spot: state.spot, rate, time: valuation_time, stretches, probabilities: [...probabilities] };
  for (const name of ["beta", "spot", "rate", "time"]) {
    byId(name).value = rounded(form[name], name === "beta" ? 4 : 6);
    byId(name).onchange = () => (form[name] = byId(name).value.trim() === "" ? undefined : number(byId(name).value));
  }
  byId("spot").readOnly = futures.length > 0;
  byId("time").readOnly = Boolean(valuation_time && futures.some((future) => future.date));
  byId("fixed").hidden = !futures.length;
  const until = ({ maturity }) => (form.as_of ? `until ${daysAfter(form.as_of, inDays(maturity))}` : `until day ${fixed(inDays(maturity))}`);
  const periods = stretches.slice(0, -1).map((each) => [each.maturity, until(each)]);
  offer(byId("stretch"), [["all", "throughout; an edit scales every period"], ...periods, ["after", "after the last period only"]]);
  byId("stretches").hidden = stretches.length === 1;
  showStretch();
}

export function showStretch() {
  const chosen = byId("stretch").selectedIndex - 1;
  const place = chosen < 0 ? form.stretches.length - 1 : chosen;
  const others = chosen < 0 ? form.stretches.slice(0, -1) : [];
  const { regimes, rates } = form.stretches[place];
  const within = place < form.stretches.length - 1 ? `/model/periods/${place}` : "/model";
  const regimeFields = (regime, i) => [
    ...["speed", "level", "vol"].map((name) =>
      field(regime, name, `${within}/regimes/${i}/${name}`, `${name} ${i + 1}`, 4, others.map((each) => each.regimes[i])),
    ),
    Object.assign(field(form.probabilities, i, `/state/regime_probabilities/${i}`, `probability ${i + 1}`, 3), { readOnly: i === 0 }),
  ];
  const rateFields = (own, i) =>
    own.map((_, j) => (i === j ? "·" : field(own, j, `${within}/generator/${i}/${j}`, `rate ${i + 1} to ${j + 1}`, 3, others.map((each) => each.rates[i]))));
  byId("regimes").replaceChildren(heading("speed", "level", "vol", "today"), ...regimes.map((each, i) => row(i, regimeFields(each, i))));
  byId("generator").replaceChildren(heading(...regimes.map((_, j) => `to ${j + 1}`)), ...rates.map((each, i) => row(i, rateFields(each, i))));
  byId("add-regime").disabled = regimes.length >= 8;
  byId("remove-regime").disabled = regimes.length <= 1;
}

export function read() {
  const stretches = form.stretches.map(({ maturity, regimes, rates }) => ({
    maturity,
    regimes,
    generator: rates.map((own, i) => own.with(i, -sum(own))),
  }));
  form.probabilities[0] = Number((1 - sum(form.probabilities.slice(1))).toFixed(14));
  byId("regimes").querySelector("[readonly]").value = rounded(form.probabilities[0], 3);
  const { regimes, generator } = stretches.at(-1);
  return {
    model: { beta: form.beta, regimes, generator, periods: stretches.slice(0, -1), as_of: form.as_of },
    state: { spot: form.spot, regime_probabilities: [...form.probabilities] },
    rate: form.rate,
    valuation_time: form.time,
  };
}

export function addRegime() {
  for (const stretch of form.stretches) {
    stretch.rates = [...stretch.rates.map((rates) => [...rates, 0.5]), [...stretch.regimes.map(() => 1), 0]];
    stretch.regimes.push({ ...stretch.regimes.at(-1), name: undefined });
  }
  form.probabilities.push(0);
  showStretch();
}

export function removeRegime() {
  for (const stretch of form.stretches) {
    stretch.rates = stretch.rates.slice(0, -1).map((rates) => rates.slice(0, -1));
    stretch.regimes.pop();
  }
  form.probabilities.pop();
  showStretch();
}

export function describe({ natural_parameters = [], stationary_law = [] }) {
  const shares = stationary_law.map((share, i) => `${percent(share, 0)} near ${rounded(natural_parameters[i].level, 3)}`);
  byId("long-run").textContent = shares.length > 1 ? `The long run is ${shares.join(", ")}.` : "";
}
