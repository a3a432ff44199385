// Walking a line, in either direction.
import { kept } from "../store.js";
import { newItem } from "./recording.js";
import { assignment, isLeft, isMine, itemsAt, pole } from "./survey.js";

/** 1 along the line and -1 against it: away from the pole last recorded, or else towards what remains. */
export function heading(job, poleId) {
  const at = job.poles.indexOf(poleId);
  let last = { order: 0 };
  for (const [i, other] of job.poles.entries()) {
    for (const item of itemsAt(job, other)) if (i !== at && item.order >= last.order && isMine(item)) last = { order: item.order, i };
  }
  if (last.i !== undefined) return Math.sign(at - last.i);
  const remains = (ids) => ids.some((id) => isLeft(job, id));
  return !remains(job.poles.slice(at + 1)) && remains(job.poles.slice(0, at)) ? -1 : 1;
}

/** The next pole that remains in the direction of the walk, if any. */
export function ahead(job, poleId) {
  const order = heading(job, poleId) > 0 ? job.poles : [...job.poles].reverse();
  return pole(order.slice(order.indexOf(poleId) + 1).find((id) => isLeft(job, id)));
}

export const pass = (job, poleId, more) => newItem(job, { type: "nothing_to_report", pole: poleId, ...more });

/** The first release kept "nothing to report" as a mark on the tablet, with no time or place. Each becomes an item. */
export function adoptMarks() {
  return [...kept.settings.keys()].filter((key) => key.startsWith("passed:")).flatMap((key) => {
    const [job, poleId] = [assignment(key.split(":")[1]), Number(key.split(":")[2])];
    return job ? [["settings", key], ...pass(job, poleId, { position: undefined })] : [];
  });
}
