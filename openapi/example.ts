// Price a chain, invert a price, hedge a book, run a job to its typed result, and read a typed error.
// usage: npm run example -- http://127.0.0.1:8000 [KEY]

import createClient from "openapi-fetch";
import type { components, paths } from "./clients/typescript/schema.js";

const [baseUrl, key] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl, headers: key ? { Authorization: `Bearer ${key}` } : {} });
const model: components["schemas"]["CevModel"] = { beta: 1, regimes: [{ kappa: 4, theta: 20, sigma: 4 }] };
const start = { model, state: { spot: 18 } };

const priced = await client.POST("/v1/options/price", { body: { ...start, rate: 0, expiries: [{ maturity: 0.25, strikes: [20] }] } });
console.log("call", priced.data?.chains[0].options[0].call.price.toFixed(5));

const vols = await client.POST("/v1/options/implied-vol", { body: { rate: 0, expiries: [{ maturity: 0.25, forward: 20, quotes: [{ strike: 20, type: "call", price: 2 }] }] } });
console.log("vol", vols.data?.chains[0].options[0].implied_vol?.toFixed(5));

const book = { positions: [{ quantity: 30, symbol: "VXMH25" }], expiries: [{ date: "2025-03-18", forward: 18 }], scenarios: [{ days: 90, spot: 20 }] };
const risk = await client.POST("/v1/risk", { body: { ...start, ...book, rate: 0, valuation_time: "2025-01-15T16:15:00-05:00" } });
console.log("hedge", risk.data?.expiries[0].hedge, "profit", risk.data?.scenarios[0].profit);

const submitted = await client.POST("/v1/jobs/validation", { body: { ...start, maturities: [0.25], paths: 10_000, seed: 1 } });
let job: components["schemas"]["Job"] | undefined = submitted.data;
while (job?.status === "queued" || job?.status === "running") {
  await new Promise((wake) => setTimeout(wake, 200));
  job = (await client.GET("/v1/jobs/{id}", { params: { path: { id: job.id } } })).data;
}
if (job?.kind === "validation") console.log("verdict", job.result?.checks[0].verdict);

const { error } = await client.POST("/v1/futures/price", { body: { ...start, model: { ...model, beta: 2 }, expiries: [{ maturity: 1 }] } });
console.log("error", error?.code, error?.errors[0].pointer);
