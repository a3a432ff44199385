// Keeps a small copy of every photo that the poles of the open assignments show.
import { droppedTilesLately } from "../map/tile-store.js";
import { pulledRecords } from "../records.js";
import { announce, mirror, setting } from "../store.js";
import { afterEachPull } from "../sync/pull.js";
import { tokenOf } from "../sync/queue.js";
import { cachedThumbnails, dropThumbnails, listThumbnails, saveThumbnail } from "./thumbnail-store.js";
import { mustWaitForWifi } from "./uploads.js";

const MAX_THUMBNAILS = 3000; // of at most 320 px, so some 60 MB
const PATIENCE_MS = 30_000;
const RETRY_MS = 60_000;
const missingSince = new Map(); // when the server last lacked each: a colleague's photo can come days after its entry

export const thumbnailDownloads = { left: 0 };

/** A Blob, or undefined where the server has none. `size` is "thumbnail" or "preview". */
export async function fetchPhoto(hash, size) {
  const headers = { Authorization: `Bearer ${tokenOf(setting("inspector"))}` };
  const response = await fetch(`/api/v1/photos/${hash}?size=${size}`, { headers, credentials: "omit", cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.status === 404) return undefined;
  const blob = await response.blob();
  if (response.ok && blob.type === "image/jpeg") return blob;
  throw new Error(`No photo: ${response.status}`); // a guest network's login page, perhaps
}

async function fetchThumbnails() {
  const poles = pulledRecords("pole").map(({ data }) => data);
  const photosOf = (entries) => entries.flatMap((entry) => entry.photos ?? []).filter((hash) => !mirror.photos.has(hash));
  const urgent = new Set(photosOf(poles.flatMap((pole) => pole.findings ?? []).flatMap(({ reports }) => reports)));
  const others = [...poles.flatMap((pole) => pole.defects ?? []), ...pulledRecords("observation").map(({ data }) => data), ...poles.flatMap((pole) => pole.remarks ?? [])];
  const wanted = new Set([...new Set([...urgent, ...photosOf(others)])].slice(0, MAX_THUMBNAILS));
  await dropThumbnails(wanted);
  const isDue = (hash) => !cachedThumbnails.has(hash) && !(Math.abs(Date.now() - missingSince.get(hash)) < RETRY_MS);
  const missing = [...wanted].filter(isDue);
  thumbnailDownloads.left = missing.length;
  for (const hash of missing) {
    announce();
    if (droppedTilesLately() || (mustWaitForWifi() && !urgent.has(hash))) return;
    const blob = await fetchPhoto(hash, "thumbnail");
    if (blob) await saveThumbnail(hash, blob);
    else missingSince.set(hash, Date.now());
    thumbnailDownloads.left -= 1;
  }
}

/** Fetches after every pull. What fails is left for the next. */
export function watchThumbnails() {
  const inTurn = (work) => navigator.locks.request("stolpe-small-photos", () => work().catch(() => {}).then(() => announce()));
  inTurn(listThumbnails);
  afterEachPull(inTurn, fetchThumbnails);
}
