// A list of prices, at the live market that is typed beside the book.

import { isLive, live, ofTheFit } from "./book.js";
import { CONTRACT, contract, expiryName } from "./contracts.js";
import { offer } from "./dom.js";
import { accuracy, column } from "./figures.js";
import { GREEKS, amount, greeks, table, vol } from "./tables.js";

export async function prices(card, fit, book) {
  const symbols = card.control("symbols").value.split(/[\s,;]+/).filter(Boolean);
  if (!symbols.length && !fit.futures?.length) return card.clear(), "This model has no fitted contracts. Name some, such as VXH23.";
  const market = live(book);
  const found = await card.post("v1/fits/price", { fit, ...market, symbols: symbols.length ? symbols : undefined }).catch(ofTheFit(fit));
  const dates = [...new Set(column(found.prices, "date"))];
  offer(card.control("expiry"), symbols.length ? [["", "all"]] : dates.map((date) => [date, expiryName(date)]));
  const shown = found.prices.filter(({ date }) => symbols.length || date === card.control("expiry").value);
  const rows = shown.map((each) => [contract(each), amount(each.price, 3), vol(each.implied_vol), ...greeks(each, 4)]);
  card.tables.replaceChildren(table("Prices", [CONTRACT, "price", "vol", ...GREEKS], rows));
  // The bound is on the model's own prices. A live move is far rougher.
  const origin = isLive(market) ? "These are the fit's prices, moved to the live market." : accuracy(shown);
  return `With the index at ${found.spot}, at ${found.valuation_time}. The Greeks are Black's, against the future. ${origin}`;
}
