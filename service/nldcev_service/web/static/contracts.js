// Contracts, named as a trader says them.

const MONTH_AND_DAY = new Intl.DateTimeFormat("en-US", { month: "short", day: "numeric", timeZone: "UTC" });

export const expiryName = (date) => `${MONTH_AND_DAY.format(new Date(date))} '${date.slice(2, 4)}`;

// The heading of a column of contracts.
export const CONTRACT = { text: "contract", detail: "symbol" };

// The table cell that names a contract. A row that does not give its terms goes by its symbol.
export function contract({ symbol, date, type, strike }) {
  if (!date || !type) return { text: symbol ?? "", detail: symbol ?? "" };
  return { text: [expiryName(date), strike, type].filter((word) => word != null).join(" "), detail: symbol ?? "" };
}

export const future = ({ symbol, date }) => contract({ symbol, date, type: "future" });
