// Sends the queue. Nothing leaves it until the server has answered for that very item or photo.
import { amend, ownedBy, owners, tokenOf, unsent } from "./queue.js";
import { ask, Failure } from "./server.js";
import { bytesOf, kept, write } from "./store.js";

// Far under the server's limits even with the longest remarks, and small enough for a moment of coverage.
const BATCH = 200;
const STATUSES = ["accepted", "duplicate", "conflict", "held", "rejected"];
const FINAL_PHOTO_ERRORS = ["too_large", "not_a_photo"];

function answered(store, key, { status, code, message }, time) {
  // "duplicate" says only that nothing changed, so an item that was held is still held.
  const earlier = status === "duplicate" && kept[store].get(key)?.answer;
  const answer = earlier?.status === "held" ? earlier : { status, code, message };
  return amend(store, key, { unsent: false, answer, answeredAt: time });
}

async function pushBatch(owner, batch) {
  const json = { sent_at: new Date().toISOString(), items: batch.map((row) => row.item) };
  let reply;
  try {
    reply = await ask("POST", "sync/push", { token: tokenOf(owner), json });
  } catch (error) {
    if (error.status !== 413 || batch.length === 1) throw error;
    // A proxy on the way takes less than the server does.
    await pushBatch(owner, batch.slice(0, batch.length >> 1));
    return pushBatch(owner, batch.slice(batch.length >> 1));
  }
  const ids = new Set(batch.map((row) => row.key));
  const given = Array.isArray(reply.data.results) ? reply.data.results : [];
  const results = given.filter((result) => STATUSES.includes(result?.status) && ids.delete(result.id));
  await write(() => results.flatMap((result) => answered("items", result.id, result, reply.time)));
  if (ids.size) throw new Failure();
}

export async function pushItems() {
  let failure;
  for (const owner of owners()) {
    try {
      for (let batch; (batch = unsent("items").filter(ownedBy(owner)).slice(0, BATCH)).length; ) await pushBatch(owner, batch);
    } catch (error) {
      failure = error; // one inspector's lost credential must not stop another's work
    }
  }
  if (failure) throw failure;
}

async function pushPhoto({ key, name, owner }) {
  const path = `photos/${key}?${new URLSearchParams({ name })}`;
  try {
    const { data, time } = await ask("PUT", path, { token: tokenOf(owner), bytes: await bytesOf(key) });
    if (data.sha256 !== key) throw new Failure();
    await write(() => answered("photos", key, { status: "accepted" }, time));
  } catch (error) {
    if (!FINAL_PHOTO_ERRORS.includes(error.code)) throw error;
    // With no time of answer it never expires: the tablet has the only copy.
    await write(() => answered("photos", key, { status: "rejected", code: error.code, message: error.message }));
  }
}

const failures = new Map();

/** A photo that fails goes to the back, so that it cannot hold up the others. */
export async function pushPhotos() {
  const tries = (row) => failures.get(row.key) ?? 0;
  let failure, silences = 0;
  for (const row of unsent("photos").sort((a, b) => tries(a) - tries(b))) {
    try {
      await pushPhoto(row);
      silences = 0;
    } catch (error) {
      failures.set(row.key, tries(row) + 1);
      failure = error;
      if (!error.status && ++silences === 2) break; // it is the network, then
    }
  }
  if (failure) throw failure;
}
