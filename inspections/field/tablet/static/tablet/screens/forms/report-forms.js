// Each form's own fields, what it insists on, and the items it makes. All have a remark and photos.
import { annotate, MAX_REMARK, newItem } from "../../data/entries/recording.js";
import { labelOf } from "../../data/labels.js";
import { freshFix } from "../../data/map/gps.js";
import { button, h, icon } from "../../dom.js";
import { formatDistance, localized, t } from "../../texts/index.js";
import { MEASUREMENT_FORMS } from "./measurement-forms.js";

const EARLIEST_YEAR = 1880;

const options = (list) => list.map(({ key, label }) => [key, localized(label)]);
/** @param {Checklist} checklist */
const gradedCheckpoints = (checklist) => checklist.checkpoints.filter(({ type }) => type === "grade");

const choices = (title, list, isOn, choose) =>
  h("fieldset", {}, h("legend", {}, title),
    h("div.wrap", {}, list.map(([key, text]) => button(".choice", () => choose(key), { "aria-pressed": isOn(key) }, text))));

const oneOf = ({ values, set }, name, title, list, also) =>
  choices(title, list, (key) => values[name] === key, (key) => set({ [name]: values[name] === key ? undefined : key, ...also }));

function positionField({ values, set }) {
  const accuracy = (fix) => ({ accuracy: formatDistance(fix.accuracy ?? 0) });
  const fix = values.position;
  return h("div.wrap", {},
    button("", () => set({ position: freshFix() }), { disabled: !freshFix() }, icon("place"), freshFix() ? t("use_position", accuracy(freshFix())) : t("no_gps")),
    fix && h("strong", {}, t("position_taken", { place: `${fix.latitude.toFixed(5)}, ${fix.longitude.toFixed(5)}`, ...accuracy(fix) })));
}

const reportItem = ({ assignment, about, values }, fields) =>
  newItem(assignment, { type: about.form, pole: about.pole, supersedes: about.supersedes, remark: values.remark, photos: values.photos, ...fields });

const note = {
  title: ({ about, checklist }) => (about.checkpoint === "remark" ? t("pole_note") : labelOf(checklist.checkpoints, about.checkpoint)),
  fields({ about, checklist, values: { flags = [] }, set }) {
    const toggle = (key) => set({ flags: flags.includes(key) ? flags.filter((flag) => flag !== key) : [...flags, key].sort() });
    const takesFlags = gradedCheckpoints(checklist).some(({ key }) => key === about.checkpoint);
    return takesFlags && choices(t("flags"), options(checklist.flags), (key) => flags.includes(key), toggle);
  },
  // Only what was changed here is laid over the standing answer, which a sync may have brought meanwhile.
  edits: ({ assignment, about, start, values }) =>
    annotate(assignment, about.pole, about.checkpoint, (standing) => {
      const merged = (name) => {
        const [before, after] = [start[name] ?? [], values[name] ?? []];
        const left = (standing[name] ?? []).filter((key) => after.includes(key) || !before.includes(key));
        return [...new Set([...left, ...after.filter((key) => !before.includes(key))])];
      };
      const remark = values.remark === start.remark ? standing.remark : values.remark;
      return { grade: standing.grade ?? start.grade, answer: standing.answer ?? start.answer, remark, flags: merged("flags"), photos: merged("photos") };
    }),
};

// Each with its component, if it has one, and whether it is urgent until the inspector says otherwise.
const DEFECTS = {
  defect_tree: ["conductor", true],
  defect_down: ["conductor", true],
  defect_vegetation: [],
  defect_strands: ["conductor"],
  defect_insulator: ["insulator"],
  defect_crossarm: ["crossarm"],
  defect_leaning: ["pole"],
  defect_rot: ["pole"],
  defect_woodpecker: ["pole"],
  defect_stay: ["foundation"],
  defect_earthing: [],
  defect_sign: [],
};

/** What was picked from a list, and then what was typed. */
const joinRemark = (picked, remark) => [picked && t(picked), remark].filter(Boolean).join(". ").slice(0, MAX_REMARK);

function commonDefects({ values, set }) {
  function pick(key) {
    const common = values.common === key ? undefined : key;
    const [checkpoint, isUrgent] = DEFECTS[common] ?? [];
    const [earlierCheckpoint, wasUrgent] = DEFECTS[values.common] ?? [];
    // What the inspector has chosen by hand stays.
    set({ common, checkpoint: checkpoint ?? (earlierCheckpoint ? undefined : values.checkpoint), urgent: isUrgent || (wasUrgent ? undefined : values.urgent) });
  }
  return h("div.common", {}, choices(t("common_defects"), Object.keys(DEFECTS).map((key) => [key, t(key)]), (key) => values.common === key, pick));
}

const defect = {
  title: () => t("defect"),
  remark: "describe_defect",
  fields: (form) => [
    oneOf(form, "urgent", t("urgency"), [[true, t("urgent_alerts")]]),
    commonDefects(form),
    oneOf(form, "checkpoint", t("component"), options(gradedCheckpoints(form.checklist))),
  ],
  complaint: ({ values }) => !values.common && !values.remark && t("need_description"),
  edits(form) {
    const { common, remark, checkpoint, urgent } = form.values;
    return reportItem(form, { checkpoint, urgent, remark: joinRemark(common, remark) });
  },
};

const register_report = {
  title: () => t("register_report"),
  fields(form) {
    const { checklist, values, set } = form;
    const hasMaterials = ({ key }) => checklist.materials[key]?.length;
    const kinds = gradedCheckpoints(checklist).filter((kind) => (values.field === "material" ? hasMaterials(kind) : kind.required));
    const materials = values.field === "material" && checklist.materials[values.checkpoint];
    const year = { inputmode: "numeric", maxlength: 4, value: values.year, oninput: (event) => set({ year: event.target.value }) };
    return [
      oneOf(form, "field", t("what_is_wrong"), [["material", t("material")], ["year", t("year")], ["position", t("position")]]),
      ["material", "year"].includes(values.field) && oneOf(form, "checkpoint", t("component"), options(kinds), { material: undefined }),
      materials?.length > 0 && oneOf(form, "material", t("right_material"), options(materials)),
      values.field === "year" && h("label", {}, t("right_year"), h("input", year)),
      values.field === "position" && positionField(form),
    ];
  },
  complaint({ values: { field, checkpoint, material, year, position } }) {
    if (field === "position") return !position && t("need_position");
    if (!field || !checkpoint || (field === "material" && !material)) return t("need_choice");
    // No upper bound by the tablet's clock, which may be years behind.
    return field === "year" && !(/^(1[89]|20)\d\d$/.test(year) && year >= EARLIEST_YEAR) && t("need_year");
  },
  edits(form) {
    const { field, checkpoint, material, year, position } = form.values;
    return reportItem(form, field === "position" ? { field, position } : { field, checkpoint, value: field === "year" ? Number(year) : material });
  },
};

const unlisted_pole = {
  title: () => t("unlisted_pole"),
  remark: "describe_pole",
  fields: positionField,
  complaint: ({ values }) => !values.position && !values.remark && t("need_place"),
  edits: (form) => reportItem(form, { position: form.values.position }),
};

const REASONS = ["reason_access", "reason_ground", "reason_weather", "reason_animals", "reason_missing"];
const reasonOf = ({ reason, remark }) => joinRemark(reason, remark);

const not_inspected = {
  title: () => t("not_inspected"),
  fields: (form) => oneOf(form, "reason", t("reason"), REASONS.map((key) => [key, t(key)])),
  complaint: ({ values }) => !reasonOf(values) && t("need_reason"),
  edits: (form) => reportItem(form, { remark: reasonOf(form.values) }),
};

export const FORMS = { note, defect, register_report, unlisted_pole, not_inspected, ...MEASUREMENT_FORMS };
