// What is known of a pole from before this assignment, or from beside it.
import { assignments, itemsAt } from "./survey.js";

const dated = (item) => ({ ...item, date: new Date(item.observed_at).toLocaleDateString("sv") });

/** Its open findings, open defects and earlier remarks. No entry is there twice, and none that stands in this assignment. */
export function knownAt(job, site) {
  const listed = new Set(itemsAt(job, site.id).map(({ id }) => id));
  const unlisted = (entries) => entries.filter(({ id }) => !listed.has(id) && listed.add(id)).sort((a, b) => b.date.localeCompare(a.date));
  // The server leaves out the inspector's other open assignments, since the tablet has their items.
  const beside = assignments().flatMap((other) => (other.id === job.id ? [] : itemsAt(other, site.id))).map(dated);
  return {
    findings: (site.findings ?? []).map((finding) => ({ ...finding, reports: unlisted(finding.reports) })),
    defects: unlisted([...beside.filter(({ type }) => type === "defect"), ...(site.defects ?? [])]),
    remarks: unlisted([...beside.filter(({ remark, photos }) => remark || photos), ...(site.remarks ?? [])]),
  };
}

export function openAt(job, site) {
  const { findings, defects } = knownAt(job, site);
  return findings.length + defects.length;
}
