import { install, protectStorage, watchWorker } from "./data/device.js";
import { queueFives } from "./data/entries/slips.js";
import { assignment, checklistOf, pole } from "./data/entries/survey.js";
import { follow } from "./data/map/gps.js";
import { watchCorridors } from "./data/map/tiles.js";
import { watchSmallPhotos } from "./data/photos/fetching.js";
import { changes, refresh, setting } from "./data/store.js";
import { syncAfresh, syncIfCheap } from "./data/sync.js";
import { draw, h } from "./dom.js";
import { enrolScreen } from "./screens/enrol.js";
import { reopenDrafts } from "./screens/forms/form.js";
import { frame } from "./screens/frame.js";
import { homeScreen } from "./screens/home.js";
import { lineScreen } from "./screens/line/line.js";
import { showMap } from "./screens/line/map.js";
import { poleScreen } from "./screens/pole/pole.js";
import { statusScreen } from "./screens/status.js";
import { language, t } from "./texts/index.js";

const app = document.getElementById("app");
let lastPlace = "#/";
let waitingToDraw;

/** The screen for #code=…, #/enrol, #/status, #/ASSIGNMENT or #/ASSIGNMENT/POLE, and its assignment. */
function route() {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  const [, first, second] = location.hash.split("/");
  if (code || first === "enrol" || !setting("inspector")) return [enrolScreen(code ?? "")];
  if (first === "status") return [statusScreen(lastPlace)];
  lastPlace = location.hash || "#/";
  const job = assignment(first);
  if (!job || !checklistOf(job)) return [homeScreen()];
  const site = job.poles.includes(Number(second)) && pole(second);
  return [site ? poleScreen(job, site) : lineScreen(job), job];
}

function render() {
  waitingToDraw = false;
  const [screen, job] = route();
  document.documentElement.lang = language();
  draw(app, frame(`${location.hash} ${screen.layout}`, screen));
  showMap(job);
  follow(Boolean(job) && !document.hidden);
}

function renderSoon() {
  if (!waitingToDraw) requestAnimationFrame(render);
  waitingToDraw = true;
}

/** Shows the list of poles at the one that was just left. */
function navigated({ oldURL }) {
  render();
  [...app.querySelectorAll("a.pole")].find((link) => link.href === oldURL)?.scrollIntoView({ block: "center" });
}

function sleep() {
  follow(false);
  queueFives(); // there may be no later
}

function wake() {
  renderSoon();
  refresh().catch(() => {}).then(syncAfresh); // the sync reports a failure
  install();
  protectStorage();
}

const stop = (title, text) => draw(app, h("main.narrow", {}, h("h1", {}, title), h("p.complaint", { role: "alert" }, text)));

async function start() {
  if (!isSecureContext) return stop(t("https_title"), t("https_text", { address: location.origin }));
  if (!navigator.locks) return stop(t("cannot_start"), t("old_browser"));
  try {
    await refresh();
  } catch (error) {
    install(); // a newer release may be what it takes
    return stop(t("cannot_start"), t(error?.name === "VersionError" ? "newer_data" : "no_storage", { error }));
  }
  changes.addEventListener("change", renderSoon);
  addEventListener("hashchange", navigated);
  addEventListener("online", wake);
  document.addEventListener("visibilitychange", () => (document.hidden ? sleep() : wake()));
  navigator.connection?.addEventListener("change", syncIfCheap);
  watchWorker();
  watchCorridors();
  watchSmallPhotos();
  render();
  wake();
  reopenDrafts();
}

start();
