import { protectStorage } from "../data/device.js";
import { storableText } from "../data/entries/recording.js";
import { announce, setting } from "../data/store.js";
import { enrol } from "../data/sync.js";
import { RequestFailure } from "../data/sync/api.js";
import { unsent } from "../data/sync/queue.js";
import { h } from "../dom.js";
import { t } from "../texts/index.js";
import { languageButtons } from "./widgets.js";

let busy, failure;

async function submit(event) {
  event.preventDefault();
  if (busy) return;
  const fields = new FormData(event.target);
  busy = true;
  failure = undefined;
  announce();
  try {
    await enrol(storableText(fields.get("code")), storableText(fields.get("name")) || t("tablet"));
    location.replace("#/"); // the code leaves the history too
    protectStorage();
  } catch (error) {
    failure = error;
  }
  busy = false;
  announce();
}

function complaint() {
  if (!(failure instanceof RequestFailure)) return t("storage_failed", { error: failure });
  return failure.code ? failure.message : t("enrol_offline");
}

export function enrolScreen(code) {
  const inspector = setting("inspector");
  const waiting = unsent("items").length + unsent("photos").length;
  const exact = { autocomplete: "off", autocapitalize: "characters", autocorrect: "off", spellcheck: "false" };
  return {
    title: t("enrol_title"),
    back: inspector && "#/",
    layout: ".narrow",
    enrolling: true,
    body: [
      h("p", {}, t("enrol_text")),
      inspector && h("p.notice", {}, t("enrolled_as", { name: inspector.name }), waiting > 0 && ` ${t("queue_stays", { n: waiting })}`),
      h("form", { onsubmit: submit },
        h("label", {}, t("code"), h("input", { name: "code", required: true, value: code, ...exact })),
        h("label", {}, t("tablet_name"), h("input", { name: "name", maxlength: 100, value: setting("tablet"), placeholder: t("tablet") })),
        failure && h("p.complaint", { role: "alert" }, complaint()),
        h("button.primary", { disabled: Boolean(busy) }, t("enrol"))),
      languageButtons(),
    ],
  };
}
