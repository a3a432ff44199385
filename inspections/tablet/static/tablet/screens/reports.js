// Defects and other reports that have been made, each of which can be corrected.
import { checklistOf, isMine, itemsAt } from "../data/survey.js";
import { button, h, icon } from "../dom.js";
import { t } from "../texts/index.js";
import { openForm } from "./form.js";
import { FORMS, labelOf } from "./forms.js";
import { thumbnail } from "./photos.js";

function correct(item) {
  const { remark, photos, checkpoint, urgent, field, position, value } = item;
  const values = { remark: remark ?? "", photos: photos ?? [], checkpoint, urgent, field, position };
  if (field === "material" || field === "year") values[field] = String(value);
  openForm({ form: item.type, assignment: item.assignment, pole: item.pole ?? undefined, supersedes: item.id }, values);
}

function report(checklist, item) {
  const value = item.field === "material" ? labelOf(checklist.materials[item.checkpoint], item.value) : item.value;
  const facts = [item.urgent && t("urgent"), item.field && t(item.field), item.checkpoint && labelOf(checklist.checkpoints, item.checkpoint), value];
  return h("li.report", {},
    h("div", {},
      h("strong", {}, [t(item.type), ...facts].filter(Boolean).join(" · ")),
      h("p", {}, item.remark, !isMine(item) && ` (${item.inspector})`)),
    (item.photos ?? []).map((hash) => thumbnail(hash)),
    button(".square", () => correct(item), { "aria-label": t("correct") }, icon("note")));
}

export function reports(job, poleId) {
  const made = itemsAt(job, poleId).filter((item) => item.type in FORMS);
  return h("ul.reports", {}, made.map((item) => report(checklistOf(job), item)));
}
