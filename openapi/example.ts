// From two files to a ticking book, with each answer passed on as it came.
// usage: npm run example -- http://127.0.0.1:8000 FOLDER [KEY]
// FOLDER holds the files that `nldcev examples` writes.

import { readFileSync } from "node:fs";
import createClient from "openapi-fetch";
import type { components, paths } from "./clients/typescript/schema.js";

const [baseUrl, folder, key] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl, headers: key ? { Authorization: `Bearer ${key}` } : {} });
const upload = (name: string) => ({ body: name, bodySerializer: () => readFileSync(`${folder}/${name}`) });

async function fitChain(name: string) {
  const chain = await client.POST("/v1/imports/option-chain", { ...upload(name), params: { query: { rate: 0.04 } } });
  const body = { market: chain.data!.market, regime_count: 2, term_structure: true };
  let job: components["schemas"]["Job"] | undefined = (await client.POST("/v1/jobs/calibration", { body })).data;
  while (job?.status === "queued" || job?.status === "running") {
    job = (await client.GET("/v1/jobs/{id}", { params: { path: { id: job.id }, header: { Prefer: "wait=60" } } })).data;
  }
  if (job?.kind !== "calibration" || !job.result) throw new Error(job?.error?.detail);
  return job.result;
}

const fit = await fitChain("chain.csv");
const { positions } = (await client.POST("/v1/imports/book", upload("book.csv"))).data!;

// On each tick.
const live = { spot: 18, valuation_time: "2025-01-16T11:00:00-05:00", futures: [{ symbol: "VXG25", forward: 18.4 }] };
const risk = (await client.POST("/v1/fits/risk", { body: { fit, positions, ...live, scenarios: [{ spot: 35, days: 1 }] } })).data!;
const [hedge] = risk.monthly_hedges!;
console.log(`hedge ${hedge.hedge.toFixed(2)} ${hedge.symbol}, spike ${risk.scenarios[0].profit.toFixed()}`);
console.log("warning", risk.warning_codes?.[0]);

const priced = await client.POST("/v1/fits/price", { body: { fit, symbols: ["VIX250219C00020000"] } });
console.log("call", priced.data?.prices[0].price.toFixed(2));

const later = await fitChain("chain-next-day.csv");
const explained = await client.POST("/v1/fits/explain", { body: { before: fit, after: later, positions } });
console.log("profit", explained.data?.total.profit.toFixed());

const { error } = await client.POST("/v1/fits/explain", { body: { before: later, after: fit, positions } });
console.log("error", error?.code, error?.errors[0].pointer);
