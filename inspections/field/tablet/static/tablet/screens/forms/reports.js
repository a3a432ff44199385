// Defects and other reports that have been made, each of which can be corrected or withdrawn.
import { checklistOf, isMine, isOvertaken, itemsAt } from "../../data/entries/survey.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { heading } from "../entries.js";
import { thumbnail } from "../photos.js";
import { openForm } from "./form.js";
import { FORMS } from "./forms.js";
import { openMistakes } from "./mistakes.js";

function correct(item) {
  const { remark, photos, checkpoint, urgent, field, position, value } = item;
  const values = { remark: remark ?? "", photos: photos ?? [], checkpoint, urgent, field, position };
  if (field === "material" || field === "year") values[field] = String(value);
  openForm({ form: item.type, assignment: item.assignment, pole: item.pole ?? undefined, supersedes: item.id }, values);
}

const report = (job, item) =>
  h("li.report", {},
    h("div", {},
      h("strong", {}, heading(checklistOf(job), item)),
      h("p", {}, item.remark, !isMine(item) && ` (${item.inspector})`)),
    (item.photos ?? []).map((hash) => thumbnail(hash)),
    button(".square", () => correct(item), { "aria-label": t("correct") }, icon("note")),
    isMine(item) && button(".square", () => openMistakes(job, item.pole, item), { "aria-label": t("withdraw") }, icon("undo")));

export function reports(job, poleId) {
  const made = itemsAt(job, poleId).filter((item) => item.type in FORMS && !isOvertaken(job, item));
  return h("ul.reports", {}, made.map((item) => report(job, item)));
}
