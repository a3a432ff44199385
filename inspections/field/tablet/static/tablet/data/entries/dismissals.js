// Held entries that the office has dismissed. They count for nothing, but the inspector can send them again.
import { assignmentById, polesToInspect } from "../records.js";
import { memoized, mirror } from "../store.js";
import { amend } from "../sync/queue.js";
import { contentOf, newItem } from "./recording.js";
import { answersAt, dismissalsById, isMine, itemById, predecessorOf } from "./standing.js";

/** "dismissed", "moved" if the office has put the item at another pole, or undefined. */
export function verdictOn(id) {
  const dismissal = dismissalsById().get(id);
  return dismissal && (dismissal.moved ? "moved" : "dismissed");
}

/** @param {Item} item */
function canResubmit(item) {
  const assignment = assignmentById(item.assignment);
  if (!assignment || !isMine(item) || ["withdrawal", "finish"].includes(item.type)) return false;
  if (item.pole && !polesToInspect(assignment).includes(item.pole)) return false;
  const isAnsweredSince = item.type === "observation" && item.checkpoint !== "remark" &&
    answersAt(assignment, item.pole, item.checkpoint).some(({ order }) => order > item.order);
  return !isAnsweredSince;
}

/** The dismissed entries that were the inspector's last word, and have not been sent again.
 * @type {() => Item[]} */
export const dismissedItems = memoized(() => {
  if (!dismissalsById().size) return [];
  const rows = [...mirror.items.values()];
  const followed = new Set(rows.map(({ item }) => item.supersedes));
  return rows
    .filter(({ item, resubmitted }) => verdictOn(item.id) === "dismissed" && !resubmitted && !followed.has(item.id))
    .map(({ item }) => itemById(item.id))
    .filter(canResubmit);
});

/** Queues copies: the server would answer "duplicate" to the same IDs.
 * @param {Item[]} items */
export const resubmit = (items) =>
  dismissedItems().filter(({ id }) => items.some((item) => item.id === id)).flatMap((item) => [
    ...amend("items", item.id, { resubmitted: true, seen: "dismissed" }),
    ...newItem(assignmentById(item.assignment), { ...contentOf(item), supersedes: predecessorOf(item)?.id }),
  ]);
