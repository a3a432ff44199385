// What surrounds every screen.
import { applyUpdate, device } from "../data/device.js";
import { lacksRoom, setting } from "../data/store.js";
import { button, h, icon } from "../dom.js";
import { t } from "../texts/index.js";
import { connectionText, queueSummary, unseenRefusals } from "./status.js";

// What a sync finds is shown here, where it cannot move a grade's button from under a finger.
function statusButton() {
  const { waiting, text } = queueSummary();
  const n = unseenRefusals().length;
  const trouble = n ? t("n_objections", { n }) : setting("locked") ? t("not_enrolled") : lacksRoom() && t("full");
  const tone = trouble ? "danger" : waiting ? "started" : "done";
  return h(`a.button.status.${tone}`, { href: "#/status" }, h("span", {}, h("b", {}, text), h("small", {}, trouble || connectionText())));
}

const notices = (enrolling) => [
  setting("locked") && !enrolling && h("p.notice.bar", {}, t("locked"), h("a.button", { href: "#/enrol" }, t("enrol_again"))),
  device.updateReady && h("p.notice.bar", {}, t("update_ready"), button(".primary", applyUpdate, {}, t("update"))),
];

/** @param {AppScreen} screen */
export function frame(key, screen) {
  const { title, subtitle, back, banner, layout = "", body, footer, enrolling } = screen;
  return h("div.screen", { "data-key": key },
    h("header", {},
      back && h("a.button.square", { href: back, "aria-label": t("back") }, icon("back")),
      h("div", {}, h("h1", {}, title), h("small", {}, subtitle)),
      setting("inspector") && statusButton()),
    h("div", {}, footer ? banner : notices(enrolling)),
    h(`main${layout}`, {}, body),
    footer && h("footer", {}, footer));
}
