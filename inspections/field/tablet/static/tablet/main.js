import { install, protectStorage, watchWorker } from "./data/device.js";
import { queueFives } from "./data/entries/undo-window.js";
import { followGps } from "./data/map/gps.js";
import { watchCorridors } from "./data/map/tiles.js";
import { watchThumbnails } from "./data/photos/downloads.js";
import { assignmentById, checklistOf, poleById } from "./data/records.js";
import { changes, refresh, setting } from "./data/store.js";
import { syncAfresh, syncIfOnWifi } from "./data/sync.js";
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
let lastHash = "#/";
let waitingToDraw;

/** The screen for #code=…, #/enrol, #/status, #/ASSIGNMENT or #/ASSIGNMENT/POLE, and its assignment.
 * @returns {[AppScreen, Assignment?]} */
function route() {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  const [, section, poleId] = location.hash.split("/");
  if (code || section === "enrol" || !setting("inspector")) return [enrolScreen(code ?? "")];
  if (section === "status") return [statusScreen(lastHash)];
  lastHash = location.hash || "#/";
  const assignment = assignmentById(section);
  if (!assignment || !checklistOf(assignment)) return [homeScreen()];
  const pole = assignment.poles.includes(Number(poleId)) && poleById(poleId);
  return [pole ? poleScreen(assignment, pole) : lineScreen(assignment), assignment];
}

function render() {
  waitingToDraw = false;
  const [screen, assignment] = route();
  document.documentElement.lang = language();
  draw(app, frame(`${location.hash} ${screen.layout}`, screen));
  showMap(assignment);
  followGps(Boolean(assignment) && !document.hidden);
}

function renderSoon() {
  if (!waitingToDraw) requestAnimationFrame(render);
  waitingToDraw = true;
}

/** Shows the list of poles at the one that was just left. */
function navigated({ oldURL }) {
  render();
  [...app.querySelectorAll("a")].find((link) => link.matches(".pole") && link.href === oldURL)?.scrollIntoView({ block: "center" });
}

function sleep() {
  followGps(false);
  queueFives(); // there may be no later
}

function wake() {
  renderSoon();
  refresh().catch(() => {}).then(syncAfresh); // the sync reports a failure
  install();
  protectStorage();
}

const showFatal = (title, text) => draw(app, h("main.narrow", {}, h("h1", {}, title), h("p.complaint", { role: "alert" }, text)));

async function start() {
  if (!isSecureContext) return showFatal(t("https_title"), t("https_text", { address: location.origin }));
  if (!navigator.locks) return showFatal(t("cannot_start"), t("old_browser"));
  try {
    await refresh();
  } catch (error) {
    install(); // a newer release may be what it takes
    return showFatal(t("cannot_start"), t(error?.name === "VersionError" ? "newer_data" : "no_storage", { error }));
  }
  changes.addEventListener("change", renderSoon);
  addEventListener("hashchange", navigated);
  addEventListener("online", wake);
  document.addEventListener("visibilitychange", () => (document.hidden ? sleep() : wake()));
  navigator.connection?.addEventListener("change", syncIfOnWifi);
  watchWorker();
  watchCorridors();
  watchThumbnails();
  render();
  wake();
  reopenDrafts();
}

start();
