// What is known of a pole from before this assignment, or from beside it.
import { openAssignments, pulledRecord } from "../records.js";
import { isDanger } from "./dangers.js";
import { itemsAt } from "./standing.js";

/** @param {Item} item */
const withDate = (item) => ({ ...item, date: new Date(item.observed_at).toLocaleDateString("sv") });

/** Its open findings, open defects and earlier remarks. No entry is there twice, and none that its screen shows elsewhere.
 * @param {Assignment} assignment @param {Pole} pole */
export function historyAt(assignment, pole) {
  const listedIds = new Set(pole.retired ? [] : itemsAt(assignment, pole.id).map(({ id }) => id));
  const unlisted = (entries) => entries.filter(({ id }) => !listedIds.has(id) && listedIds.add(id)).sort((a, b) => b.date.localeCompare(a.date));
  // The server leaves out the inspector's other open assignments, since the tablet has their items.
  const otherAssignmentsItems = openAssignments().flatMap((other) => (other.id === assignment.id ? [] : itemsAt(other, pole.id))).filter((item) => !item.put_right).map(withDate);
  return {
    findings: (pole.findings ?? []).map((finding) => ({ ...finding, reports: unlisted(finding.reports) })),
    defects: unlisted([...otherAssignmentsItems.filter(({ type }) => type === "defect"), ...(pole.defects ?? [])]),
    remarks: unlisted([...otherAssignmentsItems.filter(({ remark, photos }) => remark || photos), ...(pole.remarks ?? [])]),
  };
}

/** Whether the pole has an open finding, or an entry that will raise one.
 * @param {Pole} pole */
export function isUrgentAt(pole) {
  const isOnItsWay = (item) => isDanger(item) && !pulledRecord("observation", item.id);
  return pole.findings?.length > 0 || openAssignments().some((assignment) => itemsAt(assignment, pole.id).some(isOnItsWay));
}

export function countOpenAt(assignment, pole) {
  const { findings, defects } = historyAt(assignment, pole);
  return findings.length + defects.length;
}
