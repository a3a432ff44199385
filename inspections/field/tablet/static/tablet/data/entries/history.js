// What is known of a pole from before this assignment, or from beside it.
import { openAssignments } from "../records.js";
import { itemsAt } from "./standing.js";

/** @param {Item} item */
const withDate = (item) => ({ ...item, date: new Date(item.observed_at).toLocaleDateString("sv") });

/** Its open findings, open defects and earlier remarks. No entry is there twice, and none that stands in this assignment.
 * @param {Assignment} assignment @param {Pole} pole */
export function historyAt(assignment, pole) {
  const listedIds = new Set(itemsAt(assignment, pole.id).map(({ id }) => id));
  const unlisted = (entries) => entries.filter(({ id }) => !listedIds.has(id) && listedIds.add(id)).sort((a, b) => b.date.localeCompare(a.date));
  // The server leaves out the inspector's other open assignments, since the tablet has their items.
  const otherAssignmentsItems = openAssignments().flatMap((other) => (other.id === assignment.id ? [] : itemsAt(other, pole.id))).map(withDate);
  return {
    findings: (pole.findings ?? []).map((finding) => ({ ...finding, reports: unlisted(finding.reports) })),
    defects: unlisted([...otherAssignmentsItems.filter(({ type }) => type === "defect"), ...(pole.defects ?? [])]),
    remarks: unlisted([...otherAssignmentsItems.filter(({ remark, photos }) => remark || photos), ...(pole.remarks ?? [])]),
  };
}

export function countOpenAt(assignment, pole) {
  const { findings, defects } = historyAt(assignment, pole);
  return findings.length + defects.length;
}
