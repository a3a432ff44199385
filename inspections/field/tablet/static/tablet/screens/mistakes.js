// Withdrawing entries, and moving them to the right pole.
import { isDanger } from "../data/entries/dangers.js";
import { poleState } from "../data/entries/progress.js";
import { answersAt, isMine, itemById, timeOf } from "../data/entries/standing.js";
import { canUndo } from "../data/entries/undo-window.js";
import { buildsOn, inRounds, move, movedBy, ownSteps, revivedBy, withdraw } from "../data/entries/withdrawals.js";
import { metresTo } from "../data/map/gps.js";
import { checklistOf, poleById, polesOf } from "../data/records.js";
import { announce } from "../data/store.js";
import { button, h } from "../dom.js";
import { formatDistance, formatTime, t } from "../texts/index.js";
import { askToConfirm, dialog, namedList, sheet, writeAndSync } from "./dialogs.js";
import { describeEntry, describeMoved, describeStep } from "./entry-text.js";
import { poleLink, stateBadge } from "./widgets.js";

const OFFERED = 6;

/** Resolves to a pole. The first offered are those nearest to where the entries were made, or else along the line.
 * @param {Assignment} assignment @param {Pole} pole */
function askForPole(assignment, pole, position) {
  const steps = (other) => Math.abs(assignment.poles.indexOf(other.id) - assignment.poles.indexOf(pole.id));
  const metres = (other) => position && metresTo(other, position);
  const others = polesOf(assignment).filter(({ id, retired }) => id !== pole.id && !retired).sort((a, b) => (metres(a) ?? 1e9) - (metres(b) ?? 1e9) || steps(a) - steps(b));
  let text = "";
  function narrow(event) {
    text = event.target.value;
    announce();
  }
  const search = { type: "search", placeholder: t("find_pole"), "aria-label": t("find_pole"), oninput: narrow };
  const offer = (close) => (other) =>
    button(".guide", () => close(other), {},
      h("span", {}, h("strong", {}, other.nis_id), metres(other) >= 0 && h("small", {}, t("from_where_entered", { distance: formatDistance(metres(other)) }))),
      stateBadge(poleState(assignment, other.id)));
  return dialog("", (close) => {
    const matches = others.filter(({ nis_id }) => nis_id.toLowerCase().includes(text.trim().toLowerCase()));
    const list = h("div.picks", { tabindex: -1, autofocus: true }, matches.slice(0, OFFERED).map(offer(close)), !matches.length && h("p", {}, t("no_poles")));
    return sheet(t("right_pole"), [h("input", search), list], button("", () => close(), {}, t("go_back")));
  });
}

/** Lists the inspector's own entries at a pole, or with no pole those of the line. `report` is ticked from the start, with its earlier wordings.
 * @param {Assignment} assignment */
export function openMistakes(assignment, poleId, report = undefined) {
  const pole = poleById(poleId);
  const checklist = checklistOf(assignment);
  const steps = () => ownSteps(assignment, poleId);
  const ids = new Set(steps().filter((step) => buildsOn(itemById(report?.id), step)).map(({ id }) => id));
  const chosen = () => steps().filter(({ id }) => ids.has(id));
  const rank = (item) => checklist.checkpoints.findIndex(({ key }) => item.type === "observation" && key === item.checkpoint) >>> 0;
  const sorted = (items) => [...items].sort((a, b) => rank(a) - rank(b) || timeOf(a) - timeOf(b));

  /** A step takes with it those that build on it, and cannot go while one of them stays. */
  function tick(items, on) {
    for (const step of steps()) {
      if (on && items.some((item) => buildsOn(step, item))) ids.add(step.id);
      if (!on && items.some((item) => buildsOn(item, step))) ids.delete(step.id);
    }
    announce();
  }

  function consequences() {
    const withAuthor = (item) => describeEntry(checklist, item) + (isMine(item) ? "" : ` (${item.inspector})`);
    return [
      namedList(pole ? t("counts_again_at", { name: pole.nis_id }) : t("counts_again"), sorted(revivedBy(chosen())).map(withAuthor)),
      chosen().some((item) => isDanger(item) && !canUndo(item)) && h("p.warning", {}, t("danger_stays")),
    ];
  }

  async function takeBack(close) {
    const listing = namedList(t("withdraw_list"), sorted(chosen()).map((step) => describeStep(checklist, step)));
    if (!(await askToConfirm(t("withdraw"), t("withdraw_text", { n: chosen().length }), t("withdraw_yes"), listing, consequences()))) return;
    if (await writeAndSync(() => withdraw(assignment, chosen()))) close();
  }

  async function takeElsewhere(close) {
    const to = await askForPole(assignment, pole, chosen().find((item) => item.position)?.position);
    if (!to) return;
    const moved = sorted(movedBy(chosen()));
    const rivalsOf = (item) => (item.type !== "observation" || item.isNote || item.checkpoint === "remark" ? [] : answersAt(assignment, to.id, item.checkpoint));
    const details = [
      namedList(t("goes_to", { name: to.nis_id }), moved.map((content) => describeMoved(checklist, content))),
      namedList(t("move_clashes"), moved.flatMap(rivalsOf).map((item) => describeEntry(checklist, item))),
    ];
    if (!(await askToConfirm(t("move"), t("move_text", { n: moved.length, from: pole.nis_id, to: to.nis_id }), t("move_yes"), details, consequences()))) return;
    if (!(await writeAndSync(() => move(assignment, chosen(), to.id)))) return;
    close();
    location.hash = poleLink(assignment, to);
  }

  function tickBox(items, text) {
    const on = items.every(({ id }) => ids.has(id));
    return button(".choice", () => tick(items, !on), { "aria-pressed": on }, h("span", {}, text));
  }

  const roundPicks = (round, i, rounds) =>
    h("div.picks", {},
      rounds.length > 1 && h("h3", {}, t(i ? "round_earlier" : "round_last", { time: formatTime(round[0].observed_at) })),
      round.length > 1 && tickBox(round, t("all_entries")),
      sorted(round).map((step) => tickBox([step], describeStep(checklist, step))));

  return dialog(".wide", (close) =>
    sheet(
      [t(pole ? "mistakes" : "withdraw"), pole?.nis_id].filter(Boolean).join(" · "),
      inRounds(steps()).map(roundPicks),
      button("", () => close(), {}, t("cancel")),
      button("", () => takeBack(close), { disabled: !chosen().length }, t("withdraw")),
      pole && button(".primary", () => takeElsewhere(close), { disabled: !movedBy(chosen()).length }, t("move")),
    ));
}
