// Defects and other reports that have been made, each of which can be corrected or withdrawn.
import { isDanger } from "../data/entries/dangers.js";
import { isOvertaken } from "../data/entries/progress.js";
import { isMine, itemsAt } from "../data/entries/standing.js";
import { checklistOf } from "../data/records.js";
import { mirror } from "../data/store.js";
import { button, h, icon } from "../dom.js";
import { t } from "../texts/index.js";
import { entryTitle } from "./entry-text.js";
import { openForm } from "./forms/form.js";
import { FORMS } from "./forms/report-forms.js";
import { openMistakes } from "./mistakes.js";
import { thumbnail } from "./photos.js";

/** @param {Item} item */
function correct(item) {
  const { remark, photos, checkpoint, urgent, field, position, value } = item;
  const values = { remark: remark ?? "", photos: photos ?? [], checkpoint, urgent, field, position };
  if (field === "material" || field === "year") values[field] = String(value);
  openForm({ form: item.type, assignment: item.assignment, pole: item.pole ?? undefined, supersedes: item.id }, values);
}

/** @param {Assignment} assignment @param {Item} item */
function report(assignment, item) {
  const isUrgent = item.urgent && !item.put_right;
  return h(`li.report${item.put_right ? ".earlier" : isUrgent ? ".urgent" : ""}`, {},
    h("div", {},
      h("strong", {}, isUrgent && icon("warning"), entryTitle(checklistOf(assignment), item)),
      h("p", {}, item.remark, !isMine(item) && ` (${item.inspector})`),
      isUrgent && mirror.items.get(item.id)?.unsent && h("p.warning", {}, t("nobody_told"))),
    (item.photos ?? []).map((hash) => thumbnail(hash)),
    // A correction would open it again.
    item.put_right ? h("span.badge.done", {}, t("put_right")) : [
      button(".square", () => correct(item), { "aria-label": t("correct") }, icon("note")),
      isMine(item) && button(".square", () => openMistakes(assignment, item.pole, item), { "aria-label": t("withdraw") }, icon("undo")),
    ]);
}

export function reportList(assignment, poleId = undefined) {
  const reportItems = itemsAt(assignment, poleId).filter((item) => item.type in FORMS && !isOvertaken(assignment, item));
  reportItems.sort((a, b) => Number(isDanger(b)) - Number(isDanger(a)));
  return h("ul.reports", {}, reportItems.map((item) => report(assignment, item)));
}
