// One row of a pole's checklist: a grade or a yes/no check, with its guide, camera and note.
import { isEndangered } from "../../data/entries/dangers.js";
import { answer, attach } from "../../data/entries/recording.js";
import { answers, checklistOf, isMine } from "../../data/entries/survey.js";
import { button, h, icon } from "../../dom.js";
import { said, t } from "../../texts/index.js";
import { agree, dialog, record, sheet } from "../dialogs.js";
import { openForm } from "../forms/form.js";
import { labelOf } from "../forms/forms.js";
import { pickPhotos } from "../photos.js";

const GRADES = [1, 2, 3, 4, 5];
const valueOf = (item) => item.grade ?? item.answer;
export const shown = (value) => (typeof value === "boolean" ? t(value ? "yes" : "no") : String(value));

export async function choose(job, site, checkpoint, value) {
  const theirs = answers(job, site.id, checkpoint.key).find((item) => !isMine(item) && valueOf(item) !== value);
  if (theirs) {
    const text = t("overrule_text", { name: theirs.inspector, theirs: shown(valueOf(theirs)), yours: shown(value) });
    if (!(await agree(said(checkpoint.label), text, t("overrule")))) return;
  }
  await record(() => answer(job, site.id, checkpoint.key, checkpoint.type === "grade" ? { grade: value } : { answer: value }));
}

function guide(job, site, checkpoint) {
  const { grades } = checklistOf(job);
  const row = (close) => (grade) =>
    button(".guide", () => close(choose(job, site, checkpoint, grade)), {},
      h(`span.chip.grade-${grade}`, {}, String(grade)),
      h("span", {}, h("strong", {}, said(grades[grade])), said(checkpoint.guide?.[grade])));
  dialog(".wide", (close) => sheet(t("guide_to", { name: said(checkpoint.label) }), GRADES.map(row(close)), button(".primary", close, {}, t("close"))));
}

export function takePhoto(job, site, key) {
  const had = answers(job, site.id, key)[0]?.photos?.length ?? 0;
  pickPhotos("camera", had, (photo) => record(() => attach(job, site.id, key, photo)));
}

export function openNote(job, site, key) {
  const { grade, answer, flags, remark, photos } = answers(job, site.id, key)[0] ?? {};
  const about = { form: "note", assignment: job.id, pole: site.id, checkpoint: key };
  openForm(about, { grade, answer, flags: flags ?? [], remark: remark ?? "", photos: photos ?? [] });
}

/** What stands beside the answers: who gave them, flags and remarks. */
function notes(checklist, standing, endangered) {
  const differ = new Set(standing.map(valueOf)).size > 1;
  const parts = standing.flatMap((item) => [
    (differ || !isMine(item)) && `${item.inspector}: ${shown(valueOf(item))}`,
    ...(item.flags ?? []).map((flag) => `⚑ ${labelOf(checklist.flags, flag)}`),
    item.remark,
  ]);
  const lead = differ ? t("disagreement") : standing[0]?.grade === 5 ? t("five_alerts") : endangered && t("five_stays");
  return h("p.notes", {}, lead && h("strong", {}, lead, " "), [...new Set(parts.filter(Boolean))].join(" · "));
}

export function checkpointRow(job, site, checkpoint) {
  const [checklist, { key, type }] = [checklistOf(job), checkpoint];
  const [name, component, standing] = [said(checkpoint.label), site.components[key], answers(job, site.id, key)];
  const [counting] = standing;
  const photos = new Set(standing.flatMap((item) => item.photos ?? [])).size;
  const facts = component && [component.material && labelOf(checklist.materials[key], component.material), component.installed_year];
  const last = component?.last_grade;
  const option = (value) =>
    button(type === "grade" ? `.answer.grade-${value}` : ".answer.choice", () => choose(job, site, checkpoint, value),
      { "aria-pressed": Boolean(counting) && valueOf(counting) === value, "data-value": String(value) },
      shown(value), value === last && h("small", {}, component.last_graded_on?.slice(0, 4) ?? t("last")));
  const title = h("span", {}, h("strong", {}, name),
    facts && h("small", {}, facts.filter(Boolean).join(", ")),
    last && h("small", {}, t("last_grade", { grade: last })));
  return h(`section.checkpoint.${type}`, { role: "group", "aria-label": name, "data-checkpoint": key },
    type === "grade"
      ? button(".name", () => guide(job, site, checkpoint), { title: t("guide_to", { name }) }, title, h("span.help", {}, "?"))
      : h("div.name", {}, title),
    h("div.answers", {}, (type === "grade" ? GRADES : [true, false]).map(option)),
    // A photo or a note is part of an answer, so the answer comes first.
    button(".square", () => takePhoto(job, site, key), { disabled: !counting, "aria-label": t("take_photo") },
      icon("camera"), photos > 0 && h("span.count", {}, String(photos))),
    button(".square", () => openNote(job, site, key), { disabled: !counting, "aria-label": t("note") }, icon("note")),
    notes(checklist, standing, isEndangered(site, key)));
}
