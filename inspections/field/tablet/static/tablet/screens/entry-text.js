// An entry in words.
import { t } from "../texts/index.js";
import { checkpointLabel, describeMeasurement } from "./forms/measurement-forms.js";
import { labelOf } from "./forms/report-forms.js";
import { formatAnswer } from "./pole/checkpoint.js";

/** What kind of entry it is, and what it says apart from its remark and photos.
 * @param {Checklist} checklist @param {Item} item */
export function entryTitle(checklist, item) {
  const checkpointName = item.checkpoint && checkpointLabel(item.checkpoint);
  if (item.type === "observation") {
    const value = item.grade ?? item.answer ?? describeMeasurement(item);
    return item.checkpoint === "remark" ? t("pole_note") : value === undefined || value === null ? checkpointName : `${checkpointName}: ${formatAnswer(value)}`;
  }
  const value = item.field === "material" ? labelOf(checklist?.materials[item.checkpoint], item.value) : item.value;
  return [t(item.type), item.urgent && t("urgent"), item.field && t(item.field), checkpointName, value].filter(Boolean).join(" · ");
}

/** @param {Checklist} checklist @param {Item} item */
export const describeEntry = (checklist, item) =>
  [entryTitle(checklist, item), item.photos?.length && t("n_photos", { n: item.photos.length }), item.remark].filter(Boolean).join(" · ");
