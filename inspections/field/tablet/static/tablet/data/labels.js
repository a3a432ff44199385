// The checklist's names for things, in the inspector's language.
import { localized, t } from "../texts/index.js";
import { pulledRecords } from "./records.js";

export const labelOf = (list, key) => localized(list?.find((entry) => entry.key === key)?.label) || key;

/** A checkpoint or a question, from the newest of the tablet's checklists that has it. */
export const checkpointByKey = (key) =>
  pulledRecords("checklist").sort((a, b) => b.id - a.id).flatMap(({ data }) => [...data.checkpoints, ...(data.questions ?? [])]).find((entry) => entry.key === key);

/** The name of any checkpoint, whichever version asked it. */
export const checkpointLabel = (key) => (key === "wood" ? t("wood") : localized(checkpointByKey(key)?.label) || key);
