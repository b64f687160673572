// The page's state, and what each control does to it.

import * as book from "./book.js";
import { Card, example } from "./card.js";
import * as closing from "./closing.js";
import { byId, clearErrors, offer, showErrors } from "./dom.js";
import * as editor from "./editor.js";
import { explain } from "./explaining.js";
import * as fits from "./fits.js";
import { fitChain, match, resumeFit } from "./fitting.js";
import { keep, recall } from "./kept.js";
import { PRESETS } from "./presets.js";
import { prices } from "./prices.js";
import { risk } from "./risk.js";
import { VIEWS, setSpans, validation } from "./views.js";

const cards = Object.fromEntries([...document.querySelectorAll("section")].map(({ id }) => [id, new Card(id)]));
const bookText = () => cards.book.control("text").value;
const OF_THE_FIT = {
  fit: { match: (card, fit) => match(card, fit, shown.original) },
  price: { book: markBook, explain: (card) => explain(card, bookText(), shown, second), prices: (card, fit) => prices(card, fit, cards.book) },
  views: VIEWS,
  close: {},
};
const DROPS = { fit: cards.chain, price: cards.book, close: cards.history };

// `own` is the user's fit, which showing a preset does not lose, and `previous` is the one that it replaced.
// `second` is the other fit of an explanation. An entry's `original` is its fit before any edits.
let { own, previous, preset, editedPreset } = recall("models") ?? { preset: Object.keys(PRESETS)[0] };
let shown, second;
let [isValid, isEdited, checking] = [false, false, new AbortController()];
let estimate = recall("estimated");
let bookNotes = recall("book")?.notes ?? [];

const tab = () => (Object.hasOwn(OF_THE_FIT, location.hash.slice(1)) ? location.hash.slice(1) : "fit");
const show = (id) => isValid && cards[id].run(() => (OF_THE_FIT[tab()][id] ?? validation)(cards[id], shown.fit));

function showTab() {
  document.querySelectorAll("main").forEach((main) => (main.hidden = main.dataset.tab !== tab()));
  document.querySelectorAll("nav a").forEach((link) => (link.ariaCurrent = link.hash === `#${tab()}` ? "page" : null));
  byId("editor").hidden = tab() === "close";
  if (tab() !== "close") return Object.keys(OF_THE_FIT[tab()]).forEach(show);
  if (cards.history.root.ariaBusy === "true") return;
  if (cards.history.unfinished) return runEstimate(closing.resumeEstimate);
  cards.history.run(() => closing.regimes(cards.history, estimate));
  decide();
}

// The pricing model

// Shows the entry that `next` returns, unless it throws. Nothing is kept or drawn until the service has accepted it.
async function change(next) {
  checking.abort();
  const { signal } = (checking = new AbortController());
  [byId("editor"), byId("key").parentElement].forEach(clearErrors);
  isValid = false;
  ["match", "book", "explain", "prices", "validation", ...Object.keys(VIEWS)].forEach((id) => cards[id].invalidate());
  try {
    shown = await next(signal);
    isValid = true;
    if (!preset) own = shown;
    editedPreset = preset && shown.original ? shown : undefined;
    const isKept = keep("models", { own, previous, preset, editedPreset });
    byId("editor").querySelector(".status").textContent = isKept ? "" : "This browser could not keep the fit. Save it before you reload.";
    byId("origin").textContent = shown.name + (shown.original ? ", and edited" : "");
    byId("undo").hidden = !shown.original;
    offer(byId("preset"), [...(own ? [["", own.name]] : []), ...Object.keys(PRESETS).map((name) => [name, name])]);
    byId("preset").value = preset ?? "";
    cards.explain.control("previous").hidden = !previous;
    // Only now is it known that the service takes the key.
    if (cards.chain.unfinished && cards.chain.root.ariaBusy !== "true") runFit(resumeFit);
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
    editor.write(fit, check);
    book.clearLive(cards.book);
    editor.describe(check);
    setSpans(cards, entry.years ?? 1);
    return { ...entry, fit };
  });

function adopt(entry) {
  previous = own;
  return open(entry);
}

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
    return isEdited ? { ...shown, fit: fits.withModel(fit, check.model, state), original: shown.original ?? shown.fit } : { ...shown, fit };
  });
}

// Loads a saved fit. A file that is refused leaves the model as it was.
async function loadFit(file) {
  clearErrors(byId("editor"));
  try {
    await adopt({ name: `Loaded from ${file.name}`, fit: await fits.fromFile(file) });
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

const runFit = (find = fitChain) =>
  cards.chain.run(async () => {
    const { name, fit, words } = await find(cards.chain);
    await adopt({ name, fit });
    return words;
  });

// Clears the fields that were typed for the last file, so that they do not silently apply to the next.
function newChain(exampleRate) {
  ofTheLastFile.forEach((name) => (cards.chain.control(name).value = ""));
  ofTheLastFile = ["spot", "valuation_time", "expiry", ...(exampleRate ? ["rate"] : [])];
  if (exampleRate) cards.chain.control("rate").value = exampleRate;
  cards.chain.control("next").hidden = !(exampleRate && cards.chain.file.name === "chain.csv");
  runFit();
}

async function exampleChain(name) {
  cards.chain.file = await example(name);
  newChain("0.04");
}

cards.chain.onFile(() => newChain());
cards.chain.control("run").onclick = () => runFit();
cards.chain.control("rate").oninput = () => (ofTheLastFile = ofTheLastFile.filter((name) => name !== "rate"));
cards.chain.control("example").onclick = () => exampleChain("chain.csv");
cards.chain.control("next").onclick = () => exampleChain("chain-next-day.csv");

// Price and risk

function markBook(card, fit) {
  keep("book", { text: bookText(), notes: bookNotes });
  card.warn(bookNotes);
  return risk(card, fit);
}

const fillBook = (fill) =>
  isValid &&
  cards.book.run(async () => {
    cards.explain.invalidate();
    bookNotes = (await fill(cards.book, shown.fit)) ?? [];
    show("explain");
    return markBook(cards.book, shown.fit);
  });

function explainWith(find) {
  cards.explain.run(async () => {
    second = await find();
    return explain(cards.explain, bookText(), shown, second);
  });
}

cards.book.control("text").value = recall("book")?.text ?? "";
cards.book.control("text").oninput = () => (bookNotes = []);
cards.book.onFile(() => fillBook(book.readFile));
cards.book.root.onchange = cards.book.control("run").onclick = showTab;
cards.book.control("example").onclick = () => fillBook(book.writeExample);
cards.explain.onFile((file) => explainWith(async () => ({ fit: await fits.fromFile(file) })));
cards.explain.control("previous").onclick = () => explainWith(() => previous);
cards.explain.root.onchange = () => show("explain");
cards.prices.root.onchange = () => show("prices");

// Close

// A day that was typed, and has not been estimated for, must not get another day's decision.
const decide = () =>
  cards.decision.run(() => {
    const wanted = estimate && closing.upToTheDay(cards.decision, estimate.closes.history);
    if (JSON.stringify(wanted) === JSON.stringify(estimate?.history ?? estimate)) return closing.decide(cards.decision, estimate);
    return runEstimate((card) => closing.estimate(card, estimate.closes, wanted)), "";
  });

const runEstimate = (find, examplePrice = "") =>
  cards.history.run(async () => {
    const found = await find(cards.history);
    if (examplePrice || found.history.dates.at(-1) !== estimate?.history.dates.at(-1)) {
      cards.decision.control("forward").value = examplePrice;
      cards.decision.control("deadline").value = cards.decision.control("settlement").value = "";
    }
    showDay(found);
    keep("estimated", (estimate = found));
    decide();
    return closing.regimes(cards.history, estimate);
  });

function showDay({ history, closes }) {
  const [day, level] = [history.dates.at(-1), history.levels.at(-1)];
  cards.decision.control("today").value = day === closes.history.dates.at(-1) ? "" : day;
  cards.decision.control("spot").value = level === closes.history.levels[closes.history.dates.indexOf(day)] ? "" : level;
}

function newCloses(examplePrice) {
  cards.decision.invalidate();
  runEstimate(async (card) => {
    const closes = card.file || !estimate ? await closing.readCloses(card) : estimate.closes;
    return closing.estimate(card, closes, closes.history);
  }, examplePrice);
}

if (estimate) showDay(estimate);
cards.history.onFile(() => newCloses());
cards.history.control("run").onclick = () => newCloses();
cards.history.control("example").onclick = async () => {
  cards.history.file = await example("history.csv");
  newCloses("18.08");
};
cards.decision.control("run").onclick = decide;
cards.decision.root.onchange = ({ target }) => {
  if (target.name === "today") cards.decision.control("spot").value = ""; // That was another day's index.
  if (target.name === "settlement") cards.decision.control("forward").value = ""; // That was another future's price.
  decide();
};

// The paper's views, and the page

Object.keys(VIEWS).forEach((id) => (cards[id].root.onchange = () => show(id)));
cards.validation.control("run").onclick = () => show("validation");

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
  if (tab() !== "close" && /\.json$/i.test(file.name) && /"model"\s*:/.test(await file.text())) return loadFit(file);
  if (!DROPS[tab()]) location.hash = "fit";
  DROPS[tab()].take(file);
};

window.onhashchange = showTab;
showTab();
openKept();
