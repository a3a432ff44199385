// What surrounds every screen. A screen is {title, subtitle?, back?, banner?, layout?, body, footer?, enrolling?}.
import { device, update } from "../data/device.js";
import { lacksRoom, setting } from "../data/store.js";
import { button, h, icon } from "../dom.js";
import { t } from "../texts/index.js";
import { connection, queueSummary, unseenProblems } from "./status.js";

// What a sync finds is shown here, where it cannot move a grade's button from under a finger.
function statusButton() {
  const [{ waiting, text }, n] = [queueSummary(), unseenProblems().length];
  const trouble = n ? t("n_objections", { n }) : setting("locked") ? t("not_enrolled") : lacksRoom() && t("full");
  const tone = trouble ? "danger" : waiting ? "started" : "done";
  return h(`a.button.status.${tone}`, { href: "#/status" }, h("span", {}, h("b", {}, text), h("small", {}, trouble || connection())));
}

const notices = (enrolling) => [
  setting("locked") && !enrolling && h("p.notice.bar", {}, t("locked"), h("a.button", { href: "#/enrol" }, t("enrol_again"))),
  device.updateReady && h("p.notice.bar", {}, t("update_ready"), button(".primary", update, {}, t("update"))),
];

export function frame(key, { title, subtitle, back, banner, layout = "", body, footer, enrolling }) {
  return h("div.screen", { "data-key": key },
    h("header", {},
      back && h("a.button.square", { href: back, "aria-label": t("back") }, icon("back")),
      h("div", {}, h("h1", {}, title), h("small", {}, subtitle)),
      setting("inspector") && statusButton()),
    h("div", {}, footer ? banner : notices(enrolling)),
    h(`main${layout}`, {}, body),
    footer && h("footer", {}, footer));
}
