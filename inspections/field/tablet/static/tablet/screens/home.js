import { device } from "../data/device.js";
import { isFinished } from "../data/entries/progress.js";
import { thumbnailDownloads } from "../data/photos/downloads.js";
import { checklistOf, openAssignments } from "../data/records.js";
import { setting } from "../data/store.js";
import { h } from "../dom.js";
import { formatDate, t } from "../texts/index.js";
import { mapNotice } from "./line/base-map.js";
import { lineLink, progressBar } from "./widgets.js";

/** @param {Assignment} assignment */
const card = (assignment) =>
  h("a.card", { href: lineLink(assignment) },
    h("h2", {}, assignment.line.name, " ", isFinished(assignment) && h("span.badge.done", {}, t("finished"))),
    h("p", {}, t(assignment.kind), assignment.due_date && ` · ${t("due", { date: formatDate(assignment.due_date) })}`),
    progressBar(assignment));

export function homeScreen() {
  const assignments = openAssignments().filter(checklistOf);
  const synced = setting("cursor") !== undefined;
  const ready = synced && device.offlineReady;
  return {
    title: t("assignments"),
    subtitle: setting("inspector").name,
    body: [
      h(`p.notice${ready ? ".good" : ""}`, {}, t(ready ? "offline_ready" : "offline_not_ready")),
      h("div.cards", {}, assignments.map(card)),
      thumbnailDownloads.left > 0 && h("p.notice", {}, t("small_left", { n: thumbnailDownloads.left })),
      mapNotice(),
      synced && !assignments.length && h("p", {}, t("no_assignments")),
    ],
  };
}
