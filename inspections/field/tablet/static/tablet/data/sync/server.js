import { language } from "../../texts/index.js";

const PATIENCE_MS = 60_000;
const SLOWEST_BYTES_PER_MS = 8; // 64 kbit/s

/** A request that did not succeed. It has a `code` only if the refusal is the server's own. */
export class Failure extends Error {
  constructor(status, body) {
    super(body?.message ?? "");
    Object.assign(this, { status, code: body?.code });
  }
}

/**
 * The server's JSON, and its clock. A guest network's login page comes as a 200 too, so whatever is not
 * JSON from the address we asked counts as no answer.
 */
export async function ask(method, path, { token, json, bytes } = {}) {
  const body = json ? JSON.stringify(json) : bytes;
  const headers = { Accept: "application/json", "Accept-Language": language() };
  if (token) headers.Authorization = `Bearer ${token}`;
  if (body) headers["Content-Type"] = json ? "application/json" : "application/octet-stream";
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(), PATIENCE_MS + (body?.byteLength ?? body?.length ?? 0) / SLOWEST_BYTES_PER_MS);
  let response, data;
  try {
    const options = { method, headers, body, credentials: "omit", redirect: "error", cache: "no-store", signal: limit.signal };
    response = await fetch(`/api/v1/${path}`, options);
    data = await response.json();
  } catch {
    throw new Failure(response?.ok ? undefined : response?.status);
  } finally {
    clearTimeout(timer);
  }
  if (!response.ok) throw new Failure(response.status, data);
  return { data: data ?? {}, time: Date.parse(response.headers.get("Date")) };
}
