// The installed app: its service worker, its updates and its storage.
import { announce } from "./store.js";

export const device = { offlineReady: false, updateReady: false, persistent: false };
const RETRY_MS = 15_000;
let registration, updating;

function readWorkerState() {
  device.offlineReady = Boolean(navigator.serviceWorker.controller ?? registration?.active);
  device.updateReady ||= Boolean(registration?.waiting && registration.active);
  announce();
}

/** Installs the app, or looks for a new release. It may well fail for lack of coverage, and is called again. */
export async function install() {
  try {
    registration = await navigator.serviceWorker.register("/field/service-worker.js");
    const watch = () => registration.installing?.addEventListener("statechange", readWorkerState);
    registration.onupdatefound = watch;
    watch();
    readWorkerState();
    await registration.update();
  } catch {
    // `offlineReady` tells the inspector how things stand.
  }
}

export function watchWorker() {
  if (!navigator.serviceWorker) return;
  let controlled = Boolean(navigator.serviceWorker.controller);
  setInterval(() => device.offlineReady || install(), RETRY_MS);
  navigator.serviceWorker.oncontrollerchange = () => {
    if (updating) return location.reload();
    // Where another tab took the update, this one has all its files in memory and can wait for a tap.
    device.updateReady = controlled;
    controlled = true;
    readWorkerState();
  };
  readWorkerState();
}

export function applyUpdate() {
  updating = true;
  if (registration?.waiting) registration.waiting.postMessage("update");
  else location.reload();
}

export async function protectStorage() {
  device.persistent = Boolean(await navigator.storage?.persist?.());
  announce();
}
