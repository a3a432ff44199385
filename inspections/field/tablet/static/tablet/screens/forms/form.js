// A form above the screen. Every key and tap in it is stored as a draft, which comes back after a restart.
// A draft that is open in two tabs is one draft: each shows what the other enters, and closes when the other saves.
import { storable } from "../../data/entries/recording.js";
import { assignment, checklistOf, pole } from "../../data/entries/survey.js";
import { announce, changes, drafts, setting } from "../../data/store.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { agree, dialog, keep, record, sheet } from "../dialogs.js";
import { photosKept, pickPhotos, thumbnail } from "../photos.js";
import { FORMS } from "./forms.js";

/** `about` is {form, assignment, pole?, checkpoint?, supersedes?}; `initial` is what it begins with. */
export function openForm(about, initial = {}) {
  const key = `draft:${JSON.stringify(about)}`;
  const { remark = "", photos = [] } = initial;
  const start = { ...initial, remark, photos };
  // The draft has its own copy of these, in case the office closes the assignment while it is open.
  const job = assignment(about.assignment);
  const fresh = { key, about, job, site: pole(about.pole), checklist: checklistOf(job), start, values: start };
  return show(setting(key) ?? fresh);
}

export async function reopenDrafts() {
  for (const { key } of drafts()) if (setting(key)) await show(setting(key));
}

function show(draft) {
  const [form, values] = [FORMS[draft.about.form], { ...draft.values }];
  const context = { ...draft, values, set };
  const writer = crypto.randomUUID();
  let [complaint, saving, isOver, dismiss] = [];
  let [seen, begun, edition] = [setting(draft.key), draft.values, 0];
  const store = (change) => (isOver ? [] : [["settings", draft.key, { ...draft, writer, values: { ...values, ...change } }]]);

  function followOtherTabs() {
    const [before, now] = [seen, (seen = setting(draft.key))];
    if (before && !now) {
      isOver = true;
      dismiss();
    } else if (now && now.writer !== writer && JSON.stringify(now) !== JSON.stringify(before)) {
      for (const name in values) delete values[name];
      Object.assign(values, now.values);
      [begun, edition] = [now.values, edition + 1]; // a new key, since typed text outlives a redrawing
    }
  }

  function set(change) {
    if (saving) return; // or the draft would come back after it was saved
    Object.assign(values, change);
    complaint = undefined;
    keep(store);
  }

  async function addPhoto({ hash, edits }) {
    const photos = [...new Set([...values.photos, hash])];
    if (await keep(() => (isOver ? [] : [...edits(), ...store({ photos })]))) values.photos = photos;
    announce();
  }

  async function save(close) {
    await photosKept();
    const tidy = () => ({ ...context, values: { ...values, remark: storable(values.remark) } });
    if ((complaint = form.complaint?.(tidy()))) return announce();
    if (saving) return; // a double tap
    saving = true;
    if (await record(() => (isOver ? [] : [...form.edits(tidy()), ["settings", draft.key]]))) close();
    saving = false;
  }

  async function cancel(close) {
    const changed = JSON.stringify(values) !== JSON.stringify(draft.start);
    if (changed && !(await agree(t("discard_title"), t("discard_text"), t("discard")))) return;
    await keep(() => [["settings", draft.key]]);
    close();
  }

  const remove = (hash) => set({ photos: values.photos.filter((other) => other !== hash) });
  const pick = (source) => () => pickPhotos(source, values.photos.length, addPhoto);
  const body = () => [
    h("div.fields", {}, form.fields?.(context)),
    h("label", {}, t(form.remark ?? "remark"),
      h("textarea", { rows: 3, maxlength: 4000, oninput: (event) => set({ remark: event.target.value }) }, begun.remark)),
    h("div.wrap", {},
      button("", pick("camera"), {}, icon("camera"), t("take_photo")),
      button("", pick("gallery"), {}, t("choose_photo")),
      values.photos.map((hash) => thumbnail(hash, remove))),
  ];
  const content = (close) =>
    sheet(
      [form.title(context), draft.site?.nis_id].filter(Boolean).join(" · "),
      h("div", { "data-key": edition }, body()),
      complaint && h("p.complaint", { role: "alert" }, complaint),
      button("", () => cancel(close), {}, t("cancel")),
      button(".primary", () => save(close), {}, t("save")),
    );
  changes.addEventListener("change", followOtherTabs);
  return dialog(".wide", (close) => content((dismiss = close)), cancel).finally(() => changes.removeEventListener("change", followOtherTabs));
}
