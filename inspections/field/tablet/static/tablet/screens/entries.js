// An entry in words.
import { t } from "../texts/index.js";
import { labelOf } from "./forms/forms.js";
import { measured, nameOf } from "./forms/measuring.js";
import { shown } from "./pole/checkpoint.js";

/** What kind of entry it is, and what it says apart from its remark and photos. */
export function heading(checklist, item) {
  const about = item.checkpoint && nameOf(item.checkpoint);
  if (item.type === "observation") {
    const value = item.grade ?? item.answer ?? measured(item);
    return item.checkpoint === "remark" ? t("pole_note") : value === undefined || value === null ? about : `${about}: ${shown(value)}`;
  }
  const value = item.field === "material" ? labelOf(checklist?.materials[item.checkpoint], item.value) : item.value;
  return [t(item.type), item.urgent && t("urgent"), item.field && t(item.field), about, value].filter(Boolean).join(" · ");
}

export const describe = (checklist, item) =>
  [heading(checklist, item), item.photos?.length && t("n_photos", { n: item.photos.length }), item.remark].filter(Boolean).join(" · ");
