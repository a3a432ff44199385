// Keeps the base map along the open assignments, within limits, and lets go of the rest.
import { assignments, polesOf } from "../entries/survey.js";
import { announce, changes, setting } from "../store.js";
import { tokenOf, unsent } from "../sync/queue.js";
import { ask } from "../sync/server.js";
import { corridor } from "./corridor.js";
import { countTiles, dropTiles, factsOf, gaveWayLately, keepAbout, keepTile, keptAbout } from "./tile-store.js";

// `reserve` is left free for grades and photos.
export const limits = { tiles: 12_000, bytes: 200e6, reserve: 300e6 };
const PATIENCE_MS = 30_000;
const AT_ONCE = 3;

/** `about` is the server's description. `state` is "coming", "kept", "partly" or "no_room". */
export const baseMap = { about: undefined, state: undefined, done: 0, total: 0, bytes: 0 };
let settled; // the wanted tiles and the number kept, when there was last nothing more to fetch

function tell(news) {
  Object.assign(baseMap, news);
  announce();
}

/** An empty Blob where the map has nothing. A guest network's login page is no tile. */
export async function fetchTile(key, name) {
  const headers = { Authorization: `Bearer ${tokenOf(setting("inspector"))}` };
  const options = { headers, credentials: "omit", redirect: "error", cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) };
  const response = await fetch(`/api/v1/basemap/${key}/${name}`, options);
  const blob = await response.blob();
  if (response.status === 204 || (response.ok && blob.type.startsWith("image/"))) return blob;
  throw new Error(`No tile: ${response.status}`);
}

async function spareRoom() {
  const { quota = Infinity, usage = 0 } = (await navigator.storage?.estimate?.()) ?? {};
  return gaveWayLately() ? 0 : quota - usage - limits.reserve;
}

/** Goes through the tiles from the most useful down, and fetches those that are missing or of an older map. */
async function fill(key, names, online) {
  const queued = unsent("items").length;
  let [bytes, state] = [0, "kept"];
  for (let done = 0; done < names.length; done += AT_ONCE) {
    const batch = names.slice(done, done + AT_ONCE);
    const had = await Promise.all(batch.map(factsOf));
    if (state === "kept" && had.some((facts) => facts?.key !== key)) {
      if (!online || unsent("items").length > queued) state = "partly"; // new grades have the network first
      else if ((await spareRoom()) <= 0) state = "no_room";
      else {
        if (baseMap.state !== "coming" || done % 30 === 0) tell({ state: "coming", done, total: names.length });
        const renew = async (name, i) => {
          if (had[i]?.key === key) return;
          const blob = await fetchTile(key, name);
          if (gaveWayLately()) return void (state = "no_room");
          await keepTile(name, key, blob);
          had[i] = { bytes: blob.size };
        };
        const failure = (await Promise.allSettled(batch.map(renew))).find(({ reason }) => reason)?.reason;
        if (failure) state = failure.name === "QuotaExceededError" ? "no_room" : "partly";
      }
    }
    const more = had.reduce((sum, facts) => sum + (facts?.bytes ?? 0), 0);
    if (bytes + more > limits.bytes) {
      await dropTiles(new Set(names.slice(0, done)));
      return { bytes, state: "no_room", full: true };
    }
    bytes += more;
  }
  return { bytes, state: state === "kept" && names.length >= limits.tiles ? "no_room" : state, full: state === "kept" };
}

async function askForMap() {
  const { data } = await ask("GET", "basemap", { token: tokenOf(setting("inspector")) });
  if (!("map" in data)) throw new Error("No answer");
  if (data.map?.key !== baseMap.about?.key) tell({ about: data.map ?? undefined });
  if (data.map?.key !== (await keptAbout())?.key) await keepAbout(data.map);
}

async function keepCorridors(online) {
  if (online) await askForMap().catch(() => (online = false));
  const { about } = baseMap;
  const names = about ? corridor(assignments().map(polesOf), about, limits.tiles) : [];
  const standing = async () => `${about?.key} ${names} ${await countTiles()}`;
  if ((await standing()) === settled) return;
  await dropTiles(new Set(names));
  const { full, ...outcome } = await fill(about?.key, names, online);
  settled = full ? await standing() : undefined;
  tell({ ...outcome, total: names.length });
}

/** Looks over what is kept now, and again after every pull. */
export function watchCorridors() {
  let waiting;
  const inTurn = (work) => navigator.locks.request("stolpe-map", () => work().catch(() => tell({ state: "partly" })));
  keptAbout().then((about) => tell({ about: about ?? undefined }), () => {}).then(() => inTurn(() => keepCorridors(false)));
  changes.addEventListener("pulled", () => {
    if (!waiting) inTurn(() => ((waiting = false), keepCorridors(true)));
    waiting = true;
  });
  changes.addEventListener("change", () => gaveWayLately() && Object.assign(baseMap, { state: "no_room", bytes: 0 }));
}
