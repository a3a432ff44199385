// Withdrawing entries, and moving them to the right pole.
import { isDanger } from "../../data/entries/dangers.js";
import { canUndo } from "../../data/entries/slips.js";
import { checklistOf, itemsAt, pole, polesOf, stateOf } from "../../data/entries/survey.js";
import { move, ownEntries, withdraw } from "../../data/entries/withdrawing.js";
import { metresTo } from "../../data/map/gps.js";
import { announce } from "../../data/store.js";
import { button, h } from "../../dom.js";
import { distance, t } from "../../texts/index.js";
import { agree, dialog, record, sheet } from "../dialogs.js";
import { describe } from "../entries.js";
import { badge, poleLink } from "../parts.js";

const OFFERED = 6;

/** Resolves to a pole. The first offered are those nearest to where the entries were made, or else along the line. */
function askForPole(job, site, position) {
  const steps = (other) => Math.abs(job.poles.indexOf(other.id) - job.poles.indexOf(site.id));
  const metres = (other) => position && metresTo(other, position);
  const others = polesOf(job).filter(({ id }) => id !== site.id).sort((a, b) => (metres(a) ?? 1e9) - (metres(b) ?? 1e9) || steps(a) - steps(b));
  let text = "";
  const search = { type: "search", placeholder: t("find_pole"), "aria-label": t("find_pole"), oninput: (event) => ((text = event.target.value), announce()) };
  const offer = (close) => (other) =>
    button(".guide", () => close(other), {},
      h("span", {}, h("strong", {}, other.nis_id), metres(other) >= 0 && h("small", {}, t("from_where_entered", { distance: distance(metres(other)) }))),
      badge(stateOf(job, other.id)));
  return dialog("", (close) => {
    const found = others.filter(({ nis_id }) => nis_id.toLowerCase().includes(text.trim().toLowerCase()));
    const list = h("div.picks", { tabindex: -1, autofocus: true }, found.slice(0, OFFERED).map(offer(close)), !found.length && h("p", {}, t("no_poles")));
    return sheet(t("right_pole"), [h("input", search), list], button("", () => close(), {}, t("go_back")));
  });
}

/** Lists the inspector's own entries at a pole, or with no pole those of the line. `first` is chosen from the start. */
export function openMistakes(job, poleId, first) {
  const [site, ids] = [pole(poleId), new Set(first ? [first.id] : [])];
  const chosen = () => ownEntries(job, poleId).filter(({ id }) => ids.has(id));
  const caution = () => chosen().some((item) => isDanger(item) && !canUndo(item)) && t("danger_stays");
  const sentences = (...parts) => parts.filter(Boolean).join(" ");

  function choose(items, on) {
    items.forEach(({ id }) => (on ? ids.add(id) : ids.delete(id)));
    announce();
  }

  async function takeBack(close) {
    if (!(await agree(t("withdraw"), sentences(t("withdraw_text", { n: chosen().length }), caution()), t("withdraw_yes")))) return;
    if (await record(() => chosen().flatMap((item) => withdraw(job, item)))) close();
  }

  async function takeElsewhere(close) {
    const to = await askForPole(job, site, chosen().find((item) => item.position)?.position);
    if (!to) return;
    const isAnswer = (item) => item.type === "observation" && item.checkpoint !== "remark";
    const clashes = itemsAt(job, to.id).some((there) => isAnswer(there) && chosen().some((item) => isAnswer(item) && item.checkpoint === there.checkpoint));
    const text = sentences(t("move_text", { n: chosen().length, from: site.nis_id, to: to.nis_id }), clashes && t("move_clashes"), caution());
    if (!(await agree(t("move"), text, t("move_yes")))) return;
    if (!(await record(() => chosen().flatMap((item) => move(job, item, to.id))))) return;
    close();
    location.hash = poleLink(job, to);
  }

  return dialog(".wide", (close) => {
    const checklist = checklistOf(job);
    const rank = (item) => checklist.checkpoints.findIndex(({ key }) => item.type === "observation" && key === item.checkpoint) >>> 0;
    const entries = ownEntries(job, poleId).sort((a, b) => rank(a) - rank(b));
    const [disabled, all] = [!chosen().length, chosen().length === entries.length];
    const pick = (items, on, text) => button(".choice", () => choose(items, !on), { "aria-pressed": on }, h("span", {}, text));
    return sheet(
      [t(site ? "mistakes" : "withdraw"), site?.nis_id].filter(Boolean).join(" · "),
      h("div.picks", {},
        entries.length > 1 && pick(entries, all, t("all_entries")),
        entries.map((item) => pick([item], ids.has(item.id), describe(checklist, item)))),
      button("", () => close(), {}, t("cancel")),
      button("", () => takeBack(close), { disabled }, t("withdraw")),
      site && button(".primary", () => takeElsewhere(close), { disabled }, t("move")),
    );
  });
}
