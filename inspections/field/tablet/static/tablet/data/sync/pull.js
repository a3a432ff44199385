import { handOver } from "../entries/dangers.js";
import { assignments, records } from "../entries/survey.js";
import { kept, setting, write, writeAnswer } from "../store.js";
import { expire, forgetFormerOwners, sendAgain, tokenOf } from "./queue.js";
import { ask, Failure } from "./server.js";

export const dropRecords = () => [...kept.records.keys()].map((key) => ["records", key]);

const apply = ({ type, id, deleted, data }) => ["records", `${type}:${id}`, deleted ? undefined : { type, id, data }];

/** Drops what no open assignment needs. The queue is in other stores, and is never touched. */
function prune() {
  const open = assignments();
  const [jobs, poles] = [new Set(open.map((job) => job.id)), new Set(open.flatMap((job) => job.poles))];
  const stale = [
    ...records("pole").filter(({ id }) => !poles.has(id)),
    ...records("observation").filter(({ data }) => !jobs.has(data.assignment)),
  ];
  return stale.map(({ type, id }) => ["records", `${type}:${id}`]);
}

export async function pull() {
  const token = tokenOf(setting("inspector"));
  // The tablet can be enrolled again while an answer is on its way.
  const store = (plan) => writeAnswer(() => (token === tokenOf(setting("inspector")) ? plan() : []));
  const handedOver = handOver();
  let cursor = setting("cursor") ?? "";
  let [fromNothing, reset, pending, data, time] = [!cursor, false, []];
  do {
    try {
      ({ data, time } = await ask("GET", `sync/pull?${new URLSearchParams({ cursor })}`, { token }));
    } catch (error) {
      // Starting afresh hides whether the server was restored, so everything is sent again to be sure.
      if (error.code === "invalid_cursor") await store(() => [...sendAgain(), ["settings", "cursor"]]);
      if (error.status === 401 && error.code && !setting("locked")) await store(() => [["settings", "locked", true]]);
      throw error;
    }
    if (!Array.isArray(data.changes) || typeof data.cursor !== "string") throw new Failure();
    if (data.reset) [fromNothing, reset, pending] = [true, true, []];
    pending = pending.concat(data.changes);
    cursor = data.cursor;
    // A new start replaces the old in one step, so that losing coverage halfway leaves a line to work on.
    if (fromNothing && data.more) continue;
    await store(() => [
      ...(fromNothing ? dropRecords() : []),
      ...(reset ? sendAgain() : []),
      ...pending.map(apply),
      ["settings", "cursor", cursor],
    ]);
    pending = [];
  } while (data.more);
  await store(() => [...prune(), ...(reset ? [] : handedOver()), ...forgetFormerOwners(), ["settings", "synced", time], ["settings", "locked"]]);
  await write(() => expire(time));
}
