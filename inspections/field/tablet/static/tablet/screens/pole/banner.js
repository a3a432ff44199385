// What stays in sight above a pole's rows. Its height is fixed, so that nothing in it moves a grade's button.
import { isBanned } from "../../data/entries/dangers.js";
import { knownAt, openAt } from "../../data/entries/history.js";
import { undo } from "../../data/entries/recording.js";
import { canUndo } from "../../data/entries/slips.js";
import { checklistOf, itemsAt, stateOf } from "../../data/entries/survey.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { keep } from "../dialogs.js";
import { labelOf } from "../forms/forms.js";
import { whereabouts, wrongPole } from "../line/whereabouts.js";
import { badge } from "../parts.js";

// Here, and not among the rows: a tap meant for something else must never take back a 5.
function undoButton(job, site) {
  const [five] = itemsAt(job, site.id).filter(canUndo).sort((a, b) => b.order - a.order);
  return five && button(".undo", () => keep(() => undo(job, site.id, five.checkpoint)), { "data-key": five.id },
    h("span", {}, t("undo_five"), h("small", {}, labelOf(checklistOf(job).checkpoints, five.checkpoint))));
}

function historyButton(job, site) {
  const [open, show] = [openAt(job, site), () => document.querySelector(".history").scrollIntoView()];
  const isKnown = open > 0 || knownAt(job, site).remarks.length > 0;
  return isKnown && button(`.known${open ? ".started" : ""}`, show, {}, open ? t("n_open", { n: open }) : t("earlier"));
}

export function banner(job, site) {
  const [banned, name] = [isBanned(site), wrongPole(job, site)];
  return h(`div.facts${banned ? ".danger" : ""}`, {},
    h("p.state", {},
      banned && h("strong.ban", { role: "alert" }, icon("ban"), t("climbing_ban")),
      badge(stateOf(job, site.id)), site.exposed && h("strong.exposed", {}, t("exposed")), historyButton(job, site), undoButton(job, site)),
    // Grades given to the wrong pole are hard to find later, so the GPS gets a say.
    h("p.way", {}, whereabouts(site), name && h("strong.warning", {}, t("you_are_at", { name }))));
}
