import { handOverFives } from "../entries/dangers.js";
import { openAssignments, pulledRecords } from "../records.js";
import { changes, mirror, setting, write, writeAnswer } from "../store.js";
import { callApi, RequestFailure } from "./api.js";
import { dropExpired, forgetFormerOwners, sendAgain, tokenOf } from "./queue.js";

export const dropRecords = () => [...mirror.records.keys()].map((key) => ["records", key]);

const editForChange = ({ type, id, deleted, data }) => ["records", `${type}:${id}`, deleted ? undefined : { type, id, data }];

/** Drops what no open assignment needs. The queue is in other stores, and is never touched. */
function dropUnneededRecords() {
  const open = openAssignments();
  const assignmentIds = new Set(open.map((assignment) => assignment.id));
  const poleIds = new Set(open.flatMap((assignment) => assignment.poles));
  const stale = [
    ...pulledRecords("pole").filter(({ id }) => !poleIds.has(id)),
    ...pulledRecords("observation").filter(({ data }) => !assignmentIds.has(data.assignment)),
  ];
  return stale.map(({ type, id }) => ["records", `${type}:${id}`]);
}

/** Gives `work` to `inTurn` after a pull, unless it is waiting for its turn already. */
export function afterEachPull(inTurn, work) {
  let isWaiting = false;
  function start() {
    isWaiting = false;
    return work();
  }
  changes.addEventListener("pulled", () => {
    if (!isWaiting) inTurn(start);
    isWaiting = true;
  });
}

export async function pull() {
  const token = tokenOf(setting("inspector"));
  // The tablet can be enrolled again while an answer is on its way.
  const storeIfSameToken = (plan) => writeAnswer(() => (token === tokenOf(setting("inspector")) ? plan() : []));
  const handedOver = handOverFives();
  let cursor = setting("cursor") ?? "";
  let fromNothing = !cursor;
  let reset = false;
  let unsavedChanges = [];
  let data;
  let time;
  do {
    try {
      ({ data, time } = await callApi("GET", `sync/pull?${new URLSearchParams({ cursor })}`, { token }));
    } catch (error) {
      // Starting afresh hides whether the server was restored, so everything is sent again to be sure.
      if (error.code === "invalid_cursor") await storeIfSameToken(() => [...sendAgain(), ["settings", "cursor"]]);
      if (error.status === 401 && error.code && !setting("locked")) await storeIfSameToken(() => [["settings", "locked", true]]);
      throw error;
    }
    if (!Array.isArray(data.changes) || typeof data.cursor !== "string") throw new RequestFailure();
    if (data.reset) [fromNothing, reset, unsavedChanges] = [true, true, []];
    unsavedChanges = unsavedChanges.concat(data.changes);
    cursor = data.cursor;
    // A new start replaces the old in one step, so that losing coverage halfway leaves a line to work on.
    if (fromNothing && data.more) continue;
    await storeIfSameToken(() => [
      ...(fromNothing ? dropRecords() : []),
      ...(reset ? sendAgain() : []),
      ...unsavedChanges.map(editForChange),
      ["settings", "cursor", cursor],
    ]);
    unsavedChanges = [];
  } while (data.more);
  await storeIfSameToken(() => [...dropUnneededRecords(), ...(reset ? [] : handedOver()), ...forgetFormerOwners(), ["settings", "synced", time], ["settings", "locked"]]);
  await write(() => dropExpired(time));
}
