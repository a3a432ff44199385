import { language } from "../../texts/index.js";

const PATIENCE_MS = 60_000;
const SLOWEST_BYTES_PER_MS = 8; // 64 kbit/s

/** A request that did not succeed. It has a `code` only if the refusal is the server's own. */
export class RequestFailure extends Error {
  constructor(status, body) {
    super(body?.message ?? "");
    this.status = status;
    this.code = body?.code;
  }
}

/**
 * The server's JSON, and its clock. A guest network's login page comes as a 200 too, so whatever is not
 * JSON from the address we asked counts as no answer.
 * @param {{ token?: string, json?: object, bytes?: ArrayBuffer }} content
 */
export async function callApi(method, path, content) {
  const { token, json, bytes } = content;
  const body = json ? JSON.stringify(json) : bytes;
  const headers = { Accept: "application/json", "Accept-Language": language() };
  if (token) headers.Authorization = `Bearer ${token}`;
  if (body) headers["Content-Type"] = json ? "application/json" : "application/octet-stream";
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), PATIENCE_MS + (typeof body === "string" ? body.length : (body?.byteLength ?? 0)) / SLOWEST_BYTES_PER_MS);
  let response, data;
  try {
    response = await fetch(`/api/v1/${path}`, { method, headers, body, credentials: "omit", redirect: "error", cache: "no-store", signal: timeout.signal });
    data = await response.json();
  } catch {
    throw new RequestFailure(response?.ok ? undefined : response?.status);
  } finally {
    clearTimeout(timer);
  }
  if (!response.ok) throw new RequestFailure(response.status, data);
  return { data: data ?? {}, time: Date.parse(response.headers.get("Date")) };
}
