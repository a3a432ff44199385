import { device } from "../data/device.js";
import { assignments, checklistOf, isFinished } from "../data/entries/survey.js";
import { smallPhotos } from "../data/photos/fetching.js";
import { setting } from "../data/store.js";
import { h } from "../dom.js";
import { day, t } from "../texts/index.js";
import { mapNotice } from "./line/ground.js";
import { lineLink, progress } from "./parts.js";

const card = (job) =>
  h("a.card", { href: lineLink(job) },
    h("h2", {}, job.line.name, " ", isFinished(job) && h("span.badge.done", {}, t("finished"))),
    h("p", {}, t(job.kind), job.due_date && ` · ${t("due", { date: day(job.due_date) })}`),
    progress(job));

export function homeScreen() {
  const [jobs, synced] = [assignments().filter(checklistOf), setting("cursor") !== undefined];
  const ready = synced && device.offlineReady;
  return {
    title: t("assignments"),
    subtitle: setting("inspector").name,
    body: [
      h(`p.notice${ready ? ".good" : ""}`, {}, t(ready ? "offline_ready" : "offline_not_ready")),
      h("div.cards", {}, jobs.map(card)),
      smallPhotos.left > 0 && h("p.notice", {}, t("small_left", { n: smallPhotos.left })),
      mapNotice(),
      synced && !jobs.length && h("p", {}, t("no_assignments")),
    ],
  };
}
