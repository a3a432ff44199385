// Sends the queue. Nothing leaves it until the server has answered for that very item.
import { heldBackIds } from "../entries/undo-window.js";
import { refresh, writeAnswer } from "../store.js";
import { callApi, RequestFailure } from "./api.js";
import { markAnswered, ownedBy, owners, tokenOf, unsent } from "./queue.js";

// Far under the server's limits even with the longest remarks, and small enough for a moment of coverage.
const BATCH = 200;
const STATUSES = ["accepted", "duplicate", "conflict", "held", "rejected"];

async function pushBatch(owner, batch) {
  const json = { sent_at: new Date().toISOString(), items: batch.map((row) => row.item) };
  let reply;
  try {
    reply = await callApi("POST", "sync/push", { token: tokenOf(owner), json });
  } catch (error) {
    if (error.status !== 413 || batch.length === 1) throw error;
    // A proxy on the way takes less than the server does.
    await pushBatch(owner, batch.slice(0, batch.length >> 1));
    return pushBatch(owner, batch.slice(batch.length >> 1));
  }
  const ids = new Set(batch.map((row) => row.key));
  const replies = Array.isArray(reply.data.results) ? reply.data.results : [];
  const results = replies.filter((result) => STATUSES.includes(result?.status) && ids.delete(result.id));
  await writeAnswer(() => results.flatMap((result) => markAnswered("items", result.id, result, reply.time)));
  if (ids.size) throw new RequestFailure();
}

const nextBatch = (owner) =>
  refresh(async () => {
    const waiting = await heldBackIds();
    return unsent("items").filter(ownedBy(owner)).filter(({ key }) => !waiting.has(key)).slice(0, BATCH);
  });

export async function pushItems() {
  let failure;
  for (const owner of owners()) {
    try {
      for (let batch = await nextBatch(owner); batch.length; batch = await nextBatch(owner)) await pushBatch(owner, batch);
    } catch (error) {
      failure = error; // one inspector's lost credential must not stop another's work
    }
  }
  if (failure) throw failure;
}
