// Calls to the public API, and the same calls as curl commands.

export class Problem extends Error {
  constructor(body) {
    super(body.detail);
    this.code = body.code;
    this.errors = body.code === "unauthorized" ? [{ pointer: "/key", detail: "The service needs a valid key." }] : body.errors;
  }
}

const key = () => document.getElementById("key").value.trim();

export async function call(method, path, body, signal, retries = 5) {
  const isFile = body instanceof File;
  const headers = key() ? { Authorization: `Bearer ${key()}` } : {};
  if (method === "GET" && path.startsWith("v1/jobs/")) headers.Prefer = "wait=1"; // Brief, so that the bar moves.
  if (body && !isFile) headers["Content-Type"] = "application/json";
  const response = await fetch(path, { method, headers, signal, body: isFile ? body : JSON.stringify(body) });
  const answer = await response.json();
  signal?.throwIfAborted();
  // The page asks for all its views at once, which can fill a small or busy host for a moment.
  if (response.status === 429 && retries) {
    await new Promise((wake) => setTimeout(wake, 1000 * response.headers.get("Retry-After")));
    return call(method, path, body, signal, retries - 1);
  }
  if (!response.ok) throw new Problem(answer);
  return answer;
}

export function asCurl(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const words = ["curl -s", quoted(new URL(path, document.baseURI).href)];
  if (key()) words.push('-H "Authorization: Bearer $NLDCEV_KEY"');
  if (body instanceof File) words.push("--data-binary", quoted(`@${body.name}`));
  else words.push("-H 'Content-Type: application/json' -d", quoted(JSON.stringify(body)));
  return words.join(" ");
}
