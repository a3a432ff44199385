// A pole's rows for what is measured or picked. All are optional, and none of them sets a grade by itself.
import { answers, checklistOf, isMine } from "../../data/entries/survey.js";
import { radiusOf, suggestedGrade } from "../../data/entries/wood.js";
import { button, h, icon } from "../../dom.js";
import { figure, said, t } from "../../texts/index.js";
import { openForm } from "../forms/form.js";
import { measured, suggestion } from "../forms/measuring.js";
import { choose } from "./checkpoint.js";

const typedLeg = (leg) => ({ circumference: figure(leg.circumference_cm), ...(leg.shell_mm >= radiusOf(leg) ? { solid: true } : { shell: figure(leg.shell_mm) }) });

function row(job, site, form, checkpoint, name, ...more) {
  const standing = answers(job, site.id, checkpoint);
  function open({ id, legs, value, remark, photos } = {}) {
    const typed = form === "wood" ? { legs: legs?.map(typedLeg) ?? [{}] } : { value: typeof value === "number" ? figure(value) : value };
    openForm({ form, assignment: job.id, pole: site.id, checkpoint, supersedes: id }, { ...typed, remark, photos });
  }
  // Colleagues who worked apart may each have one.
  const entry = (item) =>
    button(".measure", () => open(item), {},
      h("span", {}, h("strong", {}, name),
        h("small", {}, item ? [measured(item), item.photos?.length && t("n_photos", { n: item.photos.length }), item.remark, !isMine(item) && item.inspector].filter(Boolean).join(" · ") : t("not_measured"))),
      icon("note"));
  return h("section.measurement", { "data-checkpoint": checkpoint }, (standing.length ? standing : [undefined]).map(entry), more);
}

function woodRow(job, site) {
  const { wood, checkpoints } = checklistOf(job);
  const legs = answers(job, site.id, "wood").flatMap((item) => item.legs ?? []);
  if (!legs.length) return !wood.other_materials.includes(site.components.pole?.material) && row(job, site, "wood", "wood", t("wood"));
  const [grade, given] = [suggestedGrade(legs, wood.limits), answers(job, site.id, "pole")[0]?.grade];
  const give = () => choose(job, site, checkpoints.find(({ key }) => key === "pole"), grade);
  // A worse grade than the suggestion may have other reasons, such as a lean. Only a better one is questioned.
  return row(job, site, "wood", "wood", t("wood"),
    h("div.wrap", {}, suggestion(legs, wood),
      given < grade && h("strong.warning", {}, t("graded_better", { grade: given })),
      !(given >= grade) && button("", give, {}, t("give_grade", { grade }))));
}

// A checklist that the first release pulled has neither part, until the next sync.
export const woodRows = (job, site) => h("div", {}, checklistOf(job).wood && woodRow(job, site));
export const questionRows = (job, site) =>
  h("div", {}, (checklistOf(job).questions ?? []).map(({ key, label }) => row(job, site, "question", key, said(label))));
