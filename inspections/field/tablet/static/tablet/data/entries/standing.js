// What stands on each pole: the server's items and this tablet's own, less those that are corrected or withdrawn.
import { pulledRecords } from "../records.js";
import { memoized, mirror, setting } from "../store.js";

/** @type {() => Map<string, Item>} */
export const itemsById = memoized(() => {
  const all = new Map(pulledRecords("observation").map(({ id, data }) => [id, data]));
  for (const [id, entry] of mirror.items) {
    const refused = ["rejected", "conflict"].includes(entry.answer?.status);
    if (!refused) all.set(id, { ...entry.item, inspector: entry.owner.name, owner: entry.owner.id, order: entry.order });
  }
  return all;
});
export const itemById = (id) => itemsById().get(id);

const standingByPole = memoized(() => {
  const all = [...itemsById().values()];
  const superseded = new Set(all.map((item) => item.supersedes));
  const byPole = new Map();
  for (const item of all) {
    if (superseded.has(item.id) || item.type === "withdrawal") continue;
    const key = `${item.assignment}:${item.pole ?? ""}`;
    if (!byPole.has(key)) byPole.set(key, []);
    byPole.get(key).push(item);
  }
  return byPole;
});

/** A pole's standing items, or with no pole those of the line itself.
 * @param {Assignment} assignment @returns {Item[]} */
export const itemsAt = (assignment, poleId = undefined) => standingByPole().get(`${assignment.id}:${poleId ?? ""}`) ?? [];

/** @param {Item} item */
export function isMine(item) {
  const me = setting("inspector");
  return item.owner ? item.owner === me.id : item.inspector === me.name;
}

/** The standing answers to one checkpoint. There are several where colleagues worked apart; the worst is first. */
export function answersAt(assignment, poleId, checkpoint) {
  const badness = (item) => item.grade ?? Number(item.answer === false);
  return itemsAt(assignment, poleId)
    .filter((item) => item.type === "observation" && item.checkpoint === checkpoint)
    .sort((a, b) => badness(b) - badness(a) || Number(isMine(b)) - Number(isMine(a)) || a.id.localeCompare(b.id));
}
