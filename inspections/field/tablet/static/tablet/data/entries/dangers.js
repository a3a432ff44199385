// What must be known before anyone climbs. The tablet can raise a ban, but only the server can end one.
import { pulledRecord } from "../records.js";
import { memoized, mirror } from "../store.js";
import { amend } from "../sync/queue.js";
import { suggestedGrade } from "./wood.js";

/** Whether the item raises a finding: a 5, an urgent defect, or a measurement that suggests a 5.
 * @param {Item} item */
export function isDanger(item) {
  const limits = item.legs && pulledRecord("checklist", item.checklist_version)?.data.wood?.limits;
  return item.grade === 5 || Boolean(item.urgent) || (Boolean(limits) && suggestedGrade(item.legs, limits) === 5);
}

// This tablet's 5s that the pulled poles cannot know of. Correcting or withdrawing one ends nothing.
const unpulledFives = () => [...mirror.items].filter(([, row]) => row.item.grade === 5 && (row.unsent || !row.pulled));
const placesWithUnpulledFive = memoized(() => new Set(unpulledFives().map(([, { item }]) => `${item.pole} ${item.checkpoint}`)));

/** Call it before a pull. Once that is whole, its result gives the edits that leave those 5s to the server. */
export function handOverFives() {
  const delivered = unpulledFives().filter(([, row]) => !row.unsent && !["rejected", "conflict"].includes(row.answer.status));
  return () => delivered.flatMap(([id]) => amend("items", id, { pulled: true }));
}

/** @param {Pole} pole */
export const isBanned = (pole) => pole.climbing_ban || placesWithUnpulledFive().has(`${pole.id} pole`);

/** Whether a 5 has been given to this component, and no person has ended it.
 * @param {Pole} pole */
export const hasOpenFive = (pole, checkpoint) =>
  (checkpoint === "pole" && pole.climbing_ban) ||
  placesWithUnpulledFive().has(`${pole.id} ${checkpoint}`) ||
  (pole.findings ?? []).some((finding) => finding.checkpoint === checkpoint && finding.reports.some(({ grade }) => grade === 5));
