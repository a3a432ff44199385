// What stays in sight above a pole's rows. Its height is fixed, so that nothing in it moves a grade's button.
import { isBanned } from "../../data/entries/dangers.js";
import { countOpenAt, historyAt, isUrgentAt } from "../../data/entries/history.js";
import { poleState } from "../../data/entries/progress.js";
import { undoFives } from "../../data/entries/recording.js";
import { itemsAt } from "../../data/entries/standing.js";
import { canUndo } from "../../data/entries/undo-window.js";
import { labelOf } from "../../data/labels.js";
import { checklistOf } from "../../data/records.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { writeOrAlarm } from "../dialogs.js";
import { directions, otherPoleStoodAt } from "../line/directions.js";
import { stateBadge } from "../widgets.js";

// Here, and not among the rows: a tap meant for something else must never take back a 5.
function undoButton(assignment, pole) {
  const [five] = itemsAt(assignment, pole.id).filter(canUndo).sort((a, b) => b.order - a.order);
  return five && button(".undo", () => writeOrAlarm(() => undoFives(assignment, pole.id, five.checkpoint)), { "data-key": five.id },
    h("span", {}, t("undo_five"), h("small", {}, labelOf(checklistOf(assignment).checkpoints, five.checkpoint))));
}

function historyButton(assignment, pole) {
  const open = countOpenAt(assignment, pole);
  const show = () => document.querySelector(".history").scrollIntoView();
  const isKnown = open > 0 || historyAt(assignment, pole).remarks.length > 0;
  return isKnown && button(`.known${open ? (isUrgentAt(pole) ? ".danger" : ".started") : ""}`, show, {}, open ? t("n_open", { n: open }) : t("earlier"));
}

/** @param {Assignment} assignment @param {Pole} pole */
export function banner(assignment, pole) {
  const banned = isBanned(pole);
  const name = otherPoleStoodAt(assignment, pole);
  return h(`div.facts${banned ? ".danger" : ""}`, {},
    h("p.state", {},
      banned && h("strong.ban", { role: "alert" }, icon("ban"), t("climbing_ban")),
      stateBadge(poleState(assignment, pole.id)), pole.exposed && h("strong.exposed", {}, t("exposed")), historyButton(assignment, pole), undoButton(assignment, pole)),
    // Grades given to the wrong pole are hard to find later, so the GPS gets a say.
    h("p.way", {}, directions(pole), name && h("strong.warning", {}, t("you_are_at", { name }))));
}
