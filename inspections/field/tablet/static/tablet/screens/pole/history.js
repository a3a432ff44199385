import { historyAt } from "../../data/entries/history.js";
import { labelOf } from "../../data/labels.js";
import { checklistOf } from "../../data/records.js";
import { h } from "../../dom.js";
import { formatDate, t } from "../../texts/index.js";
import { deadlineRows } from "../deadlines.js";
import { entryTitle } from "../entry-text.js";
import { thumbnail } from "../photos.js";

export function historySection(assignment, pole) {
  const checklist = checklistOf(assignment);
  const { findings, defects, remarks } = historyAt(assignment, pole);
  const entryParts = (entry) => [
    h("div", {},
      h("strong", {}, entryTitle(checklist, entry)),
      h("p", {}, entry.remark),
      h("small", {}, [formatDate(entry.date), entry.inspector].filter(Boolean).join(" · "))),
    (entry.photos ?? []).map((hash) => thumbnail(hash)),
  ];
  const finding = ({ checkpoint, climbing_ban, unconfirmed, seems_over, reports }) =>
    h("li.report.finding", {},
      h("h3", {},
        [t("finding"), climbing_ban ? t("climbing_ban") : checkpoint && labelOf(checklist.checkpoints, checkpoint)].filter(Boolean).join(" · "),
        h("small", {}, t(seems_over ? "finding_seems_over" : unconfirmed ? "finding_unconfirmed" : "finding_open"))),
      reports.map((entry) => h("div.wrap", {}, entryParts(entry))));
  const part = (title, rows) => rows.length > 0 && h("div", {}, h("h2", {}, t(title)), h("ul", {}, rows));
  return h("section.history", {},
    part("open_here", [...findings.map(finding), ...defects.map((entry) => h(`li.report.${entry.urgent ? "urgent" : "open"}`, {}, entryParts(entry)))]),
    part("at_grade_4", deadlineRows(assignment, pole)),
    part("earlier_remarks", remarks.map((entry) => h("li.report.earlier", {}, entryParts(entry)))));
}
