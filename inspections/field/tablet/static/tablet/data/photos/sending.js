// Sends the photos, one at a time. None leaves the queue until the server has said that it has that very photo.
import { isDanger } from "../entries/dangers.js";
import { bytesOf, kept, setting, write, writeAnswer } from "../store.js";
import { answered, dropPhoto, ownedBy, owners, tokenOf, unsent } from "../sync/queue.js";
import { ask, Failure } from "../sync/server.js";

const FINAL_ERRORS = ["too_large", "not_a_photo"];
const ASKED = 200;
const LIMIT_LASTS_MS = 24 * 3600 * 1000;
const failures = new Map();
const insisted = new Set(); // to be sent over any network

export const tellsNetwork = () => navigator.connection?.type !== undefined;
export const mustWait = () => Boolean(setting("wifiOnly")) && ["cellular", "bluetooth", "wimax"].includes(navigator.connection?.type);

/** The photos that wait for Wi-Fi. One of a danger never does. */
export function waitingForWifi() {
  if (!mustWait()) return [];
  const urgent = new Set([...kept.items.values()].flatMap(({ item }) => (isDanger(item) && item.photos) || []));
  return unsent("photos").filter(({ key }) => !urgent.has(key) && !insisted.has(key));
}

/** The photos that are at least as large as one that a proxy has lately refused. */
export function tooLargeForProxy() {
  const limit = setting("photoLimit");
  return limit && Math.abs(Date.now() - limit.at) < LIMIT_LASTS_MS ? unsent("photos").filter(({ size }) => size >= limit.size) : [];
}

export function duePhotos() {
  const resting = new Set([...waitingForWifi(), ...tooLargeForProxy()].map(({ key }) => key));
  return unsent("photos").filter(({ key }) => !resting.has(key));
}

export const sendOverAnyNetwork = () => waitingForWifi().forEach(({ key }) => insisted.add(key));
export const forgetLimit = () => writeAnswer(() => (setting("photoLimit") ? [["settings", "photoLimit"]] : []));

async function pushPhoto({ key, name, owner, size }) {
  const [path, bytes] = [`photos/${key}?${new URLSearchParams({ name })}`, await bytesOf(key)];
  if (!bytes) return write(() => dropPhoto({ key })); // another tab has sent it and freed its room
  try {
    const { data, time } = await ask("PUT", path, { token: tokenOf(owner), bytes });
    if (data.sha256 !== key) throw new Failure();
    await writeAnswer(() => answered("photos", key, { status: "accepted" }, time));
  } catch (error) {
    // With no time of answer it never expires: the tablet has the only copy.
    if (FINAL_ERRORS.includes(error.code)) await writeAnswer(() => answered("photos", key, { status: "rejected", code: error.code, message: error.message }));
    else if (error.status === 413) await writeAnswer(() => [["settings", "photoLimit", { size, at: Date.now() }]]);
    else throw error;
  }
}

/** Takes off the queue what the server has already: after a restore, a new enrolment, or an answer that was lost. */
async function skipStored() {
  for (const owner of owners()) {
    const hashes = duePhotos().filter(ownedBy(owner)).map(({ key }) => key);
    for (let i = 0; i < hashes.length; i += ASKED) {
      const photos = hashes.slice(i, i + ASKED);
      try {
        const { data, time } = await ask("POST", "sync/photos", { token: tokenOf(owner), json: { photos } });
        const stored = photos.filter((hash) => Array.isArray(data.stored) && data.stored.includes(hash));
        await writeAnswer(() => stored.flatMap((hash) => answered("photos", hash, { status: "duplicate" }, time)));
      } catch (error) {
        if (!(error.status < 500)) throw error; // a refusal of the question must not stop the photos
      }
    }
  }
}

/** A photo that fails goes to the back, so that it cannot hold up the others. */
export async function pushPhotos() {
  const tries = (row) => failures.get(row.key) ?? 0;
  let failure, silences = 0;
  await skipStored();
  for (const row of duePhotos().sort((a, b) => tries(a) - tries(b))) {
    if (!duePhotos().some(({ key }) => key === row.key)) continue; // the Wi-Fi has gone, or a proxy has said no
    try {
      await pushPhoto(row);
      silences = 0;
    } catch (error) {
      failures.set(row.key, tries(row) + 1);
      failure = error;
      if (!error.status && ++silences === 2) break; // it is the network, then
    }
  }
  if (failure) throw failure;
}
