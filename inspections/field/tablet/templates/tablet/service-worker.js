// Keeps one whole release of the app. It never touches the queue, which is in IndexedDB.
const PREFIX = "stolpe-field-";
const CACHE = `${PREFIX}{{ version }}`;
// release.py fills in the hash of each file, by its address.
const FILES = {};

// addAll stores everything or nothing, and a file with another hash than the listed one fails it.
async function download() {
  const requests = Object.entries(FILES).map(([url, integrity]) => new Request(url, { integrity, cache: "reload" }));
  await (await caches.open(CACHE)).addAll(requests);
}

async function takeOver() {
  const older = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(older.map((name) => caches.delete(name)));
  await self.clients.claim();
}

async function answer(request, path) {
  return (await caches.match(path, { cacheName: CACHE, ignoreVary: true })) ?? fetch(request);
}

self.addEventListener("install", (event) => event.waitUntil(download()));
self.addEventListener("activate", (event) => event.waitUntil(takeOver()));
self.addEventListener("message", (event) => event.data === "update" && self.skipWaiting());
self.addEventListener("fetch", (event) => {
  const path = new URL(event.request.url).pathname;
  if (event.request.method === "GET" && path in FILES) event.respondWith(answer(event.request, path));
});
