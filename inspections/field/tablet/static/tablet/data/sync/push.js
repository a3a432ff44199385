// Sends the queue. Nothing leaves it until the server has answered for that very item.
import { heldBack } from "../entries/slips.js";
import { refresh, writeAnswer } from "../store.js";
import { answered, ownedBy, owners, tokenOf, unsent } from "./queue.js";
import { ask, Failure } from "./server.js";

// Far under the server's limits even with the longest remarks, and small enough for a moment of coverage.
const BATCH = 200;
const STATUSES = ["accepted", "duplicate", "conflict", "held", "rejected"];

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
  await writeAnswer(() => results.flatMap((result) => answered("items", result.id, result, reply.time)));
  if (ids.size) throw new Failure();
}

const nextBatch = (owner) =>
  refresh(async () => {
    const waiting = await heldBack();
    return unsent("items").filter(ownedBy(owner)).filter(({ key }) => !waiting.has(key)).slice(0, BATCH);
  });

export async function pushItems() {
  let failure;
  for (const owner of owners()) {
    try {
      for (let batch; (batch = await nextBatch(owner)).length; ) await pushBatch(owner, batch);
    } catch (error) {
      failure = error; // one inspector's lost credential must not stop another's work
    }
  }
  if (failure) throw failure;
}
