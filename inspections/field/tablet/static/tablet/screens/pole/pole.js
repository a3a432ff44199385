import { hasOpenFive } from "../../data/entries/dangers.js";
import { dismissedItems } from "../../data/entries/dismissals.js";
import { nextOnWalk, recordNothingToReport, walkingDirection } from "../../data/entries/patrol.js";
import { copyableGrades, gradesAt, isGraded, poleState, previousPole } from "../../data/entries/progress.js";
import { copyGrades } from "../../data/entries/recording.js";
import { answersAt, isMine } from "../../data/entries/standing.js";
import { ownSteps } from "../../data/entries/withdrawals.js";
import { checklistOf, poleById, polesToInspect, requiredCheckpoints } from "../../data/records.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { writeAndSync } from "../dialogs.js";
import { dismissedNotice } from "../dismissed.js";
import { openForm } from "../forms/form.js";
import { openMistakes } from "../mistakes.js";
import { thumbnail } from "../photos.js";
import { reportList } from "../report-list.js";
import { gradeChips, lineLink, poleLink } from "../widgets.js";
import { banner } from "./banner.js";
import { checkpointRow, openNote, takePhoto } from "./checkpoint.js";
import { historySection } from "./history.js";
import { questionRows, woodRows } from "./measurement-rows.js";

function sameAsPrevious(assignment, pole) {
  const from = previousPole(assignment, pole.id);
  const grades = from ? gradesAt(assignment, from.id) : [];
  const spared = requiredCheckpoints(assignment).map(({ key }) => hasOpenFive(pole, key) && !answersAt(assignment, pole.id, key).length);
  const disabled = !from || !copyableGrades(assignment, from.id, pole.id).length;
  return button(".same", () => writeAndSync(() => copyGrades(assignment, from.id, pole.id)), { disabled },
    h("span", {}, t("same_as_previous"),
      grades.some(Boolean) && h("small", {}, from.nis_id, gradeChips(grades.map((grade, i) => (spared[i] ? undefined : grade))),
        grades.includes(5) ? t("five_not_copied") : spared.includes(true) && t("five_not_covered"))));
}

function nothingToReport(assignment, pole) {
  const next = nextOnWalk(assignment, pole.id);
  const isDone = () => poleState(assignment, pole.id) === "done";
  async function walkOn() {
    if (await writeAndSync(() => (isDone() ? [] : recordNothingToReport(assignment, pole.id)))) location.hash = next ? poleLink(assignment, next) : lineLink(assignment);
  }
  return button(".same.primary.pass", walkOn, { disabled: isDone() },
    h("span", {}, t("nothing_to_report"), next && !isDone() && h("small", {}, t("then_pole", { name: next.nis_id }))));
}

function poleNotes(assignment, pole) {
  return answersAt(assignment, pole.id, "remark").map((item) =>
    h("div.wrap", {}, (item.photos ?? []).map((hash) => thumbnail(hash)), h("p", {}, item.remark, !isMine(item) && ` (${item.inspector})`)));
}

/** The register no longer has the pole, but it may still stand there.
 * @param {Assignment} assignment @param {Pole} pole */
const retiredPoleScreen = (assignment, pole) => ({
  title: pole.nis_id,
  subtitle: assignment.line.name,
  back: lineLink(assignment),
  banner: banner(assignment, pole),
  body: [h("p.notice", {}, t("retired_text")), historySection(assignment, pole)],
  footer: [h("a.button", { href: lineLink(assignment) }, t("to_line"))],
});

/** @param {Assignment} assignment @param {Pole} pole */
export function poleScreen(assignment, pole) {
  if (pole.retired) return retiredPoleScreen(assignment, pole);
  const isPatrol = assignment.kind === "patrol";
  const poleIds = polesToInspect(assignment);
  const index = poleIds.indexOf(pole.id);
  const state = poleState(assignment, pole.id);
  const [before, after] = [poleById(poleIds[index - 1]), poleById(poleIds[index + 1])];
  const step = (way, to) => [`a.button.step${["done", "skipped"].includes(state) && walkingDirection(assignment, pole.id) === way ? ".primary" : ""}`, { href: to ? poleLink(assignment, to) : lineLink(assignment) }];
  const rows = (required) =>
    !isPatrol && checklistOf(assignment).checkpoints.filter((c) => Boolean(c.required) === required).map((c) => checkpointRow(assignment, pole, c));
  const report = (form, classes = "", disabled = false) => button(classes, () => openForm({ form, assignment: assignment.id, pole: pole.id }), { disabled }, t(form));
  return {
    title: pole.nis_id,
    subtitle: `${assignment.line.name} · ${t("pole_of", { n: index + 1, total: poleIds.length })}`,
    back: lineLink(assignment),
    banner: banner(assignment, pole),
    body: [
      h("div", {}, rows(true)),
      dismissedNotice(dismissedItems().filter((item) => item.assignment === assignment.id && item.pole === pole.id)),
      h("div.actions", {},
        report("defect", isPatrol ? ".primary" : ""),
        button("", () => takePhoto(assignment, pole, "remark"), {}, icon("camera"), t("pole_photo")),
        button("", () => openNote(assignment, pole, "remark"), {}, icon("note"), t("remark")),
        report("register_report"),
        report("not_inspected", "", isGraded(assignment, pole.id)),
        button("", () => openMistakes(assignment, pole.id), { disabled: !ownSteps(assignment, pole.id).length }, icon("undo"), t("mistakes"))),
      h("div", {}, poleNotes(assignment, pole)),
      reportList(assignment, pole.id),
      historySection(assignment, pole),
      !isPatrol && h("h2", {}, t("optional")),
      !isPatrol && woodRows(assignment, pole),
      h("div", {}, rows(false)),
      !isPatrol && questionRows(assignment, pole),
    ],
    footer: [
      h(...step(-1, before), icon("back"), h("span", {}, t(before ? "previous" : "to_line"))),
      isPatrol ? nothingToReport(assignment, pole) : sameAsPrevious(assignment, pole),
      h(...step(1, after), h("span", {}, t(after ? "next" : "to_line")), icon("on")),
    ],
  };
}
