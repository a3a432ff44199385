// Everything the tablet keeps. `kept` mirrors the database, and changes only after a write is on disk.
//
// Every later release must open this database, perhaps with weeks of unsent work in it. So a change of
// format is a new step at the end of UPGRADES, and no step is ever edited. Version 1:
//   settings  accounts {inspector id: {token, inspector}}, inspector, cursor, locked, language, synced, tablet,
//             revision, "draft:…" (an open form), "passed:ASSIGNMENT:POLE" (on a patrol)
//   records   "TYPE:ID" → {type, id, data}, as pulled
//   items     id → {item, owner, order, place, unsent, answer?, answeredAt?, seen?}
//   photos    SHA-256 → {name, type, size, owner, place?, unsent?, answer?, answeredAt?, seen?}
//   bytes     SHA-256 → ArrayBuffer
import { openDB } from "../vendor/idb/idb.js";

const UPGRADES = [
  (db) => ["settings", "records", "items", "photos", "bytes"].forEach((name) => db.createObjectStore(name)),
];
const MIRRORED = ["settings", "records", "items", "photos"];

export const kept = Object.fromEntries(MIRRORED.map((name) => [name, new Map()]));
export const setting = (key) => kept.settings.get(key);
export const changes = new EventTarget();
export const announce = (...stores) => changes.dispatchEvent(new CustomEvent("change", { detail: stores }));

const otherTabs = new BroadcastChannel("stolpe");
let connection;

function database() {
  const forget = () => (connection = undefined);
  connection ??= openDB("stolpe", UPGRADES.length, {
    upgrade: (db, from, _to, transaction) => UPGRADES.slice(from).forEach((step) => step(db, transaction)),
    blocking: () => location.reload(), // a newer release is waiting to upgrade the database
    terminated: forget,
  });
  connection.catch(forget);
  return connection;
}

async function catchUp() {
  const transaction = (await database()).transaction(MIRRORED);
  if ((await transaction.objectStore("settings").get("revision")) === setting("revision")) return;
  const read = async (name) => {
    const store = transaction.objectStore(name);
    const [keys, values] = await Promise.all([store.getAllKeys(), store.getAll()]);
    return [name, new Map(keys.map((key, i) => [key, values[i]]))];
  };
  Object.assign(kept, Object.fromEntries(await Promise.all(MIRRORED.map(read))));
  announce(...MIRRORED);
}

/** Reads what another tab has written. */
export const refresh = () => navigator.locks.request("stolpe-write", catchUp);
otherTabs.onmessage = () => document.hidden || refresh();

async function commit(edits, stores) {
  const transaction = (await database()).transaction(stores, "readwrite", { durability: "strict" });
  try {
    for (const [name, key, value] of edits) {
      const store = transaction.objectStore(name);
      (value === undefined ? store.delete(key) : store.put(value, key)).catch(() => {}); // `done` reports it
    }
  } catch (error) {
    transaction.done.catch(() => {});
    transaction.abort();
    throw error;
  }
  await transaction.done;
}

/**
 * Stores all of the edits that `plan` returns, or none. An edit is [store, key, value]; no value deletes.
 * Plans run one at a time across tabs, so each sees the result of the tap before it.
 */
export function write(plan) {
  return navigator.locks.request("stolpe-write", async () => {
    try {
      await catchUp();
      const planned = plan();
      if (!planned.length) return;
      const edits = [...planned, ["settings", "revision", (setting("revision") ?? 0) + 1]];
      const stores = [...new Set(edits.map(([name]) => name))];
      await commit(edits, stores);
      for (const [name, key, value] of edits) {
        if (value === undefined) kept[name]?.delete(key);
        else kept[name]?.set(key, value);
      }
      otherTabs.postMessage("changed");
      announce(...stores);
    } catch (error) {
      // Safari can drop the connection without a word while the camera is open. The next write gets a new one.
      connection?.then((db) => db.close(), () => {});
      connection = undefined;
      throw error;
    }
  });
}

export const remember = (key, value) => write(() => [["settings", key, value]]);
export const bytesOf = async (hash) => (await database()).get("bytes", hash);
export const drafts = () => [...kept.settings].filter(([key]) => key.startsWith("draft:")).map(([, draft]) => draft);
