// A form above the screen. Every key and tap in it is stored as a draft, which comes back after a restart.
// A draft that is open in two tabs is one draft: each shows what the other enters, and closes when the other saves.
import { MAX_REMARK, storableText } from "../../data/entries/recording.js";
import { assignmentById, checklistOf, poleById } from "../../data/records.js";
import { announce, changes, drafts, setting } from "../../data/store.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { askToConfirm, dialog, sheet, writeAndSync, writeOrAlarm } from "../dialogs.js";
import { photosSaved, pickPhotos, thumbnail } from "../photos.js";
import { FORMS } from "./report-forms.js";

/** `about` is {form, assignment, pole?, checkpoint?, supersedes?}; `initial` is what it begins with. */
export function openForm(about, initial = {}) {
  const key = `draft:${JSON.stringify(about)}`;
  const { remark = "", photos = [] } = initial;
  const start = { ...initial, remark, photos };
  // The draft has its own copy of the assignment (`job`), the pole (`site`) and the checklist,
  // in case the office closes the assignment while it is open.
  const assignment = assignmentById(about.assignment);
  const fresh = { key, about, job: assignment, site: poleById(about.pole), checklist: checklistOf(assignment), start, values: start };
  return showDraft(setting(key) ?? fresh);
}

export async function reopenDrafts() {
  for (const { key } of drafts()) if (setting(key)) await showDraft(setting(key));
}

function showDraft(draft) {
  const form = FORMS[draft.about.form];
  const values = { ...draft.values };
  const context = { ...draft, assignment: draft.job, values, set };
  const writer = crypto.randomUUID();
  let complaint;
  let saving;
  let isOver;
  let dismiss;
  let lastStoredDraft = setting(draft.key);
  let valuesWhenDrawn = draft.values;
  let edition = 0;
  const draftEdits = (change) => (isOver ? [] : [["settings", draft.key, { ...draft, writer, values: { ...values, ...change } }]]);

  function followOtherTabs() {
    const before = lastStoredDraft;
    const now = setting(draft.key);
    lastStoredDraft = now;
    if (before && !now) {
      isOver = true;
      dismiss();
    } else if (now && now.writer !== writer && JSON.stringify(now) !== JSON.stringify(before)) {
      for (const name in values) delete values[name];
      Object.assign(values, now.values);
      valuesWhenDrawn = now.values;
      edition += 1; // a new key, since typed text outlives a redrawing
    }
  }

  function set(change) {
    if (saving) return; // or the draft would come back after it was saved
    Object.assign(values, change);
    complaint = undefined;
    writeOrAlarm(draftEdits);
  }

  async function addPhoto({ hash, edits }) {
    const photos = [...new Set([...values.photos, hash])];
    if (await writeOrAlarm(() => (isOver ? [] : [...edits(), ...draftEdits({ photos })]))) values.photos = photos;
    announce();
  }

  async function save(close) {
    await photosSaved();
    if (form.clarify) {
      const clarified = await form.clarify(context);
      if (!clarified) return;
      if (JSON.stringify({ ...values, ...clarified }) !== JSON.stringify(values)) {
        set(clarified);
        valuesWhenDrawn = { ...values };
        edition += 1;
      }
    }
    const tidy = () => ({ ...context, values: { ...values, remark: storableText(values.remark) } });
    complaint = form.complaint?.(tidy());
    if (complaint) return announce();
    if (saving) return; // a double tap
    saving = true;
    if (await writeAndSync(() => (isOver ? [] : [...form.edits(tidy()), ["settings", draft.key]]))) close();
    saving = false;
  }

  async function cancel(close) {
    const changed = JSON.stringify(values) !== JSON.stringify(draft.start);
    if (changed && !(await askToConfirm(t("discard_title"), t("discard_text"), t("discard")))) return;
    await writeOrAlarm(() => [["settings", draft.key]]);
    close();
  }

  const remove = (hash) => set({ photos: values.photos.filter((other) => other !== hash) });
  const pick = (source) => () => pickPhotos(source, values.photos.length, addPhoto);
  const body = () => [
    h("div.fields", {}, form.fields?.(context)),
    h("label", {}, t(form.remark ?? "remark"),
      h("textarea", { rows: 3, maxlength: MAX_REMARK, oninput: (event) => set({ remark: event.target.value }) }, valuesWhenDrawn.remark)),
    h("div.wrap", {},
      button("", pick("camera"), {}, icon("camera"), t("take_photo")),
      button("", pick("gallery"), {}, t("choose_photo")),
      values.photos.map((hash) => thumbnail(hash, remove))),
  ];
  function content(close) {
    dismiss = close;
    return sheet(
      [form.title(context), draft.site?.nis_id].filter(Boolean).join(" · "),
      h("div", { "data-key": edition }, body()),
      complaint && h("p.complaint", { role: "alert" }, complaint),
      button("", () => cancel(close), {}, t("cancel")),
      button(".primary", () => save(close), {}, t("save")),
    );
  }
  changes.addEventListener("change", followOtherTabs);
  return dialog(".wide", content, cancel).finally(() => changes.removeEventListener("change", followOtherTabs));
}
