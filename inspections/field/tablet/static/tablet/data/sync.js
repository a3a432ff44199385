// Decides when to talk to the server. Photos have a lane of their own, so grades never wait for them.
import { convertPatrolMarks } from "./entries/patrol.js";
import { queueFives } from "./entries/undo-window.js";
import { duePhotos, forgetProxyLimit, mustWaitForWifi, pushPhotos } from "./photos/uploads.js";
import { announce, changes, refresh, setting, write, writeAnswer } from "./store.js";
import { callApi, RequestFailure } from "./sync/api.js";
import { dropRecords, pull } from "./sync/pull.js";
import { pushItems } from "./sync/push.js";
import { sendAgain } from "./sync/queue.js";

const AFTER_TAP_MS = 4000; // so that a pole's taps go together
const RETRY_MS = 15_000;
const IDLE_MS = 120_000;

export const lanes = { items: { wait: 0 }, photos: { wait: 0 } };
let timer;

/** Runs `work` in one tab at a time. A call that comes meanwhile makes it run once more. */
async function runLane(name, work) {
  const lane = lanes[name];
  lane.wanted = true;
  if (lane.busy) return;
  lane.busy = true;
  announce();
  while (lane.wanted && !lane.resting) {
    lane.wanted = false;
    try {
      await navigator.locks.request(`stolpe-${name}`, () => refresh().then(work));
      Object.assign(lane, { failure: undefined, wait: 0 });
    } catch (error) {
      Object.assign(lane, { failure: error, wait: Math.min(lane.wait + RETRY_MS, IDLE_MS) });
      // A tap may try the grades again, but not megabytes of photos.
      if (name === "photos") lane.resting = setTimeout(retryPhotos, lane.wait);
      else syncSoon(lane.wait);
    }
  }
  lane.busy = false;
  announce();
}

function retryPhotos() {
  clearTimeout(lanes.photos.resting);
  lanes.photos.resting = undefined;
  sync();
}

async function pushAndPull() {
  await writeAnswer(convertPatrolMarks);
  const failure = await pushItems().catch((error) => error);
  try {
    await pull();
    changes.dispatchEvent(new Event("pulled"));
    if (failure) throw failure;
    await pushItems(); // what a reset has put back in the queue
  } finally {
    if (duePhotos().length) runLane("photos", pushPhotos);
    else lanes.photos.failure = undefined;
  }
}

function sync() {
  syncSoon(IDLE_MS);
  if (setting("inspector")) runLane("items", pushAndPull);
}
changes.addEventListener("queued", sync);

export function syncSoon(delay = AFTER_TAP_MS) {
  clearTimeout(timer);
  timer = setTimeout(sync, delay);
}

/** For when what failed may work now: the app has woken, or the network has come. */
export function syncAfresh() {
  lanes.photos.wait = 0;
  retryPhotos();
}

/** For when the network changes, which browsers also say of its speed. */
export function syncIfOnWifi() {
  announce();
  if (setting("wifiOnly") && !mustWaitForWifi() && duePhotos().length) sync();
}

/** What the inspector asks for by hand: no 5 waits any longer, and a proxy gets a new try. */
export async function syncNow() {
  await Promise.allSettled([queueFives(), forgetProxyLimit()]);
  syncAfresh();
}

export async function enrol(code, name) {
  const { data } = await callApi("POST", "sync/enrol", { json: { code, name } });
  if (!data.token || !data.inspector) throw new RequestFailure();
  const { token, inspector } = data;
  await write(() => [
    ...(setting("inspector")?.id === inspector.id ? [] : dropRecords()),
    // A new credential starts without a cursor, so the server cannot say whether it was restored meanwhile.
    ...sendAgain(),
    ["settings", "accounts", { ...setting("accounts"), [inspector.id]: { token, inspector } }],
    ["settings", "inspector", inspector],
    ["settings", "tablet", name],
    ["settings", "cursor"],
    ["settings", "locked"],
  ]);
  syncAfresh();
}
