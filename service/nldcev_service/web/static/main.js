import { call } from "./api.js";
import { Card } from "./card.js";
import { clearErrors, element, showErrors } from "./dom.js";
import * as editor from "./editor.js";
import { fit, validation } from "./jobs.js";
import { PRESETS } from "./presets.js";
import { VIEWS } from "./views.js";

const byId = (id) => document.getElementById(id);
const cards = Object.fromEntries([...Object.keys(VIEWS), "validation", "fit"].map((id) => [id, new Card(id)]));

function show(id, view = VIEWS[id]) {
  const form = editor.read();
  return cards[id].run(() => view(cards[id], editor.asRequest(form), form.rate));
}

let checking = new AbortController();

async function showAll() {
  checking.abort();
  const { signal } = (checking = new AbortController());
  clearErrors(byId("editor"));
  [...Object.keys(VIEWS), "validation"].forEach((id) => cards[id].invalidate());
  editor.describe({});
  try {
    // A future at time 0 costs nothing, and its refusal points at each field that is wrong.
    const start = editor.asRequest(editor.read());
    await call("POST", "v1/futures/price", { ...start, expiries: [{ maturity: 0 }] }, signal);
    editor.describe(await call("POST", "v1/models/check", { model: start.model }, signal));
    Object.keys(VIEWS).forEach((id) => show(id));
  } catch (error) {
    if (!signal.aborted) showErrors(byId("editor"), error);
  }
}

function load(form) {
  editor.write(form);
  showAll();
}

function loadPreset() {
  const preset = PRESETS[byId("preset").value];
  const { years } = preset;
  cards.futures.control("years").value = cards.paths.control("horizon").value = cards.offset.control("horizon").value = years;
  cards.distribution.control("maturity").value = cards.validation.control("maturity").value = years / 4;
  cards.smiles.control("days").value = [30, 90, 180].map((days) => days * years).join(", ");
  load(preset);
}

function fitChain() {
  const [card, { rate }] = [cards.fit, editor.read()];
  const use = Object.assign(card.control("use"), { hidden: true });
  const offer = (result) =>
    Object.assign(use, { hidden: false }).onclick = () => {
      byId("preset").selectedIndex = -1;
      load(editor.fromFit(result, rate));
    };
  card.run(() => fit(card, rate, offer));
}

byId("preset").append(...Object.keys(PRESETS).map((name) => element("option", {}, name)));
byId("editor").onchange = (event) => (event.target.id === "preset" ? loadPreset() : showAll());
byId("add-regime").onclick = () => load(editor.withOneMore(editor.read()));
byId("remove-regime").onclick = () => load(editor.withOneFewer(editor.read()));
Object.keys(VIEWS).forEach((id) => (cards[id].root.onchange = () => show(id)));
cards.validation.control("run").onclick = () => show("validation", validation);
cards.fit.control("run").onclick = cards.fit.control("file").onchange = fitChain;

// A file dropped anywhere is meant for the fit; the browser would otherwise leave the page.
document.ondragover = (event) => (event.preventDefault(), cards.fit.root.classList.add("dropping"));
document.ondragleave = () => cards.fit.root.classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  cards.fit.root.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  cards.fit.control("file").files = event.dataTransfer.files;
  cards.fit.root.scrollIntoView();
  fitChain();
};

loadPreset();
