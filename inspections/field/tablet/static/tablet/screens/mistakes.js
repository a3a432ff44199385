// Withdrawing entries, and moving them to the right pole.
import { isDanger } from "../data/entries/dangers.js";
import { poleState } from "../data/entries/progress.js";
import { itemsAt } from "../data/entries/standing.js";
import { canUndo } from "../data/entries/undo-window.js";
import { move, ownEntries, withdraw } from "../data/entries/withdrawals.js";
import { metresTo } from "../data/map/gps.js";
import { checklistOf, poleById, polesOf } from "../data/records.js";
import { announce } from "../data/store.js";
import { button, h } from "../dom.js";
import { formatDistance, t } from "../texts/index.js";
import { askToConfirm, dialog, sheet, writeAndSync } from "./dialogs.js";
import { describeEntry } from "./entry-text.js";
import { poleLink, stateBadge } from "./widgets.js";

const OFFERED = 6;

/** Resolves to a pole. The first offered are those nearest to where the entries were made, or else along the line.
 * @param {Assignment} assignment @param {Pole} pole */
function askForPole(assignment, pole, position) {
  const steps = (other) => Math.abs(assignment.poles.indexOf(other.id) - assignment.poles.indexOf(pole.id));
  const metres = (other) => position && metresTo(other, position);
  const others = polesOf(assignment).filter(({ id }) => id !== pole.id).sort((a, b) => (metres(a) ?? 1e9) - (metres(b) ?? 1e9) || steps(a) - steps(b));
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

/** Lists the inspector's own entries at a pole, or with no pole those of the line. `first` is chosen from the start. */
export function openMistakes(assignment, poleId, first = undefined) {
  const pole = poleById(poleId);
  const ids = new Set(first ? [first.id] : []);
  const chosen = () => ownEntries(assignment, poleId).filter(({ id }) => ids.has(id));
  const caution = () => chosen().some((item) => isDanger(item) && !canUndo(item)) && t("danger_stays");
  const sentences = (...parts) => parts.filter(Boolean).join(" ");

  function choose(items, on) {
    for (const { id } of items) ids[on ? "add" : "delete"](id);
    announce();
  }

  async function takeBack(close) {
    if (!(await askToConfirm(t("withdraw"), sentences(t("withdraw_text", { n: chosen().length }), caution()), t("withdraw_yes")))) return;
    if (await writeAndSync(() => chosen().flatMap((item) => withdraw(assignment, item)))) close();
  }

  async function takeElsewhere(close) {
    const to = await askForPole(assignment, pole, chosen().find((item) => item.position)?.position);
    if (!to) return;
    const isAnswer = (item) => item.type === "observation" && item.checkpoint !== "remark";
    const clashes = itemsAt(assignment, to.id).some((there) => isAnswer(there) && chosen().some((item) => isAnswer(item) && item.checkpoint === there.checkpoint));
    const text = sentences(t("move_text", { n: chosen().length, from: pole.nis_id, to: to.nis_id }), clashes && t("move_clashes"), caution());
    if (!(await askToConfirm(t("move"), text, t("move_yes")))) return;
    if (!(await writeAndSync(() => chosen().flatMap((item) => move(assignment, item, to.id))))) return;
    close();
    location.hash = poleLink(assignment, to);
  }

  return dialog(".wide", (close) => {
    const checklist = checklistOf(assignment);
    const rank = (item) => checklist.checkpoints.findIndex(({ key }) => item.type === "observation" && key === item.checkpoint) >>> 0;
    const entries = ownEntries(assignment, poleId).sort((a, b) => rank(a) - rank(b));
    const disabled = !chosen().length;
    const all = chosen().length === entries.length;
    const pick = (items, on, text) => button(".choice", () => choose(items, !on), { "aria-pressed": on }, h("span", {}, text));
    return sheet(
      [t(pole ? "mistakes" : "withdraw"), pole?.nis_id].filter(Boolean).join(" · "),
      h("div.picks", {},
        entries.length > 1 && pick(entries, all, t("all_entries")),
        entries.map((item) => pick([item], ids.has(item.id), describeEntry(checklist, item)))),
      button("", () => close(), {}, t("cancel")),
      button("", () => takeBack(close), { disabled }, t("withdraw")),
      pole && button(".primary", () => takeElsewhere(close), { disabled }, t("move")),
    );
  });
}
