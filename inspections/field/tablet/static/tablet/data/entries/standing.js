// What stands on each pole: the server's items and this tablet's own, less those that are corrected or withdrawn.
import { pulledRecords } from "../records.js";
import { memoized, mirror, setting } from "../store.js";

/** @type {() => Map<string, Item>} */
export const itemsById = memoized(() => {
  const all = new Map(pulledRecords("observation").map(({ id, data }) => [id, data]));
  for (const [id, { item, answer, owner, order }] of mirror.items) {
    const refused = ["rejected", "conflict"].includes(answer?.status);
    // The pulled copy has the office's marks.
    if (!refused) all.set(id, { ...all.get(id), ...item, inspector: owner.name, owner: owner.id, order });
  }
  return all;
});
export const itemById = (id) => itemsById().get(id);
/** @param {Item} item */
export const timeOf = (item) => Date.parse(item.observed_at);

/** The office's dismissals of held items, by the ID of the item. Each comes as a withdrawal. */
export const dismissalsById = memoized(() => new Map([...itemsById().values()].filter((item) => item.dismissed).map((item) => [item.supersedes, item])));

const withdrawnIds = memoized(() => {
  const ids = new Set();
  for (const item of itemsById().values()) {
    if (item.withdrawn) ids.add(item.id);
    if (item.type !== "withdrawal" || dismissalsById().has(item.id)) continue;
    ids.add(item.supersedes);
    // An earlier release took back a whole chain. It stays so until the server has marked what it makes of that.
    const named = itemById(item.supersedes);
    if (item.alone || !named || named.withdrawn) continue;
    for (let id = named.supersedes; id && !ids.has(id); id = itemById(id)?.supersedes) ids.add(id);
  }
  return ids;
});

/** The entry that this one replaced, passing over those that are withdrawn.
 * @param {Item} item */
export function predecessorOf(item, isWithdrawn = (step) => withdrawnIds().has(step.id)) {
  const passed = new Set();
  let step = item;
  do {
    passed.add(step);
    step = itemById(step.supersedes ?? step.once_superseded);
  } while (step && isWithdrawn(step) && !passed.has(step));
  return passed.has(step) ? undefined : step;
}

/** The entries that are neither withdrawn nor replaced, or would be so without `alsoWithdrawn`. The server has the same rule.
 * @param {Item[]} items */
export function standingAmong(items, alsoWithdrawn = []) {
  const isWithdrawn = (item) => withdrawnIds().has(item.id) || alsoWithdrawn.includes(item);
  const entries = items.filter((item) => item.type !== "withdrawal" && !isWithdrawn(item));
  const replacedIds = new Set(entries.flatMap((item) => [predecessorOf(item, isWithdrawn)?.id].concat(item.also_supersedes)));
  return entries.filter(({ id }) => !replacedIds.has(id));
}

const standingByPole = memoized(() => {
  const byPole = new Map();
  for (const item of standingAmong([...itemsById().values()])) {
    const key = `${item.assignment}:${item.pole ?? ""}`;
    if (!byPole.has(key)) byPole.set(key, []);
    byPole.get(key).push(item);
  }
  return byPole;
});

/** A pole's standing items, or with no pole those of the line itself.
 * @param {{ id: number }} assignment @returns {Item[]} */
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
