// Small copies of the server's photos, at /field/photos/SHA-256 in the Cache API. They give way to the inspector's work.

const CACHE_NAME = "stolpe-photos";
const path = (hash) => `/field/photos/${hash}`;
export const cachedThumbnails = new Set(); // as of `listThumbnails`

export async function listThumbnails() {
  const requests = (await caches.has(CACHE_NAME)) ? await (await caches.open(CACHE_NAME)).keys() : [];
  cachedThumbnails.clear();
  for (const { url } of requests) cachedThumbnails.add(url.split("/").at(-1));
}

export const readThumbnail = async (hash) => (await caches.match(path(hash), { cacheName: CACHE_NAME })).blob();

export async function saveThumbnail(hash, blob) {
  await (await caches.open(CACHE_NAME)).put(path(hash), new Response(blob));
  cachedThumbnails.add(hash);
}

/** Deletes all but those named. Resolves to whether any went. */
export async function dropThumbnails(sparedHashes = new Set()) {
  await listThumbnails();
  const stale = [...cachedThumbnails].filter((hash) => !sparedHashes.has(hash));
  for (const hash of stale) cachedThumbnails.delete(hash);
  await Promise.all(stale.map(async (hash) => (await caches.open(CACHE_NAME)).delete(path(hash))));
  return stale.length > 0;
}
