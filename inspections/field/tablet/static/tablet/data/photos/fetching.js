// Keeps a small copy of every photo that the poles of the open assignments show.
import { records } from "../entries/survey.js";
import { gaveWayLately } from "../map/tile-store.js";
import { announce, changes, kept, setting } from "../store.js";
import { tokenOf } from "../sync/queue.js";
import { mustWait } from "./sending.js";
import { dropSmall, keepSmall, listSmall, smallOnes } from "./small-store.js";

const MOST = 3000; // of at most 320 px, so some 60 MB
const PATIENCE_MS = 30_000;
const RETRY_MS = 60_000;
const notYet = new Map(); // when the server last lacked each: a colleague's photo can come days after its entry

export const smallPhotos = { left: 0 };

/** A Blob, or undefined where the server has none. `size` is "thumbnail" or "preview". */
export async function fetchPhoto(hash, size) {
  const headers = { Authorization: `Bearer ${tokenOf(setting("inspector"))}` };
  const response = await fetch(`/api/v1/photos/${hash}?size=${size}`, { headers, credentials: "omit", cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.status === 404) return undefined;
  const blob = await response.blob();
  if (response.ok && blob.type === "image/jpeg") return blob;
  throw new Error(`No photo: ${response.status}`); // a guest network's login page, perhaps
}

async function fetchSmall() {
  const poles = records("pole").map(({ data }) => data);
  const photosOf = (entries) => entries.flatMap((entry) => entry.photos ?? []).filter((hash) => !kept.photos.has(hash));
  const urgent = new Set(photosOf(poles.flatMap((site) => site.findings ?? []).flatMap(({ reports }) => reports)));
  const others = [...poles.flatMap((site) => site.defects ?? []), ...records("observation").map(({ data }) => data), ...poles.flatMap((site) => site.remarks ?? [])];
  const wanted = new Set([...new Set([...urgent, ...photosOf(others)])].slice(0, MOST));
  await dropSmall(wanted);
  const isDue = (hash) => !smallOnes.has(hash) && !(Math.abs(Date.now() - notYet.get(hash)) < RETRY_MS);
  const missing = [...wanted].filter(isDue);
  smallPhotos.left = missing.length;
  for (const hash of missing) {
    announce();
    if (gaveWayLately() || (mustWait() && !urgent.has(hash))) return;
    const blob = await fetchPhoto(hash, "thumbnail");
    if (blob) await keepSmall(hash, blob);
    else notYet.set(hash, Date.now());
    smallPhotos.left -= 1;
  }
}

/** Fetches after every pull. What fails is left for the next. */
export function watchSmallPhotos() {
  let waiting;
  const inTurn = (work) => navigator.locks.request("stolpe-small-photos", () => work().catch(() => {}).then(() => announce()));
  inTurn(listSmall);
  changes.addEventListener("pulled", () => {
    if (!waiting) inTurn(() => ((waiting = false), fetchSmall()));
    waiting = true;
  });
}
