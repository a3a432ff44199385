// Small copies of the server's photos, at /field/photos/SHA-256 in the Cache API. They give way to the inspector's work.

const NAME = "stolpe-photos";
const path = (hash) => `/field/photos/${hash}`;
export const smallOnes = new Set(); // as of `listSmall`

export async function listSmall() {
  const requests = (await caches.has(NAME)) ? await (await caches.open(NAME)).keys() : [];
  smallOnes.clear();
  requests.forEach(({ url }) => smallOnes.add(url.split("/").at(-1)));
}

export const readSmall = async (hash) => (await caches.match(path(hash), { cacheName: NAME })).blob();

export async function keepSmall(hash, blob) {
  await (await caches.open(NAME)).put(path(hash), new Response(blob));
  smallOnes.add(hash);
}

/** Deletes all but those named. Resolves to whether any went. */
export async function dropSmall(but = new Set()) {
  await listSmall();
  const stale = [...smallOnes].filter((hash) => !but.has(hash));
  for (const hash of stale) smallOnes.delete(hash);
  await Promise.all(stale.map(async (hash) => (await caches.open(NAME)).delete(path(hash))));
  return stale.length > 0;
}
