// Tells of entries that the office has dismissed, and offers to send them again.
import { resubmit } from "../data/entries/dismissals.js";
import { assignmentById, checklistOf, poleById } from "../data/records.js";
import { button, h } from "../dom.js";
import { t } from "../texts/index.js";
import { askToConfirm, namedList, writeAndSync } from "./dialogs.js";
import { describeEntry } from "./entry-text.js";

/** @param {Item[]} items */
export function dismissedNotice(items) {
  const describe = (item) => [poleById(item.pole)?.nis_id, describeEntry(checklistOf(assignmentById(item.assignment)), item)].filter(Boolean).join(" · ");
  async function sendCopies() {
    const listing = namedList(t("resubmit_list"), items.map(describe));
    if (await askToConfirm(t("resubmit"), t("resubmit_text"), t("resubmit_yes"), listing)) await writeAndSync(() => resubmit(items));
  }
  return items.length > 0 && h("div.notice.wrap.dismissed", {}, h("span", {}, t("dismissed_text", { n: items.length })), button("", sendCopies, {}, t("resubmit")));
}
