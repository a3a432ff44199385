// One row of a pole's checklist: a grade or a yes/no check, with its guide, camera and note.
import { hasOpenFive } from "../../data/entries/dangers.js";
import { attachPhoto, setAnswer } from "../../data/entries/recording.js";
import { answersAt, isMine } from "../../data/entries/standing.js";
import { labelOf } from "../../data/labels.js";
import { checklistOf } from "../../data/records.js";
import { button, h, icon } from "../../dom.js";
import { localized, t } from "../../texts/index.js";
import { askToConfirm, dialog, sheet, writeAndSync } from "../dialogs.js";
import { openForm } from "../forms/form.js";
import { pickPhotos } from "../photos.js";

const GRADES = [1, 2, 3, 4, 5];
/** @param {Item} item */
const answerValue = (item) => item.grade ?? item.answer;
export const formatAnswer = (value) => (typeof value === "boolean" ? t(value ? "yes" : "no") : String(value));

export async function chooseAnswer(assignment, pole, checkpoint, value) {
  const theirs = answersAt(assignment, pole.id, checkpoint.key).find((item) => !isMine(item) && answerValue(item) !== value);
  if (theirs) {
    const text = t("overrule_text", { name: theirs.inspector, theirs: formatAnswer(answerValue(theirs)), yours: formatAnswer(value) });
    if (!(await askToConfirm(localized(checkpoint.label), text, t("overrule")))) return;
  }
  await writeAndSync(() => setAnswer(assignment, pole.id, checkpoint.key, checkpoint.type === "grade" ? { grade: value } : { answer: value }));
}

function guide(assignment, pole, checkpoint) {
  const { grades } = checklistOf(assignment);
  const row = (close) => (grade) =>
    button(".guide", () => close(chooseAnswer(assignment, pole, checkpoint, grade)), {},
      h(`span.chip.grade-${grade}`, {}, String(grade)),
      h("span", {}, h("strong", {}, localized(grades[grade])), localized(checkpoint.guide?.[grade])));
  dialog(".wide", (close) => sheet(t("guide_to", { name: localized(checkpoint.label) }), GRADES.map(row(close)), button(".primary", close, {}, t("close"))));
}

export function takePhoto(assignment, pole, key) {
  const photoCount = answersAt(assignment, pole.id, key)[0]?.photos?.length ?? 0;
  pickPhotos("camera", photoCount, (photo) => writeAndSync(() => attachPhoto(assignment, pole.id, key, photo)));
}

export function openNote(assignment, pole, key) {
  const { grade, answer, flags, remark, photos } = answersAt(assignment, pole.id, key)[0] ?? {};
  const about = { form: "note", assignment: assignment.id, pole: pole.id, checkpoint: key };
  openForm(about, { grade, answer, flags: flags ?? [], remark: remark ?? "", photos: photos ?? [] });
}

/** What stands beside the answers: who gave them, flags and remarks.
 * @param {Checklist} checklist */
function notes(checklist, standing, endangered) {
  const differ = new Set(standing.map(answerValue)).size > 1;
  const parts = standing.flatMap((item) => [
    (differ || !isMine(item)) && `${item.inspector}: ${formatAnswer(answerValue(item))}`,
    ...(item.flags ?? []).map((flag) => `⚑ ${labelOf(checklist.flags, flag)}`),
    item.remark,
  ]);
  const lead = differ ? t("disagreement") : standing[0]?.grade === 5 ? t("five_alerts") : endangered && t("five_stays");
  return h("p.notes", {}, lead && h("strong", {}, lead, " "), [...new Set(parts.filter(Boolean))].join(" · "));
}

/** @param {Assignment} assignment @param {Pole} pole */
export function checkpointRow(assignment, pole, checkpoint) {
  const checklist = checklistOf(assignment);
  const { key, type } = checkpoint;
  const name = localized(checkpoint.label);
  const component = pole.components[key];
  const standing = answersAt(assignment, pole.id, key);
  const [counting] = standing;
  const photos = new Set(standing.flatMap((item) => item.photos ?? [])).size;
  const registerFacts = component && [component.material && labelOf(checklist.materials[key], component.material), component.installed_year];
  const last = component?.last_grade;
  const option = (value) =>
    button(type === "grade" ? `.answer.grade-${value}` : ".answer.choice", () => chooseAnswer(assignment, pole, checkpoint, value),
      { "aria-pressed": Boolean(counting) && answerValue(counting) === value, "data-value": String(value) },
      formatAnswer(value), value === last && h("small", {}, component.last_graded_on?.slice(0, 4) ?? t("last")));
  const title = h("span", {}, h("strong", {}, name),
    registerFacts && h("small", {}, registerFacts.filter(Boolean).join(", ")),
    last && h("small", {}, t("last_grade", { grade: last })));
  return h(`section.checkpoint.${type}`, { role: "group", "aria-label": name, "data-checkpoint": key },
    type === "grade"
      ? button(".name", () => guide(assignment, pole, checkpoint), { title: t("guide_to", { name }) }, title, h("span.help", {}, "?"))
      : h("div.name", {}, title),
    h("div.answers", {}, (type === "grade" ? GRADES : [true, false]).map(option)),
    // A photo or a note is part of an answer, so the answer comes first.
    button(".square", () => takePhoto(assignment, pole, key), { disabled: !counting, "aria-label": t("take_photo") },
      icon("camera"), photos > 0 && h("span.count", {}, String(photos))),
    button(".square", () => openNote(assignment, pole, key), { disabled: !counting, "aria-label": t("note") }, icon("note")),
    notes(checklist, standing, hasOpenFive(pole, key)));
}
