import { isBanned } from "../../data/entries/dangers.js";
import { countOpenAt, isUrgentAt } from "../../data/entries/history.js";
import { gradesAt, isFinished, isRemaining, ownFinishes, poleState } from "../../data/entries/progress.js";
import { newItem } from "../../data/entries/recording.js";
import { itemsAt } from "../../data/entries/standing.js";
import { withdraw } from "../../data/entries/withdrawals.js";
import { freshFix, isPlaced, nearestPole } from "../../data/map/gps.js";
import { polesOf } from "../../data/records.js";
import { announce } from "../../data/store.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { deadlineMark } from "../deadlines.js";
import { askToConfirm, namedList, writeAndSync } from "../dialogs.js";
import { openForm } from "../forms/form.js";
import { reportList } from "../report-list.js";
import { gradeChips, poleLink, progressBar, STATE_SIGNS } from "../widgets.js";
import { tooRough, wayTo } from "./directions.js";
import { lineMap } from "./map.js";

let filter = {};

function changeFilter(change) {
  Object.assign(filter, change);
  announce();
}

/** @param {Assignment} assignment */
async function finish(assignment) {
  const n = assignment.poles.filter((id) => isRemaining(assignment, id)).length;
  const skipped = polesOf(assignment).filter(({ id }) => poleState(assignment, id) === "skipped").map(({ nis_id }) => nis_id);
  if (!(await askToConfirm(t("finish"), `${n ? t("finish_left", { n }) : t("finish_all")} ${t("finish_text")}`, t("finish_yes"), namedList(t("skipped"), skipped)))) return;
  if (await writeAndSync(() => (isFinished(assignment) ? [] : newItem(assignment, { type: "finish" })))) location.hash = "#/";
}

async function resume(assignment) {
  if (await askToConfirm(t("finished"), t("resume_text"), t("resume_yes"))) writeAndSync(() => withdraw(assignment, ownFinishes(assignment)));
}

/** @param {Assignment} assignment @param {Pole} pole */
function row(assignment, pole) {
  const state = poleState(assignment, pole.id);
  const defects = itemsAt(assignment, pole.id).filter((item) => item.type === "defect" && !item.put_right).length;
  const isUrgent = !isBanned(pole) && isUrgentAt(pole);
  const open = countOpenAt(assignment, pole);
  const grades = !["remaining", "retired"].includes(state) && assignment.kind !== "patrol" && gradesAt(assignment, pole.id);
  return h("a.pole", { href: poleLink(assignment, pole), "data-state": state },
    h(`span.sign.${state}`, { role: "img", "aria-label": t(state) }, STATE_SIGNS[state]),
    h("strong", {}, pole.nis_id),
    deadlineMark(assignment, pole),
    isBanned(pole) && h("span.badge.danger", {}, t("climbing_ban")),
    isUrgent && h("span.badge.danger", {}, icon("warning"), t("urgent")),
    defects > 0 && h("span.badge.started", {}, t("n_defects", { n: defects })),
    !defects && !isBanned(pole) && !isUrgent && open > 0 && h("span.badge.started", {}, t("n_open", { n: open })),
    ["skipped", "retired"].includes(state) ? h("span.why", {}, t(state)) : grades && gradeChips(grades));
}

/** @param {Assignment} assignment */
export function lineScreen(assignment) {
  if (filter.assignmentId !== assignment.id) filter = { assignmentId: assignment.id, text: "", onlyRemaining: false };
  const poles = polesOf(assignment);
  const closest = nearestPole(poles);
  const first = poles.find((pole) => isRemaining(assignment, pole.id));
  const near = closest && !tooRough(closest.pole) && closest.pole;
  const matches = (pole) => pole.nis_id.toLowerCase().includes(filter.text.trim().toLowerCase());
  const listed = poles.filter((pole) => matches(pole) && (!filter.onlyRemaining || isRemaining(assignment, pole.id)));
  const search = { type: "search", placeholder: t("find_pole"), "aria-label": t("find_pole"), value: filter.text };
  const shortcut = (classes, pole, text, detail) =>
    button(classes, () => (location.hash = poleLink(assignment, pole)), { disabled: !pole }, h("span", {}, text, h("small", {}, detail)));
  return {
    title: assignment.line.name,
    subtitle: t(assignment.kind),
    back: "#/",
    layout: ".line",
    body: [
      poles.some(isPlaced) && lineMap(),
      h("div.list", {},
        progressBar(assignment),
        h("div.tools", {},
          h("input", { ...search, oninput: (event) => changeFilter({ text: event.target.value }) }),
          button(".choice", () => changeFilter({ onlyRemaining: !filter.onlyRemaining }), { "aria-pressed": filter.onlyRemaining }, t("only_remaining"))),
        h("div.scroll", {}, h("nav", {}, listed.map((pole) => row(assignment, pole))), !listed.length && h("p", {}, t("no_poles")), reportList(assignment))),
    ],
    footer: [
      shortcut(".primary", near, t("nearest_pole"), near ? `${near.nis_id} · ${wayTo(near)}` : t(closest ? "too_rough" : freshFix() ? "no_positions" : "no_gps")),
      shortcut("", first, t("first_remaining"), first?.nis_id),
      button("", () => openForm({ form: "unlisted_pole", assignment: assignment.id }, { position: freshFix() }), {}, t("unlisted_pole")),
      button(first ? "" : ".primary", () => (isFinished(assignment) ? resume(assignment) : finish(assignment)), { disabled: isFinished(assignment) && !ownFinishes(assignment).length }, t(isFinished(assignment) ? "finished" : "finish")),
    ],
  };
}
