// The forms for a wood pole's legs, and for the company's own numbers and pick-lists. They hold what was typed.
import { newItem } from "../../data/entries/recording.js";
import { percentLeft, radiusOf, suggestedGrade } from "../../data/entries/wood.js";
import { checkpointByKey } from "../../data/labels.js";
import { button, h } from "../../dom.js";
import { formatNumber, language, localized, t } from "../../texts/index.js";
import { dialog, sheet } from "../dialogs.js";

const LARGEST = 1e12;

/** Takes a decimal comma too. NaN for anything but a plain number. */
function parseNumber(typed = "") {
  const text = typed.trim().replace(",", ".").replace("−", "-");
  return /^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : NaN;
}

/** "1,200" in English and "1.200" in bokmål may be either of two numbers. Resolves to a text that is only one, or to undefined for "go back". */
async function clarifyNumber(typed = "") {
  const mark = language() === "en" ? "," : ".";
  const [, whole, separator, rest] = typed.trim().match(/^([-−]?[1-9]\d{0,2})([.,])(\d{3})$/) ?? [];
  if (separator !== mark) return typed;
  const readings = [whole + rest, formatNumber(parseNumber(typed))];
  return dialog("", (close) =>
    sheet(t("which_number", { typed: typed.trim() }), h("div.picks", {}, readings.map((text) => button(".reading", () => close(text), {}, text))),
      button("", () => close(), {}, t("go_back"))));
}

const numberField = (label, value, change, more) =>
  h("label", {}, label, h("input", { inputmode: "decimal", autocomplete: "off", maxlength: 14, value, oninput: (event) => change(event.target.value), ...more }));

const measurementItem = ({ assignment, about, values: { remark, photos } }, measured) =>
  newItem(assignment, { type: "observation", pole: about.pole, checkpoint: about.checkpoint, supersedes: about.supersedes, remark, photos, ...measured });

function legOf({ circumference, shell, solid }) {
  const leg = { circumference_cm: parseNumber(circumference) };
  return { ...leg, shell_mm: solid ? Math.ceil(radiusOf(leg)) : parseNumber(shell) };
}

/** @param {Leg} leg */
function legComplaint(leg, i, { circumference_cm: [least, most] }) {
  if (!(leg.circumference_cm >= least && leg.circumference_cm <= most)) return t("need_circumference", { n: i + 1, least, most });
  const radius = Math.ceil(radiusOf(leg));
  return !(leg.shell_mm >= 0 && leg.shell_mm <= radius) && t("need_shell", { n: i + 1, most: radius });
}

/** What an observation measured, in words. Undefined for a grade or a check.
 * @param {Item} item */
export function describeMeasurement({ checkpoint, legs, value }) {
  if (legs) return t("strength_left", { percent: legs.map(percentLeft).join(" % / ") });
  return typeof value === "number" ? `${formatNumber(value)} ${checkpointByKey(checkpoint)?.unit ?? ""}`.trim() : value;
}

export function gradeSuggestion(legs, { limits, default_limits }) {
  const grade = suggestedGrade(legs, limits);
  return h("p.suggestion", {}, h(`span.chip.grade-${grade}`, { "aria-hidden": true }, String(grade)),
    h("span", {}, h("strong", {}, t("suggests", { grade })), " ", t(default_limits ? "default_limits" : "company_limits"),
      grade === 5 && h("small.warning", {}, t("measurement_alerts"))));
}

const wood = {
  title: () => t("wood"),
  fields({ checklist: { wood: rules }, values, set }) {
    const legs = values.legs.map(legOf);
    const row = (typed, i) => {
      const change = (name) => (value) => set({ legs: values.legs.map((leg, n) => (n === i ? { ...leg, [name]: value } : leg)) });
      return h("fieldset.leg", {},
        h("legend", {}, t("leg", { n: i + 1 }), !legComplaint(legs[i], i, rules) && `: ${t("strength_left", { percent: percentLeft(legs[i]) })}`),
        numberField(t("circumference"), typed.circumference, change("circumference")),
        numberField(t("shell"), typed.shell, change("shell"), { disabled: Boolean(typed.solid) }),
        button(".choice", () => change("solid")(!typed.solid), { "aria-pressed": Boolean(typed.solid) }, t("leg_solid")));
    };
    return [
      h("p", {}, t("wood_help")),
      h("div", {}, values.legs.map(row)),
      h("div.wrap", {},
        button("", () => set({ legs: [...values.legs, {}] }), { disabled: legs.length >= rules.most_legs }, t("add_leg")),
        legs.length > 1 && button("", () => set({ legs: values.legs.slice(0, -1) }), {}, t("remove_leg", { n: legs.length }))),
      !legs.some((leg, i) => legComplaint(leg, i, rules)) && gradeSuggestion(legs, rules),
    ];
  },
  async clarify({ values }) {
    const legs = structuredClone(values.legs);
    for (const leg of legs) {
      for (const name of leg.solid ? ["circumference"] : ["circumference", "shell"]) {
        leg[name] = await clarifyNumber(leg[name]);
        if (leg[name] === undefined) return undefined;
      }
    }
    return { legs };
  },
  complaint: ({ checklist, values }) => values.legs.map((typed, i) => legComplaint(legOf(typed), i, checklist.wood)).find(Boolean),
  edits: (form) => measurementItem(form, { legs: form.values.legs.map(legOf) }),
};

const questionOf = ({ checklist, about }) => checklist.questions.find(({ key }) => key === about.checkpoint);
/** @param {FormContext} form */
const enteredValue = (form) => (questionOf(form).type === "number" ? parseNumber(form.values.value) : form.values.value);
const rangeOf = ({ least, most }) => [least !== null && `≥ ${formatNumber(least)}`, most !== null && `≤ ${formatNumber(most)}`].filter(Boolean).join(", ");

const question = {
  title: (form) => localized(questionOf(form).label),
  fields(form) {
    const { values, set } = form;
    const { type, unit, least, options } = questionOf(form);
    const choose = (value) => set({ value });
    if (type === "choice") return h("div.wrap", {}, options.map((text) => button(".choice", () => choose(text), { "aria-pressed": values.value === text }, text)));
    const hint = [unit, rangeOf(questionOf(form))].filter(Boolean).join(", ");
    // A keypad for decimals may have no minus.
    return numberField(t("value") + (hint && ` (${hint})`), values.value, choose, least !== null && least >= 0 ? {} : { inputmode: "text" });
  },
  async clarify(form) {
    if (questionOf(form).type !== "number") return {};
    const value = await clarifyNumber(form.values.value);
    return value === undefined ? undefined : { value };
  },
  complaint(form) {
    const { type, least, most } = questionOf(form);
    const value = enteredValue(form);
    if (type === "choice") return !value && t("need_option");
    if (!(Math.abs(value) <= LARGEST)) return t("need_number");
    return (value < (least ?? value) || value > (most ?? value)) && t("need_range", { range: rangeOf(questionOf(form)) });
  },
  edits: (form) => measurementItem(form, { value: enteredValue(form) }),
};

export const MEASUREMENT_FORMS = { wood, question };
