// Keeps the base map along the open assignments, within limits, and lets go of the rest.
import { openAssignments, polesOf } from "../records.js";
import { announce, changes, setting } from "../store.js";
import { callApi } from "../sync/api.js";
import { afterEachPull } from "../sync/pull.js";
import { tokenOf, unsent } from "../sync/queue.js";
import { corridorTiles } from "./corridor.js";
import { countTiles, droppedTilesLately, dropTiles, readMapDescription, saveMapDescription, saveTile, tileHeaders } from "./tile-store.js";

// `reserve` is left free for grades and photos.
export const tileLimits = { tiles: 12_000, bytes: 200e6, reserve: 300e6 };
const PATIENCE_MS = 30_000;
const AT_ONCE = 3;

/** `description` is the server's. `state` is "coming", "kept", "partly" or "no_room". */
export const baseMap = { description: undefined, state: undefined, done: 0, total: 0, bytes: 0 };
let settledFingerprint; // the wanted tiles and the number kept, when there was last nothing more to fetch

function updateBaseMap(news) {
  Object.assign(baseMap, news);
  announce();
}

/** An empty Blob where the map has nothing. A guest network's login page is no tile. */
export async function fetchTile(key, name) {
  const headers = { Authorization: `Bearer ${tokenOf(setting("inspector"))}` };
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const response = await fetch(`/api/v1/basemap/${key}/${name}`, { headers, credentials: "omit", redirect: "error", cache: "no-store", signal });
  const blob = await response.blob();
  if (response.status === 204 || (response.ok && blob.type.startsWith("image/"))) return blob;
  throw new Error(`No tile: ${response.status}`);
}

async function spareRoom() {
  const { quota = Infinity, usage = 0 } = (await navigator.storage?.estimate?.()) ?? {};
  return droppedTilesLately() ? 0 : quota - usage - tileLimits.reserve;
}

/** Goes through the tiles from the most useful down, and fetches those that are missing or of an older map. */
async function fetchMissingTiles(key, names, online) {
  const queued = unsent("items").length;
  let bytes = 0;
  let state = "kept";
  for (let done = 0; done < names.length; done += AT_ONCE) {
    const batch = names.slice(done, done + AT_ONCE);
    const cachedTiles = await Promise.all(batch.map(tileHeaders));
    if (state === "kept" && cachedTiles.some((facts) => facts?.key !== key)) {
      if (!online || unsent("items").length > queued) state = "partly"; // new grades have the network first
      else if ((await spareRoom()) <= 0) state = "no_room";
      else {
        if (baseMap.state !== "coming" || done % 30 === 0) updateBaseMap({ state: "coming", done, total: names.length });
        const renew = async (name, i) => {
          if (cachedTiles[i]?.key === key) return;
          const blob = await fetchTile(key, name);
          if (droppedTilesLately()) throw new DOMException("The room is needed", "QuotaExceededError");
          await saveTile(name, key, blob);
          cachedTiles[i] = { bytes: blob.size };
        };
        const failure = (await Promise.allSettled(batch.map(renew))).find((outcome) => outcome.status === "rejected")?.reason;
        if (failure) state = failure.name === "QuotaExceededError" ? "no_room" : "partly";
      }
    }
    const batchBytes = cachedTiles.reduce((sum, facts) => sum + (facts?.bytes ?? 0), 0);
    if (bytes + batchBytes > tileLimits.bytes) {
      await dropTiles(new Set(names.slice(0, done)));
      return { bytes, state: "no_room", full: true };
    }
    bytes += batchBytes;
  }
  return { bytes, state: state === "kept" && names.length >= tileLimits.tiles ? "no_room" : state, full: state === "kept" };
}

async function fetchMapDescription() {
  const { data } = await callApi("GET", "basemap", { token: tokenOf(setting("inspector")) });
  if (!("map" in data)) throw new Error("No answer");
  if (data.map?.key !== baseMap.description?.key) updateBaseMap({ description: data.map ?? undefined });
  if (data.map?.key !== (await readMapDescription())?.key) await saveMapDescription(data.map);
}

async function keepCorridors(online) {
  if (online) await fetchMapDescription().catch(() => (online = false));
  const { description } = baseMap;
  const names = description ? corridorTiles(openAssignments().map(polesOf), description, tileLimits.tiles) : [];
  const fingerprint = async () => `${description?.key} ${names} ${await countTiles()}`;
  if ((await fingerprint()) === settledFingerprint) return;
  await dropTiles(new Set(names));
  const { full, ...outcome } = await fetchMissingTiles(description?.key, names, online);
  settledFingerprint = full ? await fingerprint() : undefined;
  updateBaseMap({ ...outcome, total: names.length });
}

/** Looks over what is kept now, and again after every pull. */
export function watchCorridors() {
  const inTurn = (work) => navigator.locks.request("stolpe-map", () => work().catch(() => updateBaseMap({ state: "partly" })));
  readMapDescription().then((description) => updateBaseMap({ description: description ?? undefined }), () => {}).then(() => inTurn(() => keepCorridors(false)));
  afterEachPull(inTurn, () => keepCorridors(true));
  changes.addEventListener("change", () => droppedTilesLately() && Object.assign(baseMap, { state: "no_room", bytes: 0 }));
}
