import { copyGrades } from "../data/recording.js";
import { answers, checklistOf, copyable, gradesAt, isMine, passedKey, pole, previousPole, stateOf } from "../data/survey.js";
import { button, h, icon } from "../dom.js";
import { t } from "../texts/index.js";
import { banner } from "./banner.js";
import { checkpointRow, openNote, takePhoto } from "./checkpoint.js";
import { keep, record } from "./dialogs.js";
import { openForm } from "./form.js";
import { chips, lineLink, poleLink } from "./parts.js";
import { thumbnail } from "./photos.js";
import { reports } from "./reports.js";

function sameAsPrevious(job, site) {
  const from = previousPole(job, site.id);
  const grades = from ? gradesAt(job, from.id) : [];
  const disabled = !from || !copyable(job, from.id, site.id).length;
  return button(".same", () => record(() => copyGrades(job, from.id, site.id)), { disabled },
    h("span", {}, t("same_as_previous"),
      grades.some(Boolean) && h("small", {}, from.nis_id, chips(grades), grades.includes(5) && t("five_not_copied"))));
}

function nothingToReport(job, site, onward) {
  const pass = async () => (await keep(() => [["settings", passedKey(job, site.id), true]])) && (location.hash = onward);
  return button(".same.primary", pass, { disabled: stateOf(job, site.id) === "done" }, t("nothing_to_report"));
}

function poleNotes(job, site) {
  return answers(job, site.id, "remark").map((item) =>
    h("div.wrap", {}, (item.photos ?? []).map((hash) => thumbnail(hash)), h("p", {}, item.remark, !isMine(item) && ` (${item.inspector})`)));
}

export function poleScreen(job, site) {
  const [isPatrol, at, state] = [job.kind === "patrol", job.poles.indexOf(site.id), stateOf(job, site.id)];
  const [before, after] = [pole(job.poles[at - 1]), pole(job.poles[at + 1])];
  const onward = after ? poleLink(job, after) : lineLink(job);
  const rows = (required) =>
    !isPatrol && checklistOf(job).checkpoints.filter((c) => Boolean(c.required) === required).map((c) => checkpointRow(job, site, c));
  const report = (form, classes = "") => button(classes, () => openForm({ form, assignment: job.id, pole: site.id }), {}, t(form));
  return {
    title: site.nis_id,
    subtitle: `${job.line.name} · ${t("pole_of", { n: at + 1, total: job.poles.length })}`,
    back: lineLink(job),
    banner: banner(job, site),
    body: [
      h("div", {}, rows(true)),
      h("div.actions", {},
        report("defect", isPatrol ? ".primary" : ""),
        button("", () => takePhoto(job, site, "remark"), {}, icon("camera"), t("pole_photo")),
        button("", () => openNote(job, site, "remark"), {}, icon("note"), t("remark")),
        report("register_report"),
        report("not_inspected")),
      h("div", {}, poleNotes(job, site)),
      reports(job, site.id),
      !isPatrol && h("h2", {}, t("optional")),
      h("div", {}, rows(false)),
    ],
    footer: [
      h("a.button.step", { href: before ? poleLink(job, before) : lineLink(job) }, icon("back"), h("span", {}, t(before ? "previous" : "to_line"))),
      isPatrol ? nothingToReport(job, site, onward) : sameAsPrevious(job, site),
      h(`a.button.step${["done", "skipped"].includes(state) ? ".primary" : ""}`, { href: onward }, h("span", {}, t(after ? "next" : "to_line")), icon("on")),
    ],
  };
}
