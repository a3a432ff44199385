// Decides when to talk to the server. Photos have a lane of their own, so grades never wait for them.
import { dropRecords, pull } from "./pull.js";
import { pushItems, pushPhotos } from "./push.js";
import { sendAgain, unsent } from "./queue.js";
import { ask, Failure } from "./server.js";
import { announce, changes, refresh, setting, write } from "./store.js";

const AFTER_TAP_MS = 4000; // time to put a slip of the glove right before it alerts anyone
const RETRY_MS = 15_000;
const IDLE_MS = 120_000;

export const lanes = { items: { wait: 0 }, photos: { wait: 0 } };
let timer;

/** Runs `work` in one tab at a time. A call that comes meanwhile makes it run once more. */
async function run(name, work) {
  const lane = lanes[name];
  lane.wanted = true;
  if (lane.busy) return;
  lane.busy = true;
  announce();
  while (lane.wanted) {
    lane.wanted = false;
    try {
      await navigator.locks.request(`stolpe-${name}`, () => refresh().then(work));
      Object.assign(lane, { failure: undefined, wait: 0 });
    } catch (error) {
      Object.assign(lane, { failure: error, wait: Math.min(lane.wait + RETRY_MS, IDLE_MS) });
    }
  }
  lane.busy = false;
  announce();
  if (lane.failure) syncSoon(lane.wait);
}

async function exchange() {
  const failure = await pushItems().catch((error) => error);
  try {
    await pull();
    changes.dispatchEvent(new Event("pulled"));
    if (failure) throw failure;
    await pushItems(); // what a reset has put back in the queue
  } finally {
    if (unsent("photos").length) run("photos", pushPhotos);
    else lanes.photos.failure = undefined;
  }
}

export function syncNow() {
  syncSoon(IDLE_MS);
  if (setting("inspector")) run("items", exchange);
}

export function syncSoon(delay = AFTER_TAP_MS) {
  clearTimeout(timer);
  timer = setTimeout(syncNow, delay);
}

export async function enrol(code, name) {
  const { data } = await ask("POST", "sync/enrol", { json: { code, name } });
  if (!data.token || !data.inspector) throw new Failure();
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
  syncNow();
}
