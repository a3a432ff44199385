// Takes back the inspector's own entries, or moves them. A danger among them stays open until the office ends it.
import { newItem } from "./recording.js";
import { canUndo } from "./slips.js";
import { isMine, itemById, itemsAt } from "./survey.js";

export const ownEntries = (job, poleId) => itemsAt(job, poleId).filter((item) => isMine(item) && item.type !== "finish");

export function withdraw(job, item) {
  if (!item) return [];
  if (canUndo(item)) return [["items", item.id], ...withdraw(job, itemById(item.supersedes))];
  return newItem(job, { type: "withdrawal", pole: item.pole, supersedes: item.id });
}

/** The copy keeps the time and the position, since the inspector stood at the right pole then. */
export function move(job, item, poleId) {
  const { id, supersedes, inspector, owner, order, ...said } = item;
  return [...withdraw(job, item), ...newItem(job, { position: undefined, ...said, pole: poleId })];
}
