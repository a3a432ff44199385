import { changes, isQuotaError, write } from "../data/store.js";
import { syncSoon } from "../data/sync.js";
import { dropSentPhotos, sentPhotos, sizeOf } from "../data/sync/queue.js";
import { button, draw, h } from "../dom.js";
import { formatMegabytes, t } from "../texts/index.js";

/** Shows `content(close)` above the screen, and keeps it up to date. Resolves to what `close` is given. */
export function dialog(classes, content, onEscape) {
  return new Promise((resolve) => {
    const element = document.body.appendChild(h(`dialog${classes}`, {}));
    const redraw = () => draw(element, content(close));
    function close(result) {
      if (!element.isConnected) return;
      changes.removeEventListener("change", redraw);
      element.close();
      element.remove();
      document.getElementById("app").animate({ pointerEvents: ["none", "none"] }, 500); // as `settle` in app.css
      resolve(result);
    }
    // Escape, and Android's back gesture.
    element.onclose = () => {
      if (!element.isConnected || !onEscape) return close();
      element.showModal();
      onEscape(close);
    };
    changes.addEventListener("change", redraw);
    redraw();
    element.showModal();
  });
}

export const sheet = (title, body, ...buttons) => [h("h2", {}, title), h("div.body", {}, body), h("footer", {}, buttons)];

export function askToConfirm(title, text, yes, ...details) {
  const body = h("div", {}, h("p", {}, text), details);
  // Each drawing takes a copy, or it would pull the shown text out from under a scrolling finger.
  return dialog("", (close) =>
    sheet(title, body.cloneNode(true), button("", () => close(false), {}, t("go_back")), button(".primary", () => close(true), {}, yes)),
  );
}

/** Names, in a question, what the answer will affect. */
export const namedList = (title, texts) =>
  texts.length > 0 && h("section.named", {}, h("h3", {}, title), h("ul", {}, texts.map((text) => h("li", {}, text))));

export function alarm(title, text, remedy) {
  if (document.querySelector("dialog.alarm")) return;
  navigator.vibrate?.([200, 100, 200, 100, 200]);
  dialog(".alarm", (close) => sheet(title, h("p", { role: "alert" }, text), remedy?.(close), button(".primary", close, {}, t("understood"))));
}

/** The button that removes the photos that the server has, if there are any. */
export function freeUpButton(before) {
  async function free() {
    before?.();
    if (await askToConfirm(t("free_space_title"), t("free_space_text"), t("remove")) && await writeOrAlarm(dropSentPhotos)) syncSoon();
  }
  return sentPhotos().length > 0 && button("", free, {}, t("free_space", { size: formatMegabytes(sizeOf(sentPhotos())) }));
}

/** `write`, with a failure that cannot be missed. Resolves to whether it was stored. */
export async function writeOrAlarm(plan) {
  try {
    await write(plan);
    return true;
  } catch (error) {
    if (isQuotaError(error)) alarm(t("not_saved"), t("storage_full"), freeUpButton);
    else alarm(t("not_saved"), t("storage_failed", { error }));
    return false;
  }
}

/** `writeOrAlarm`, for what goes to the server. */
export async function writeAndSync(plan) {
  if (!(await writeOrAlarm(plan))) return false;
  navigator.vibrate?.(20);
  syncSoon();
  return true;
}
