// What is unsent, what the server objected to, and the tablet's own settings.
import { device } from "../data/device.js";
import { isDanger } from "../data/entries/dangers.js";
import { dismissedItems, verdictOn } from "../data/entries/dismissals.js";
import { knowsNetworkType, sendOverAnyNetwork, tooLargeForProxy, waitingForWifi } from "../data/photos/uploads.js";
import { pulledRecords } from "../data/records.js";
import { lacksRoom, setting } from "../data/store.js";
import { lanes, syncNow, syncSoon } from "../data/sync.js";
import { RequestFailure } from "../data/sync/api.js";
import { amend, refusedRows, sizeOf, unsent } from "../data/sync/queue.js";
import { queueFiles, saveQueueFile } from "../data/sync/queue-file.js";
import { button, h } from "../dom.js";
import { formatMegabytes, formatTime, hasText, t } from "../texts/index.js";
import { alarm, freeUpButton, writeOrAlarm } from "./dialogs.js";
import { dismissedNotice } from "./dismissed.js";
import { describeEntry } from "./entry-text.js";
import { languageButtons } from "./widgets.js";

const LISTED = 50;
// That the office has dismissed an entry is news, also to one who has seen that it was held.
const isDismissed = (row) => verdictOn(row.key) === "dismissed";
const isSeen = (row) => (isDismissed(row) ? row.seen === "dismissed" : Boolean(row.seen));
export const unseenRefusals = () => refusedRows().filter((row) => !isSeen(row));

export function queueSummary() {
  const [items, photos] = [unsent("items").length, unsent("photos").length];
  const parts = [items && t("n_items", { n: items }), photos && t("n_photos", { n: photos })].filter(Boolean);
  return { waiting: parts.length > 0, text: parts.length ? t("unsent", { what: parts.join(", ") }) : t("all_sent") };
}

export function connectionText() {
  const failure = lanes.items.failure ?? lanes.photos.failure;
  if (!failure) {
    if (lanes.items.busy || lanes.photos.busy) return t("syncing");
    return tooLargeForProxy().length ? t("proxy_refuses") : waitingForWifi().length ? t("waits_for_wifi") : "";
  }
  if (!(failure instanceof RequestFailure)) return t("cannot_store");
  if (failure.status === 401) return t(setting("locked") ? "not_enrolled" : "former_locked");
  return t(failure.status ? "server_trouble" : "no_contact");
}

const describeRow = ({ item, name }) => (item ? describeEntry(pulledRecords("checklist").at(-1)?.data, item) : `${t("photo")} ${name}`);

function rowList(rows, more) {
  const entry = (row) =>
    h(row.item && isDanger(row.item) ? "li.warning" : "li", {}, h("strong", {}, row.place), ` · ${describeRow(row)}`, row.owner.id !== setting("inspector").id && ` (${row.owner.name})`, more?.(row));
  return h("ul.entries", {}, rows.slice(0, LISTED).map(entry), rows.length > LISTED && h("li", {}, t("n_more", { n: rows.length - LISTED })));
}

function refusalsCard() {
  const rows = refusedRows().sort((a, b) => Number(isSeen(a)) - Number(isSeen(b)));
  const why = ({ store, key, answer: { status, code, message } }) =>
    h("p", {}, h("span.badge.danger", {}, t(verdictOn(key) ?? status)), " ", hasText(`why_${code}`) ? t(`why_${code}`) : message, " ", t(store === "photos" ? "take_again" : verdictOn(key) ? `office_${verdictOn(key)}` : "office_has_it"));
  const acknowledge = () => writeOrAlarm(() => unseenRefusals().flatMap((row) => amend(row.store, row.key, { seen: isDismissed(row) ? "dismissed" : true })));
  return rows.length > 0 &&
    h("section.card", {}, h("h2", {}, t("objections")), unseenRefusals().length > 0 && button("", acknowledge, {}, t("understood")),
      dismissedNotice(dismissedItems()), rowList(rows, why));
}

function fileButtons() {
  const files = queueFiles();
  const save = (file) => () => saveQueueFile(file).catch((error) => alarm(t("not_saved"), t("storage_failed", { error })));
  return files.map((file) => button("", save(file), {}, t("save_file"), files.length > 1 && ` (${file.owner.name} ${file.number})`));
}

function sendAnyway() {
  sendOverAnyNetwork();
  syncNow();
}

/** Why photos are left when the rest has gone, and a way to send them all the same. */
function photosLeft() {
  const reason = (photos, why, text, action) =>
    photos.length > 0 && h("div.notice.wrap", {},
      h("span", {}, t(why, { n: photos.length, size: formatMegabytes(sizeOf(photos)) })),
      button("", action, {}, t(text)));
  return [
    reason(tooLargeForProxy(), "proxy_text", "try_again", syncNow),
    reason(waitingForWifi(), "wifi_text", "send_anyway", sendAnyway),
  ];
}

function toggle(key, text, on = Boolean(setting(key))) {
  const flip = async () => (await writeOrAlarm(() => [["settings", key, !setting(key)]])) && syncSoon();
  return button(".choice", flip, { "aria-pressed": on }, t(text));
}

const photoSettings = () =>
  h("section.card", {},
    h("h2", {}, t("photos")),
    h("div.wrap", {}, toggle("fullPhotos", "scale_down", !setting("fullPhotos")), knowsNetworkType() && toggle("wifiOnly", "wifi_only"), freeUpButton()),
    h("p", {}, t("scale_text"), " ", t(knowsNetworkType() ? "wifi_only_text" : "wifi_unknown")));

export function statusScreen(back) {
  const { waiting, text } = queueSummary();
  const synced = setting("synced");
  const failure = lanes.items.failure ?? lanes.photos.failure;
  return {
    title: t("status_title"),
    subtitle: setting("inspector").name,
    back,
    layout: ".narrow",
    body: [
      lacksRoom() && h("p.notice", {}, t("full_text")),
      refusalsCard(),
      h("section.card", {},
        h("h2", {}, text),
        h("div.wrap", {}, button(".primary", syncNow, {}, t("sync_now")), fileButtons()),
        h("p", {}, synced ? t("last_synced", { time: formatTime(synced) }) : t("never_synced"), " ", h("strong", {}, connectionText()), " ", failure?.message),
        photosLeft(),
        waiting && h("p", {}, t("queue_text")),
        rowList([...unsent("items").reverse(), ...unsent("photos")])),
      photoSettings(),
      h("section.card", {},
        h("h2", {}, t("this_tablet")),
        languageButtons(),
        h(`p.notice${device.persistent ? ".good" : ""}`, {}, t(device.persistent ? "persistent" : "not_persistent")),
        h("p", {}, t("version", { version: document.documentElement.dataset.version })),
        h("a.button", { href: "#/enrol" }, t("enrol_again"))),
    ],
  };
}
