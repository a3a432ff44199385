// What is unsent, what the server objected to, and the tablet's own settings.
import { device } from "../data/device.js";
import { records } from "../data/entries/survey.js";
import { sendOverAnyNetwork, tellsNetwork, tooLargeForProxy, waitingForWifi } from "../data/photos/sending.js";
import { lacksRoom, setting } from "../data/store.js";
import { lanes, syncNow, syncSoon } from "../data/sync.js";
import { amend, problems, sizeOf, unsent } from "../data/sync/queue.js";
import { queueFiles, saveQueueFile } from "../data/sync/queue-file.js";
import { Failure } from "../data/sync/server.js";
import { button, h } from "../dom.js";
import { has, megabytes, moment, t } from "../texts/index.js";
import { alarm, freeUp, keep } from "./dialogs.js";
import { describe } from "./entries.js";
import { languages } from "./parts.js";

const LISTED = 50;
export const unseenProblems = () => problems().filter((row) => !row.seen);

export function queueSummary() {
  const [items, photos] = [unsent("items").length, unsent("photos").length];
  const parts = [items && t("n_items", { n: items }), photos && t("n_photos", { n: photos })].filter(Boolean);
  return { waiting: parts.length > 0, text: parts.length ? t("unsent", { what: parts.join(", ") }) : t("all_sent") };
}

export function connection() {
  const failure = lanes.items.failure ?? lanes.photos.failure;
  if (!failure) {
    if (lanes.items.busy || lanes.photos.busy) return t("syncing");
    return tooLargeForProxy().length ? t("proxy_refuses") : waitingForWifi().length ? t("waits_for_wifi") : "";
  }
  if (!(failure instanceof Failure)) return t("cannot_store");
  if (failure.status === 401) return t(setting("locked") ? "not_enrolled" : "former_locked");
  return t(failure.status ? "server_trouble" : "no_contact");
}

const summary = ({ item, name }) => (item ? describe(records("checklist").at(-1)?.data, item) : `${t("photo")} ${name}`);

function list(rows, more) {
  const entry = (row) =>
    h("li", {}, h("strong", {}, row.place), ` · ${summary(row)}`, row.owner.id !== setting("inspector").id && ` (${row.owner.name})`, more?.(row));
  return h("ul.entries", {}, rows.slice(0, LISTED).map(entry), rows.length > LISTED && h("li", {}, t("n_more", { n: rows.length - LISTED })));
}

function objections() {
  const rows = problems().sort((a, b) => Boolean(a.seen) - Boolean(b.seen));
  const why = ({ store, answer: { status, code, message } }) =>
    h("p", {}, h("span.badge.danger", {}, t(status)), " ", has(`why_${code}`) ? t(`why_${code}`) : message, " ", t(store === "photos" ? "take_again" : "office_has_it"));
  const acknowledge = () => keep(() => unseenProblems().flatMap((row) => amend(row.store, row.key, { seen: true })));
  return rows.length > 0 &&
    h("section.card", {}, h("h2", {}, t("objections")), unseenProblems().length > 0 && button("", acknowledge, {}, t("understood")), list(rows, why));
}

function fileButtons() {
  const files = queueFiles();
  const save = (file) => () => saveQueueFile(file).catch((error) => alarm(t("not_saved"), t("storage_failed", { error })));
  return files.map((file) => button("", save(file), {}, t("save_file"), files.length > 1 && ` (${file.owner.name} ${file.number})`));
}

/** Why photos are left when the rest has gone, and a way to send them all the same. */
function photosLeft() {
  const reason = (photos, why, text, action) =>
    photos.length > 0 && h("div.notice.wrap", {},
      h("span", {}, t(why, { n: photos.length, size: megabytes(sizeOf(photos)) })),
      button("", action, {}, t(text)));
  return [
    reason(tooLargeForProxy(), "proxy_text", "try_again", syncNow),
    reason(waitingForWifi(), "wifi_text", "send_anyway", () => (sendOverAnyNetwork(), syncNow())),
  ];
}

function toggle(key, text, on = Boolean(setting(key))) {
  const flip = async () => (await keep(() => [["settings", key, !setting(key)]])) && syncSoon();
  return button(".choice", flip, { "aria-pressed": on }, t(text));
}

const photoSettings = () =>
  h("section.card", {},
    h("h2", {}, t("photos")),
    h("div.wrap", {}, toggle("fullPhotos", "scale_down", !setting("fullPhotos")), tellsNetwork() && toggle("wifiOnly", "wifi_only"), freeUp()),
    h("p", {}, t("scale_text"), " ", t(tellsNetwork() ? "wifi_only_text" : "wifi_unknown")));

export function statusScreen(back) {
  const [{ waiting, text }, synced, failure] = [queueSummary(), setting("synced"), lanes.items.failure ?? lanes.photos.failure];
  return {
    title: t("status_title"),
    subtitle: setting("inspector").name,
    back,
    layout: ".narrow",
    body: [
      lacksRoom() && h("p.notice", {}, t("full_text")),
      objections(),
      h("section.card", {},
        h("h2", {}, text),
        h("div.wrap", {}, button(".primary", syncNow, {}, t("sync_now")), fileButtons()),
        h("p", {}, synced ? t("last_synced", { time: moment(synced) }) : t("never_synced"), " ", h("strong", {}, connection()), " ", failure?.message),
        photosLeft(),
        waiting && h("p", {}, t("queue_text")),
        list([...unsent("items").reverse(), ...unsent("photos")])),
      photoSettings(),
      h("section.card", {},
        h("h2", {}, t("this_tablet")),
        languages(),
        h(`p.notice${device.persistent ? ".good" : ""}`, {}, t(device.persistent ? "persistent" : "not_persistent")),
        h("p", {}, t("version", { version: document.documentElement.dataset.version })),
        h("a.button", { href: "#/enrol" }, t("enrol_again"))),
    ],
  };
}
