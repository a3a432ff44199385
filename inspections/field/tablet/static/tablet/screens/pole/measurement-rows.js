// A pole's rows for what is measured or picked. All are optional, and none of them sets a grade by itself.
import { answersAt, isMine } from "../../data/entries/standing.js";
import { radiusOf, suggestedGrade } from "../../data/entries/wood.js";
import { checklistOf } from "../../data/records.js";
import { button, h, icon } from "../../dom.js";
import { formatNumber, localized, t } from "../../texts/index.js";
import { openForm } from "../forms/form.js";
import { describeMeasurement, gradeSuggestion } from "../forms/measurement-forms.js";
import { chooseAnswer } from "./checkpoint.js";

/** @param {Leg} leg */
const typedLeg = (leg) => ({ circumference: formatNumber(leg.circumference_cm), ...(leg.shell_mm >= radiusOf(leg) ? { solid: true } : { shell: formatNumber(leg.shell_mm) }) });

function row(assignment, pole, form, checkpoint, name, ...more) {
  const standing = answersAt(assignment, pole.id, checkpoint);
  function open(item) {
    const { id, legs, value, remark, photos } = item ?? {};
    const typed = form === "wood" ? { legs: legs?.map(typedLeg) ?? [{}] } : { value: typeof value === "number" ? formatNumber(value) : value };
    openForm({ form, assignment: assignment.id, pole: pole.id, checkpoint, supersedes: id }, { ...typed, remark, photos });
  }
  // Colleagues who worked apart may each have one.
  const entry = (item) =>
    button(".measure", () => open(item), {},
      h("span", {}, h("strong", {}, name),
        h("small", {}, item ? [describeMeasurement(item), item.photos?.length && t("n_photos", { n: item.photos.length }), item.remark, !isMine(item) && item.inspector].filter(Boolean).join(" · ") : t("not_measured"))),
      icon("note"));
  return h("section.measurement", { "data-checkpoint": checkpoint }, (standing.length ? standing : [undefined]).map(entry), more);
}

/** @param {Assignment} assignment @param {Pole} pole */
function woodRow(assignment, pole) {
  const { wood, checkpoints } = checklistOf(assignment);
  const legs = answersAt(assignment, pole.id, "wood").flatMap((item) => item.legs ?? []);
  if (!legs.length) return !wood.other_materials.includes(pole.components.pole?.material) && row(assignment, pole, "wood", "wood", t("wood"));
  const grade = suggestedGrade(legs, wood.limits);
  const poleGrade = answersAt(assignment, pole.id, "pole")[0]?.grade;
  const give = () => chooseAnswer(assignment, pole, checkpoints.find(({ key }) => key === "pole"), grade);
  // A worse grade than the suggestion may have other reasons, such as a lean. Only a better one is questioned.
  return row(assignment, pole, "wood", "wood", t("wood"),
    h("div.wrap", {}, gradeSuggestion(legs, wood),
      poleGrade < grade && h("strong.warning", {}, t("graded_better", { grade: poleGrade })),
      !(poleGrade >= grade) && button("", give, {}, t("give_grade", { grade }))));
}

// A checklist that the first release pulled has neither part, until the next sync.
export const woodRows = (assignment, pole) => h("div", {}, checklistOf(assignment).wood && woodRow(assignment, pole));
export const questionRows = (assignment, pole) =>
  h("div", {}, (checklistOf(assignment).questions ?? []).map(({ key, label }) => row(assignment, pole, "question", key, localized(label))));
