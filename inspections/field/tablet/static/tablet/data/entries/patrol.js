// Walking a line, in either direction.
import { assignmentById, poleById } from "../records.js";
import { mirror } from "../store.js";
import { isRemaining } from "./progress.js";
import { newItem } from "./recording.js";
import { isMine, itemsAt } from "./standing.js";

/** 1 along the line and -1 against it: away from the pole last recorded, or else towards what remains.
 * @param {Assignment} assignment */
export function walkingDirection(assignment, poleId) {
  const index = assignment.poles.indexOf(poleId);
  let last = { order: 0 };
  for (const [i, other] of assignment.poles.entries()) {
    for (const item of itemsAt(assignment, other)) if (i !== index && item.order >= last.order && isMine(item)) last = { order: item.order, i };
  }
  if (last.i !== undefined) return Math.sign(index - last.i);
  const remains = (ids) => ids.some((id) => isRemaining(assignment, id));
  return !remains(assignment.poles.slice(index + 1)) && remains(assignment.poles.slice(0, index)) ? -1 : 1;
}

/** The next pole that remains in the direction of the walk, if any.
 * @param {Assignment} assignment */
export function nextOnWalk(assignment, poleId) {
  const order = walkingDirection(assignment, poleId) > 0 ? assignment.poles : [...assignment.poles].reverse();
  return poleById(order.slice(order.indexOf(poleId) + 1).find((id) => isRemaining(assignment, id)));
}

export const recordNothingToReport = (assignment, poleId, more = {}) => newItem(assignment, { type: "nothing_to_report", pole: poleId, ...more });

/** The first release kept "nothing to report" as a mark on the tablet, with no time or place. Each becomes an item. */
export function convertPatrolMarks() {
  return [...mirror.settings.keys()].filter((key) => key.startsWith("passed:")).flatMap((key) => {
    const assignment = assignmentById(key.split(":")[1]);
    const poleId = Number(key.split(":")[2]);
    return assignment ? [["settings", key], ...recordNothingToReport(assignment, poleId, { position: undefined })] : [];
  });
}
