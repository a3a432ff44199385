import { stateOf } from "../data/entries/survey.js";
import { button, h } from "../dom.js";
import { language, t } from "../texts/index.js";
import { keep } from "./dialogs.js";

// A sign beside each colour, for sunlight and for the colour-blind.
export const SIGNS = { done: "✓", skipped: "✕", started: "…", remaining: "" };

export const lineLink = (job) => `#/${job.id}`;
export const poleLink = (job, site) => `#/${job.id}/${site.id}`;
export const badge = (state) => h(`span.badge.${state}`, {}, `${SIGNS[state]} ${t(state)}`);
export const chips = (grades) => h("span.chips", {}, grades.map((grade) => h(`span.chip.grade-${grade ?? 0}`, {}, String(grade ?? "–"))));

export function progress(job) {
  const states = job.poles.map((id) => stateOf(job, id));
  const [done, skipped] = ["done", "skipped"].map((state) => states.filter((other) => other === state).length);
  return h("span.progress", {},
    h("progress", { max: states.length || 1, value: done + skipped }),
    h("span", {}, t("progress", { done, total: states.length }), skipped > 0 && `, ${t("n_skipped", { n: skipped })}`));
}

export const languages = () =>
  h("div.wrap", {}, Object.entries({ nb: "Norsk bokmål", en: "English" }).map(([code, name]) =>
    button(".choice", () => keep(() => [["settings", "language", code]]), { lang: code, "aria-pressed": language() === code }, name)));
