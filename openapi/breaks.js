// List what would break a program written against the baseline.
// usage: node breaks.js BASELINE CURRENT

import { readFileSync } from "node:fs";
import { apiCompare } from "api-smart-diff";

const [before, after] = process.argv.slice(2).map((name) => JSON.parse(readFileSync(name, "utf8")));
// This default now follows `term_structure`, and is as released without it. Stated in the document,
// generated clients would send it always.
const isConditionalDefault = ({ path }) => path.slice(-2).join(" ") === "weighting default";
// This list is left out only where a request asks for that, which no released program does.
const isLeftOutOnRequest = ({ action, path, before }) => action === "remove" && path.at(-2) === "required" && before === "position_profits";
const breaks = apiCompare(before, after)
  .diffs.filter((change) => change.type === "breaking" && !isConditionalDefault(change) && !isLeftOutOnRequest(change))
  .map(({ action, path }) => `${action} ${path.join(" ")}`);

// api-smart-diff lets these pass, but the service refuses unknown fields and clients name our types.
for (const [name, old] of Object.entries(before.components.schemas)) {
  const now = after.components.schemas[name] ?? {};
  const isRequest = old.additionalProperties === false;
  const removed = Object.keys(old.properties ?? {}).filter((field) => !now.properties?.[field]);
  const demanded = (now.required ?? []).filter((field) => isRequest && !old.required?.includes(field));
  breaks.push(...removed.map((field) => `remove ${name}.${field}`), ...demanded.map((field) => `require ${name}.${field}`));
}
breaks.forEach((line) => console.log(line));
process.exit(breaks.length ? 1 : 0);
