// The page's state, and what each control does to it.

import { Card, chooseExample } from "./card.js";
import * as closing from "./closing.js";
import { byId, clearErrors, offer, showErrors } from "./dom.js";
import * as editor from "./editor.js";
import * as fits from "./fits.js";
import { fitChain, match } from "./fitting.js";
import { keep, recall } from "./kept.js";
import { PRESETS } from "./presets.js";
import * as pricing from "./pricing.js";
import { VIEWS, setSpans, validation } from "./views.js";

const cards = Object.fromEntries([...document.querySelectorAll("section")].map(({ id }) => [id, new Card(id)]));
const OF_THE_FIT = { fit: { match }, price: { book, prices: pricing.prices }, views: VIEWS, close: {} };
const DROPS = { fit: cards.chain, price: cards.book, close: cards.history };

// `own` is the user's fit, which showing a preset does not lose. `original` is a fit before its edits.
let { own, preset, editedPreset } = recall("models") ?? { preset: Object.keys(PRESETS)[0] };
let shown;
let [isValid, isEdited, checking] = [false, false, new AbortController()];
let estimate = recall("estimate");
let bookNotes = recall("book")?.notes ?? [];

const tab = () => (Object.hasOwn(OF_THE_FIT, location.hash.slice(1)) ? location.hash.slice(1) : "fit");
const show = (id) => isValid && cards[id].run(() => (OF_THE_FIT[tab()][id] ?? validation)(cards[id], shown.fit));

function showTab() {
  document.querySelectorAll("main").forEach((main) => (main.hidden = main.dataset.tab !== tab()));
  document.querySelectorAll("nav a").forEach((link) => (link.ariaCurrent = link.hash === `#${tab()}` ? "page" : null));
  byId("editor").hidden = tab() === "close";
  if (tab() !== "close") return Object.keys(OF_THE_FIT[tab()]).forEach(show);
  if (cards.history.root.ariaBusy !== "true") cards.history.run(() => closing.regimes(cards.history, estimate));
  decide();
}

// The pricing model

// `next` gives the entry to show, or throws. Nothing is kept, and nothing drawn, until the service has accepted it.
async function change(next) {
  checking.abort();
  const { signal } = (checking = new AbortController());
  [byId("editor"), byId("key").parentElement].forEach(clearErrors);
  isValid = false;
  ["match", "book", "prices", "validation", ...Object.keys(VIEWS)].forEach((id) => cards[id].invalidate());
  try {
    shown = await next(signal);
    isValid = true;
    if (!preset) own = shown;
    editedPreset = preset && shown.original ? shown : undefined;
    const isKept = keep("models", { own, preset, editedPreset });
    byId("editor").querySelector(".status").textContent = isKept ? "" : "This browser could not keep the fit. Save it before you reload.";
    byId("origin").textContent = shown.name + (shown.original ? ", and edited" : "");
    byId("undo").hidden = !shown.original;
    offer(byId("preset"), [...(own ? [["", own.name]] : []), ...Object.keys(PRESETS).map((name) => [name, name])]);
    byId("preset").value = preset ?? "";
  } catch (error) {
    if (signal.aborted) return;
    showErrors(byId("editor"), error);
  }
  byId("save").disabled = !isValid;
  showTab();
}

const open = (entry, asPreset) =>
  change(async (signal) => {
    const check = await fits.checked(entry.fit, signal);
    const fit = { ...entry.fit, model: check.model };
    [preset, isEdited] = [asPreset, false];
    editor.write(fit);
    editor.describe(check);
    setSpans(cards, entry.years ?? 1);
    return { ...entry, fit };
  });

function openKept(name = preset) {
  if (PRESETS[name]) return open(editedPreset?.name === name ? editedPreset : { name, ...PRESETS[name] }, name);
  return own ? open(own) : openKept(Object.keys(PRESETS)[0]);
}

function edit(ofTheModel) {
  if (!shown) return;
  const { model, state, rate, valuation_time } = editor.read();
  isEdited ||= ofTheModel;
  change(async (signal) => {
    const check = await fits.checked({ model, state, valuation_time }, signal);
    const fit = { ...shown.fit, rate, valuation_time };
    editor.describe(check);
    return isEdited ? { ...shown, fit: await fits.withModel(fit, check, state, signal), original: shown.original ?? shown.fit } : { ...shown, fit };
  });
}

// A file that will not do leaves the model as it was.
async function loadFit(file) {
  clearErrors(byId("editor"));
  try {
    const fit = fits.fromText(await file.text());
    await fits.checked(fit);
    await open({ name: `Loaded from ${file.name}`, fit });
  } catch (error) {
    showErrors(byId("editor"), new Error(`${file.name}: ${error.message}`));
  }
}

byId("editor").onchange = ({ target }) => {
  if (target.id === "preset") openKept(target.value);
  else if (target.id === "stretch") editor.showStretch();
  else if (target.id === "saved") loadFit(target.files[0]).then(() => (target.value = ""));
  else edit(!["rate", "time"].includes(target.id));
};
byId("key").onchange = () => (shown && isValid ? change(() => shown) : openKept());
byId("add-regime").onclick = () => (editor.addRegime(), edit(true));
byId("remove-regime").onclick = () => (editor.removeRegime(), edit(true));
byId("undo").onclick = () => open({ ...shown, fit: shown.original, original: undefined }, preset);
byId("save").onclick = () => fits.save(shown.fit);
byId("load").onclick = () => byId("saved").click();

// Fit

let ofTheLastFile = [];
const runFit = () => cards.chain.run(() => fitChain(cards.chain, (fit, name) => open({ name, fit })));

// What was typed for one file must not pass unseen to the next.
function newChain(exampleRate) {
  ofTheLastFile.forEach((name) => (cards.chain.control(name).value = ""));
  ofTheLastFile = ["spot", "valuation_time", "expiry", ...(exampleRate ? ["rate"] : [])];
  if (exampleRate) cards.chain.control("rate").value = exampleRate;
  runFit();
}

cards.chain.control("run").onclick = runFit;
cards.chain.control("rate").oninput = () => (ofTheLastFile = ofTheLastFile.filter((name) => name !== "rate"));
cards.chain.control("file").onchange = () => newChain();
cards.chain.control("example").onclick = () => chooseExample(cards.chain.control("file"), "chain.csv").then(() => newChain("0.04"));

// Price and risk

function book(card, fit) {
  keep("book", { text: card.control("text").value, notes: bookNotes });
  card.warn(bookNotes);
  return pricing.book(card, fit);
}

const fillBook = (fill) =>
  isValid &&
  cards.book.run(async () => {
    bookNotes = (await fill(cards.book, shown.fit)) ?? [];
    return book(cards.book, shown.fit);
  });

cards.book.control("text").value = recall("book")?.text ?? "";
cards.book.control("text").oninput = () => (bookNotes = []);
cards.book.root.onchange = ({ target }) => (target.name === "file" ? fillBook(pricing.readBookFile) : show("book"));
cards.book.control("run").onclick = () => show("book");
cards.book.control("example").onclick = () => fillBook(pricing.exampleBook);
cards.prices.root.onchange = () => show("prices");

// Close

const decide = () => cards.decision.run(() => closing.decide(cards.decision, estimate));

const runEstimate = (examplePrice = "") =>
  cards.history.run(async () => {
    cards.decision.invalidate();
    const found = await closing.estimate(cards.history);
    if (examplePrice || found.history.dates.at(-1) !== estimate?.history.dates.at(-1)) {
      cards.decision.control("forward").value = examplePrice;
      cards.decision.control("deadline").value = cards.decision.control("settlement").value = "";
    }
    keep("estimate", (estimate = found));
    decide();
    return closing.regimes(cards.history, estimate);
  });

cards.history.control("run").onclick = cards.history.control("file").onchange = () => runEstimate();
cards.history.control("example").onclick = () => chooseExample(cards.history.control("file"), "history.csv").then(() => runEstimate("18.08"));
cards.decision.control("run").onclick = decide;
cards.decision.root.onchange = ({ target }) => {
  if (target.name === "settlement") cards.decision.control("forward").value = ""; // That was another future's price.
  decide();
};

// The paper's views, and the page

Object.keys(VIEWS).forEach((id) => (cards[id].root.onchange = () => show(id)));
cards.validation.control("run").onclick = () => show("validation");

// The browser says nothing when the same file is chosen again, though it may have been saved anew.
document.querySelectorAll("main [type=file]").forEach((input) => (input.onclick = () => (input.value = "")));

const ORDERS = [["", "auto"], ["day_first", "day first"], ["month_first", "month first"], ["year_first", "year first"]];
document.querySelectorAll("[name=date_order]").forEach((select) => offer(select, ORDERS));

// A file dropped anywhere is meant for the job in view, unless it is a saved fit.
document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = async (event) => {
  const { files } = event.dataTransfer;
  document.body.classList.remove("dropping");
  if (!files.length) return;
  event.preventDefault();
  const [file] = files;
  const chosen = new DataTransfer();
  chosen.items.add(file);
  if (tab() !== "close" && /\.json$/i.test(file.name) && /"model"\s*:/.test(await file.text())) return loadFit(file);
  if (!DROPS[tab()]) location.hash = "fit";
  const input = DROPS[tab()].control("file");
  input.files = chosen.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
};

window.onhashchange = showTab;
showTab();
openKept();
