// Sends the photos, one at a time. None leaves the queue until the server has said that it has that very photo.
import { isDanger } from "../entries/dangers.js";
import { bytesOf, mirror, setting, write, writeAnswer } from "../store.js";
import { callApi, RequestFailure } from "../sync/api.js";
import { dropPhoto, markAnswered, ownedBy, owners, tokenOf, unsent } from "../sync/queue.js";

const FINAL_ERRORS = ["too_large", "not_a_photo"];
const HASHES_A_REQUEST = 200;
const LIMIT_LASTS_MS = 24 * 3600 * 1000;
const failuresByHash = new Map();
const hashesForAnyNetwork = new Set(); // to be sent over any network

export const knowsNetworkType = () => navigator.connection?.type !== undefined;
export const mustWaitForWifi = () => Boolean(setting("wifiOnly")) && ["cellular", "bluetooth", "wimax"].includes(navigator.connection?.type);

/** The photos that wait for Wi-Fi. One of a danger never does. */
export function waitingForWifi() {
  if (!mustWaitForWifi()) return [];
  const urgent = new Set([...mirror.items.values()].flatMap(({ item }) => (isDanger(item) && item.photos) || []));
  return unsent("photos").filter(({ key }) => !urgent.has(key) && !hashesForAnyNetwork.has(key));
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

export function sendOverAnyNetwork() {
  for (const { key } of waitingForWifi()) hashesForAnyNetwork.add(key);
}

export const forgetProxyLimit = () => writeAnswer(() => (setting("photoLimit") ? [["settings", "photoLimit"]] : []));

async function pushPhoto({ key, name, owner, size }) {
  const path = `photos/${key}?${new URLSearchParams({ name })}`;
  const bytes = await bytesOf(key);
  if (!bytes) return write(() => dropPhoto({ key })); // another tab has sent it and freed its room
  try {
    const { data, time } = await callApi("PUT", path, { token: tokenOf(owner), bytes });
    if (data.sha256 !== key) throw new RequestFailure();
    await writeAnswer(() => markAnswered("photos", key, { status: "accepted" }, time));
  } catch (error) {
    // With no time of answer it never expires: the tablet has the only copy.
    if (FINAL_ERRORS.includes(error.code)) await writeAnswer(() => markAnswered("photos", key, { status: "rejected", code: error.code, message: error.message }));
    else if (error.status === 413) await writeAnswer(() => [["settings", "photoLimit", { size, at: Date.now() }]]);
    else throw error;
  }
}

/** Takes off the queue what the server has already: after a restore, a new enrolment, or an answer that was lost. */
async function skipStored() {
  for (const owner of owners()) {
    const hashes = duePhotos().filter(ownedBy(owner)).map(({ key }) => key);
    for (let i = 0; i < hashes.length; i += HASHES_A_REQUEST) {
      const photos = hashes.slice(i, i + HASHES_A_REQUEST);
      try {
        const { data, time } = await callApi("POST", "sync/photos", { token: tokenOf(owner), json: { photos } });
        const hashesOnServer = photos.filter((hash) => Array.isArray(data.stored) && data.stored.includes(hash));
        await writeAnswer(() => hashesOnServer.flatMap((hash) => markAnswered("photos", hash, { status: "duplicate" }, time)));
      } catch (error) {
        if (!(error.status < 500)) throw error; // a refusal of the question must not stop the photos
      }
    }
  }
}

/** A photo that fails goes to the back, so that it cannot hold up the others. */
export async function pushPhotos() {
  const tries = (row) => failuresByHash.get(row.key) ?? 0;
  let failure, silences = 0;
  await skipStored();
  for (const row of duePhotos().sort((a, b) => tries(a) - tries(b))) {
    if (!duePhotos().some(({ key }) => key === row.key)) continue; // the Wi-Fi has gone, or a proxy has said no
    try {
      await pushPhoto(row);
      silences = 0;
    } catch (error) {
      failuresByHash.set(row.key, tries(row) + 1);
      failure = error;
      if (!error.status && ++silences === 2) break; // it is the network, then
    }
  }
  if (failure) throw failure;
}
