// Everything the tablet keeps. `mirror` is a copy of the database, and the inspector's work enters it only once it is on disk.
//
// Every later release must open this database, perhaps with weeks of unsent work in it. So a change of
// format is a new step at the end of UPGRADES, and no step is ever edited. Version 1:
//   settings  accounts {inspector id: {token, inspector}}, inspector, cursor, locked, language, synced, tablet,
//             revision, fullPhotos, wifiOnly, photoLimit, "draft:…" (an open form), "passed:ASSIGNMENT:POLE" (see entries/patrol.js)
//   records   "TYPE:ID" → {type, id, data}, as pulled
//   items     id → {item, owner, order, place, unsent, answer?, answeredAt?, seen?, pulled?, resubmitted?}
//   photos    SHA-256 → {name, type, size, owner, place?, unsent?, answer?, answeredAt?, seen?}
//   bytes     SHA-256 → ArrayBuffer
import { openDB } from "../vendor/idb/idb.js";
import { dropTilesForRoom } from "./map/tile-store.js";
import { dropThumbnails } from "./photos/thumbnail-store.js";

const UPGRADES = [
  (db, _transaction) => ["settings", "records", "items", "photos", "bytes"].map((name) => db.createObjectStore(name)),
];

/** @type {Mirror} */
export const mirror = { settings: new Map(), records: new Map(), items: new Map(), photos: new Map() };
const MIRRORED = Object.keys(mirror);
export const setting = (key) => mirror.settings.get(key);
export const changes = new EventTarget();
export const announce = (...stores) => changes.dispatchEvent(new CustomEvent("change", { detail: stores }));

/** A function that gives `build`'s result, which is built again after the items or the records have changed.
 * @template T @param {() => T} build @returns {() => T} */
export function memoized(build) {
  let result;
  changes.addEventListener("change", (/** @type {CustomEvent} */ { detail }) => {
    if (detail.includes("items") || detail.includes("records")) result = undefined;
  });
  return () => (result ??= build());
}

const otherTabs = new BroadcastChannel("stolpe");
const editsWithoutRoom = new Map(); // the server's answers for which there was no room
let connection;

export const isQuotaError = (error) => error?.name === "QuotaExceededError";
export const lacksRoom = () => editsWithoutRoom.size > 0;

function database() {
  const forget = () => (connection = undefined);
  connection ??= openDB("stolpe", UPGRADES.length, {
    upgrade(db, from, _to, transaction) {
      for (const step of UPGRADES.slice(from)) step(db, transaction);
    },
    blocking: () => location.reload(), // a newer release is waiting to upgrade the database
    terminated: forget,
  });
  connection.catch(forget);
  return connection;
}

/** A browser can close the connection without a word, in sleep or while the camera is open. So `work` gets a second try. */
async function withDatabase(work) {
  try {
    return await work(await database());
  } catch (error) {
    if (isQuotaError(error)) throw error;
    connection?.then((db) => db.close(), () => {});
    connection = undefined;
    return work(await database());
  }
}

function applyToMirror(edits) {
  for (const [name, key, value] of edits) {
    if (value === undefined) mirror[name]?.delete(key);
    else mirror[name]?.set(key, value);
  }
}

async function catchUp(db) {
  const transaction = db.transaction(MIRRORED);
  transaction.done.catch(() => {}); // the reads report it
  const diskRevision = await transaction.objectStore("settings").get("revision");
  if (diskRevision !== undefined && diskRevision === setting("revision")) return;
  const read = async (name) => {
    const store = transaction.objectStore(name);
    const [keys, values] = await Promise.all([store.getAllKeys(), store.getAll()]);
    return [name, new Map(keys.map((key, i) => [key, values[i]]))];
  };
  Object.assign(mirror, Object.fromEntries(await Promise.all(MIRRORED.map(read))));
  if (diskRevision !== undefined) editsWithoutRoom.clear(); // another tab has found room
  applyToMirror(editsWithoutRoom.values());
  announce(...MIRRORED);
}

/** Calls `work` between writes. */
export const withWriteLock = (work) => navigator.locks.request("stolpe-write", work);

/** Reads what another tab has written, and calls `work` before any tab writes again. */
export const refresh = (work) => withWriteLock(() => withDatabase(catchUp).then(work));
otherTabs.onmessage = () => document.hidden || refresh();

/** Rises with each write. After a deletion on a full tablet it starts anew, at a number that no tab has seen. */
export const revision = () =>
  setting("revision") ?? [...mirror.items.values()].reduce((most, { order }) => Math.max(most, order), 0) + 1 + Math.random();

const storesOf = (edits) => [...new Set(edits.map(([name]) => name))];

async function commit(edits) {
  await withDatabase(async (db) => {
    const transaction = db.transaction(storesOf(edits), "readwrite", { durability: "strict" });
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
  });
  for (const [name, key] of edits) editsWithoutRoom.delete(`${name} ${key}`);
  applyToMirror(edits);
  otherTabs.postMessage("changed");
  announce(...storesOf(edits));
}

async function commitMakingRoom(edits) {
  try {
    await commit([...edits, ["settings", "revision", revision() + 1]]);
  } catch (error) {
    if (!isQuotaError(error)) throw error;
    // A full tablet takes only a transaction that adds nothing, not even a revision. With none, every tab reads anew.
    if (edits.every(([, , value]) => value === undefined)) return commit([...edits, ["settings", "revision"]]);
    // What can be fetched again makes room: first the map, and then the small photos.
    if (!(await dropTilesForRoom()) && !(await dropThumbnails().catch(() => false))) throw error;
    await commitMakingRoom(edits);
  }
}

/**
 * Stores all of the edits that `plan` returns, or none. An edit is [store, key, value]; no value deletes.
 * Plans run one at a time across tabs, so each sees the result of the tap before it.
 */
export const write = (plan) =>
  refresh(async () => {
    const edits = plan();
    if (edits.length) await commitMakingRoom(edits);
  });

/** `write`, for what can be had again, such as the server's answers. On a full tablet it stays in memory until there is room, so sync goes on. */
export const writeAnswer = (plan) =>
  refresh(async () => {
    const edits = plan();
    try {
      if (edits.length) await commitMakingRoom([...editsWithoutRoom.values(), ...edits]);
    } catch (error) {
      if (!isQuotaError(error)) throw error;
      for (const edit of edits) editsWithoutRoom.set(`${edit[0]} ${edit[1]}`, edit);
      applyToMirror(edits);
      announce(...storesOf(edits));
    }
  });

export const bytesOf = (key) => withDatabase((db) => db.get("bytes", key));
export const drafts = () => [...mirror.settings].filter(([key]) => key.startsWith("draft:")).map(([, draft]) => draft);
