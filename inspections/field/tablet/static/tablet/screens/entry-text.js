// An entry in words.
import { predecessorOf } from "../data/entries/standing.js";
import { addedNotes, givesAnswer } from "../data/entries/withdrawals.js";
import { checkpointLabel, labelOf } from "../data/labels.js";
import { t } from "../texts/index.js";
import { describeMeasurement } from "./forms/measurement-forms.js";
import { formatAnswer } from "./pole/checkpoint.js";

const entryValue = (item) => item.grade ?? item.answer ?? describeMeasurement(item);

/** What kind of entry it is, and what it says apart from its remark and photos.
 * @param {Checklist} checklist @param {Item} item */
export function entryTitle(checklist, item) {
  const checkpointName = item.checkpoint && checkpointLabel(item.checkpoint);
  if (item.type === "observation") {
    const value = entryValue(item);
    return item.checkpoint === "remark" ? t("pole_note") : value === undefined || value === null ? checkpointName : `${checkpointName}: ${formatAnswer(value)}`;
  }
  const value = item.field === "material" ? labelOf(checklist?.materials[item.checkpoint], item.value) : item.value;
  return [t(item.type), item.urgent && t("urgent"), item.field && t(item.field), checkpointName, value].filter(Boolean).join(" · ");
}

/** @param {Checklist} checklist @param {Item} item */
export const describeEntry = (checklist, item) => [entryTitle(checklist, item), ...describeNotes(checklist, item)].filter(Boolean).join(" · ");

const describeNotes = (checklist, { flags = [], photos = [], remark = "" }) =>
  [...flags.map((flag) => `⚑ ${labelOf(checklist?.flags, flag)}`), photos.length && t("n_photos", { n: photos.length }), remark];

/** What one step did to the entry before it.
 * @param {Checklist} checklist @param {Item} step */
export function describeStep(checklist, step) {
  const before = predecessorOf(step);
  if (!before) return describeEntry(checklist, step);
  if (step.type !== "observation") return `${describeEntry(checklist, step)} (${t("corrected")})`;
  const title = givesAnswer(step) ? `${entryTitle(checklist, step)} (${t("was", { answer: formatAnswer(entryValue(before)) })})` : noteTitle(step);
  const removed = { ...addedNotes(before, step), remark: step.remark ? "" : before.remark };
  const removals = describeNotes(checklist, removed).filter(Boolean).map((note) => t("removed", { note }));
  return [title, ...describeNotes(checklist, addedNotes(step, before)), ...removals].filter(Boolean).join(" · ");
}

const noteTitle = ({ checkpoint = "" }) => (checkpoint === "remark" ? t("pole_note") : t("note_on", { name: checkpointLabel(checkpoint) }));

/** One of the things that `movedBy` gives. */
export const describeMoved = (checklist, content) =>
  content.isNote ? [noteTitle(content), ...describeNotes(checklist, content)].filter(Boolean).join(" · ") : describeEntry(checklist, content);
