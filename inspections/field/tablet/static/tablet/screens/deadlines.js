// A patrol gives no grades, so it is told which components stand at grade 4, and by when they must go.
import { labelOf } from "../data/labels.js";
import { checklistOf } from "../data/records.js";
import { h } from "../dom.js";
import { formatDate, t } from "../texts/index.js";

/** Each kind with its date, the earliest first. @param {Assignment} assignment @param {Pole} pole */
function deadlinesAt(assignment, pole) {
  const deadlines = assignment.kind === "patrol" ? Object.entries(pole.deadlines ?? {}) : [];
  return deadlines.sort(([, a], [, b]) => (a ?? "").localeCompare(b ?? ""));
}

const isOverdue = (date) => Boolean(date) && new Date(`${date}T23:59:59`) < new Date();
const dueText = (date) => date && t(isOverdue(date) ? "overdue_since" : "replace_by", { date: formatDate(date) });

/** For a pole's row in the list. */
export function deadlineMark(assignment, pole) {
  const [first] = deadlinesAt(assignment, pole);
  return first && h(`span.deadline${isOverdue(first[1]) ? ".warning" : ""}`, {}, h("b", {}, t("at_grade_4")), dueText(first[1]));
}

/** For the pole's own screen. */
export const deadlineRows = (assignment, pole) =>
  deadlinesAt(assignment, pole).map(([kind, date]) =>
    h("li.report.open", {}, h("div", {}, h("strong", {}, labelOf(checklistOf(assignment).checkpoints, kind)), h(isOverdue(date) ? "p.warning" : "p", {}, dueText(date)))));
