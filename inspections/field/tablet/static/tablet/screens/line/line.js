import { isBanned } from "../../data/entries/dangers.js";
import { openAt } from "../../data/entries/history.js";
import { newItem } from "../../data/entries/recording.js";
import { gradesAt, isFinished, isLeft, itemsAt, ownFinishes, polesOf, stateOf } from "../../data/entries/survey.js";
import { withdraw } from "../../data/entries/withdrawing.js";
import { here, isPlaced, nearest } from "../../data/map/gps.js";
import { announce } from "../../data/store.js";
import { button, h } from "../../dom.js";
import { t } from "../../texts/index.js";
import { agree, record } from "../dialogs.js";
import { openForm } from "../forms/form.js";
import { reports } from "../forms/reports.js";
import { chips, poleLink, progress, SIGNS } from "../parts.js";
import { chart } from "./map.js";
import { tooRough, wayTo } from "./whereabouts.js";

let filter = {};

function narrow(change) {
  Object.assign(filter, change);
  announce();
}

async function finish(job) {
  const n = job.poles.filter((id) => isLeft(job, id)).length;
  if (!(await agree(t("finish"), `${n ? t("finish_left", { n }) : t("finish_all")} ${t("finish_text")}`, t("finish_yes")))) return;
  if (await record(() => (isFinished(job) ? [] : newItem(job, { type: "finish" })))) location.hash = "#/";
}

async function resume(job) {
  if (await agree(t("finished"), t("resume_text"), t("resume_yes"))) record(() => ownFinishes(job).flatMap((item) => withdraw(job, item)));
}

function row(job, site) {
  const state = stateOf(job, site.id);
  const defects = itemsAt(job, site.id).filter((item) => item.type === "defect").length;
  const open = openAt(job, site);
  const grades = state !== "remaining" && job.kind !== "patrol" && gradesAt(job, site.id);
  return h("a.pole", { href: poleLink(job, site), "data-state": state },
    h(`span.sign.${state}`, { role: "img", "aria-label": t(state) }, SIGNS[state]),
    h("strong", {}, site.nis_id),
    isBanned(site) && h("span.badge.danger", {}, t("climbing_ban")),
    defects > 0 && h("span.badge.started", {}, t("n_defects", { n: defects })),
    !defects && !isBanned(site) && open > 0 && h("span.badge.started", {}, t("n_open", { n: open })),
    state === "skipped" ? t("skipped") : grades && chips(grades));
}

export function lineScreen(job) {
  if (filter.job !== job.id) filter = { job: job.id, text: "", left: false };
  const poles = polesOf(job);
  const [closest, first] = [nearest(poles), poles.find((site) => isLeft(job, site.id))];
  const near = closest && !tooRough(closest.pole) && closest.pole;
  const matches = (site) => site.nis_id.toLowerCase().includes(filter.text.trim().toLowerCase());
  const listed = poles.filter((site) => matches(site) && (!filter.left || isLeft(job, site.id)));
  const search = { type: "search", placeholder: t("find_pole"), "aria-label": t("find_pole"), value: filter.text };
  const shortcut = (classes, site, text, detail) =>
    button(classes, () => (location.hash = poleLink(job, site)), { disabled: !site }, h("span", {}, text, h("small", {}, detail)));
  return {
    title: job.line.name,
    subtitle: t(job.kind),
    back: "#/",
    layout: ".line",
    body: [
      poles.some(isPlaced) && chart(),
      h("div.list", {},
        progress(job),
        h("div.tools", {},
          h("input", { ...search, oninput: (event) => narrow({ text: event.target.value }) }),
          button(".choice", () => narrow({ left: !filter.left }), { "aria-pressed": filter.left }, t("only_remaining"))),
        h("div.scroll", {}, h("nav", {}, listed.map((site) => row(job, site))), !listed.length && h("p", {}, t("no_poles")), reports(job))),
    ],
    footer: [
      shortcut(".primary", near, t("nearest_pole"), near ? `${near.nis_id} · ${wayTo(near)}` : t(closest ? "too_rough" : here() ? "no_positions" : "no_gps")),
      shortcut("", first, t("first_remaining"), first?.nis_id),
      button("", () => openForm({ form: "unlisted_pole", assignment: job.id }, { position: here() }), {}, t("unlisted_pole")),
      button(first ? "" : ".primary", () => (isFinished(job) ? resume(job) : finish(job)), { disabled: isFinished(job) && !ownFinishes(job).length }, t(isFinished(job) ? "finished" : "finish")),
    ],
  };
}
