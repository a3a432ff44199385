import { poleState } from "../data/entries/progress.js";
import { polesToInspect } from "../data/records.js";
import { button, h } from "../dom.js";
import { language, t } from "../texts/index.js";
import { writeOrAlarm } from "./dialogs.js";

// A sign beside each colour, for sunlight and for the colour-blind.
export const STATE_SIGNS = { done: "✓", skipped: "✕", started: "…", remaining: "", retired: "–" };

export const lineLink = (assignment) => `#/${assignment.id}`;
export const poleLink = (assignment, pole) => `#/${assignment.id}/${pole.id}`;
export const stateBadge = (state) => h(`span.badge.${state}`, {}, `${STATE_SIGNS[state]} ${t(state)}`);
export const gradeChips = (grades) => h("span.chips", {}, grades.map((grade) => h(`span.chip.grade-${grade ?? 0}`, {}, String(grade ?? "–"))));

/** @param {Assignment} assignment */
export function progressBar(assignment) {
  const states = polesToInspect(assignment).map((id) => poleState(assignment, id));
  const [done, skipped] = ["done", "skipped"].map((state) => states.filter((other) => other === state).length);
  return h("span.progress", {},
    h("progress", { max: states.length || 1, value: done }),
    h("span", {}, t("progress", { done, total: states.length }), skipped > 0 && `, ${t("n_skipped", { n: skipped })}`));
}

export const languageButtons = () =>
  h("div.wrap", {}, Object.entries({ nb: "Norsk bokmål", en: "English" }).map(([code, name]) =>
    button(".choice", () => writeOrAlarm(() => [["settings", "language", code]]), { lang: code, "aria-pressed": language() === code }, name)));
