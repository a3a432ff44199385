import { knownAt } from "../../data/entries/history.js";
import { checklistOf } from "../../data/entries/survey.js";
import { h } from "../../dom.js";
import { day, t } from "../../texts/index.js";
import { heading } from "../entries.js";
import { labelOf } from "../forms/forms.js";
import { thumbnail } from "../photos.js";

export function history(job, site) {
  const [checklist, { findings, defects, remarks }] = [checklistOf(job), knownAt(job, site)];
  const said = (entry) => [
    h("div", {},
      h("strong", {}, heading(checklist, entry)),
      h("p", {}, entry.remark),
      h("small", {}, [day(entry.date), entry.inspector].filter(Boolean).join(" · "))),
    (entry.photos ?? []).map((hash) => thumbnail(hash)),
  ];
  const finding = ({ checkpoint, climbing_ban, unconfirmed, seems_over, reports }) =>
    h("li.report.finding", {},
      h("h3", {},
        [t("finding"), climbing_ban ? t("climbing_ban") : checkpoint && labelOf(checklist.checkpoints, checkpoint)].filter(Boolean).join(" · "),
        h("small", {}, t(seems_over ? "finding_seems_over" : unconfirmed ? "finding_unconfirmed" : "finding_open"))),
      reports.map((entry) => h("div.wrap", {}, said(entry))));
  const part = (title, rows) => rows.length > 0 && h("div", {}, h("h2", {}, t(title)), h("ul", {}, rows));
  return h("section.history", {},
    part("open_here", [...findings.map(finding), ...defects.map((entry) => h("li.report.open", {}, said(entry)))]),
    part("earlier_remarks", remarks.map((entry) => h("li.report.earlier", {}, said(entry)))));
}
