// Takes back the inspector's own entries, or moves them. A danger among them stays open until the office ends it.
import { newItem } from "./recording.js";
import { isMine, itemById, itemsAt } from "./standing.js";
import { canUndo } from "./undo-window.js";

export const ownEntries = (assignment, poleId) => itemsAt(assignment, poleId).filter((item) => isMine(item) && item.type !== "finish");

/** @param {Assignment} assignment @param {Item} item */
export function withdraw(assignment, item) {
  if (!item) return [];
  if (canUndo(item)) return [["items", item.id], ...withdraw(assignment, itemById(item.supersedes))];
  return newItem(assignment, { type: "withdrawal", pole: item.pole, supersedes: item.id });
}

/** The copy keeps the time and the position, since the inspector stood at the right pole then.
 * @param {Assignment} assignment @param {Item} item */
export function move(assignment, item, poleId) {
  const { id, supersedes, inspector, owner, order, ...content } = item;
  return [...withdraw(assignment, item), ...newItem(assignment, { position: undefined, ...content, pole: poleId })];
}
