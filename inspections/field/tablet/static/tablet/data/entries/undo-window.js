// A 5 raises an alarm that only an engineer can end, so it waits a moment before it is queued, and can be undone.
//
// It is on disk from the first, like any item. Only the wait is in memory, with a lock that shows it to other tabs.
// So if the app is killed, the wait ends and the 5 is sent.
import { announce, changes, withWriteLock } from "../store.js";

const GRACE_MS = 10_000;
const LOCK = "stolpe-slip ";
const releaseById = new Map(); // an item's ID → what lets go of its lock

export const canUndo = (item) => releaseById.has(item?.id);

export function holdBack(id) {
  let end;
  const ended = new Promise((resolve) => (end = resolve));
  const released = navigator.locks.request(LOCK + id, () => ended);
  releaseById.set(id, () => {
    end();
    return released;
  });
  setTimeout(() => queueFives([id]), GRACE_MS);
}

/** Ends the wait, once any undoing that has begun is stored. */
export async function queueFives(ids = [...releaseById.keys()]) {
  if (!ids.some((id) => releaseById.has(id))) return;
  await withWriteLock(async () => {
    await Promise.all(ids.map((id) => releaseById.get(id)?.()));
    for (const id of ids) releaseById.delete(id);
  });
  announce();
  changes.dispatchEvent(new Event("queued"));
}

/** The IDs that wait in any tab. */
export async function heldBackIds() {
  const { held, pending } = await navigator.locks.query();
  return new Set([...held, ...pending].map(({ name }) => name.replace(LOCK, "")));
}
