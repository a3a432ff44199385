import { isEndangered } from "../../data/entries/dangers.js";
import { ahead, heading, pass } from "../../data/entries/patrol.js";
import { copyGrades } from "../../data/entries/recording.js";
import { answers, checklistOf, copyable, gradesAt, isGraded, isMine, pole, previousPole, requiredOf, stateOf } from "../../data/entries/survey.js";
import { ownEntries } from "../../data/entries/withdrawing.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { record } from "../dialogs.js";
import { openForm } from "../forms/form.js";
import { openMistakes } from "../forms/mistakes.js";
import { reports } from "../forms/reports.js";
import { chips, lineLink, poleLink } from "../parts.js";
import { thumbnail } from "../photos.js";
import { banner } from "./banner.js";
import { checkpointRow, openNote, takePhoto } from "./checkpoint.js";
import { history } from "./history.js";
import { questionRows, woodRows } from "./measurements.js";

function sameAsPrevious(job, site) {
  const from = previousPole(job, site.id);
  const grades = from ? gradesAt(job, from.id) : [];
  const spared = requiredOf(job).map(({ key }) => isEndangered(site, key) && !answers(job, site.id, key).length);
  const disabled = !from || !copyable(job, from.id, site.id).length;
  return button(".same", () => record(() => copyGrades(job, from.id, site.id)), { disabled },
    h("span", {}, t("same_as_previous"),
      grades.some(Boolean) && h("small", {}, from.nis_id, chips(grades.map((grade, i) => (spared[i] ? undefined : grade))),
        grades.includes(5) ? t("five_not_copied") : spared.includes(true) && t("five_not_covered"))));
}

function nothingToReport(job, site) {
  const [next, isDone] = [ahead(job, site.id), () => stateOf(job, site.id) === "done"];
  async function walkOn() {
    if (await record(() => (isDone() ? [] : pass(job, site.id)))) location.hash = next ? poleLink(job, next) : lineLink(job);
  }
  return button(".same.primary", walkOn, { disabled: isDone() },
    h("span", {}, t("nothing_to_report"), next && !isDone() && h("small", {}, t("then", { name: next.nis_id }))));
}

function poleNotes(job, site) {
  return answers(job, site.id, "remark").map((item) =>
    h("div.wrap", {}, (item.photos ?? []).map((hash) => thumbnail(hash)), h("p", {}, item.remark, !isMine(item) && ` (${item.inspector})`)));
}

export function poleScreen(job, site) {
  const [isPatrol, at, state] = [job.kind === "patrol", job.poles.indexOf(site.id), stateOf(job, site.id)];
  const [before, after] = [pole(job.poles[at - 1]), pole(job.poles[at + 1])];
  const step = (way, to) => [`a.button.step${["done", "skipped"].includes(state) && heading(job, site.id) === way ? ".primary" : ""}`, { href: to ? poleLink(job, to) : lineLink(job) }];
  const rows = (required) =>
    !isPatrol && checklistOf(job).checkpoints.filter((c) => Boolean(c.required) === required).map((c) => checkpointRow(job, site, c));
  const report = (form, classes = "", disabled = false) => button(classes, () => openForm({ form, assignment: job.id, pole: site.id }), { disabled }, t(form));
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
        report("not_inspected", "", isGraded(job, site.id)),
        button("", () => openMistakes(job, site.id), { disabled: !ownEntries(job, site.id).length }, icon("undo"), t("mistakes"))),
      h("div", {}, poleNotes(job, site)),
      reports(job, site.id),
      history(job, site),
      !isPatrol && h("h2", {}, t("optional")),
      !isPatrol && woodRows(job, site),
      h("div", {}, rows(false)),
      !isPatrol && questionRows(job, site),
    ],
    footer: [
      h(...step(-1, before), icon("back"), h("span", {}, t(before ? "previous" : "to_line"))),
      isPatrol ? nothingToReport(job, site) : sameAsPrevious(job, site),
      h(...step(1, after), h("span", {}, t(after ? "next" : "to_line")), icon("on")),
    ],
  };
}
