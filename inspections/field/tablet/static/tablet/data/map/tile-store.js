// The base map's tiles. They lie in the Cache API, apart from the inspector's work, and are the first to go.
//   /field/map          the map's description, as the server gave it
//   /field/map/Z/X/Y    a tile, with the headers Map-Key and Map-Bytes; empty where the map has nothing

const NAME = "stolpe-map";
const ABOUT = "/field/map";
const REST_MS = 3_600_000;
let gaveWayAt = -Infinity;

const open = () => caches.open(NAME);
const read = (path) => caches.match(path, { cacheName: NAME });

export const keptAbout = async () => (await read(ABOUT))?.json();
export const keepAbout = async (about) => (await open()).put(ABOUT, new Response(JSON.stringify(about)));
export const keptTile = async (name) => (await read(`${ABOUT}/${name}`))?.blob();

export async function keepTile(name, key, blob) {
  const headers = { "Content-Type": blob.type, "Map-Key": key, "Map-Bytes": blob.size };
  await (await open()).put(`${ABOUT}/${name}`, new Response(blob, { headers }));
}

export async function factsOf(name) {
  const headers = (await read(`${ABOUT}/${name}`))?.headers;
  return headers && { key: headers.get("Map-Key"), bytes: Number(headers.get("Map-Bytes")) };
}

export const countTiles = async () => ((await caches.has(NAME)) ? (await (await open()).keys()).length : 0);

/** Deletes every tile but those named. Resolves to how many went. */
export async function dropTiles(but = new Set()) {
  if (!(await caches.has(NAME))) return 0;
  // One by one: a cache that is deleted whole takes up its room until every page has let go of it.
  const cache = await open();
  const nameOf = ({ url }) => url.split(`${ABOUT}/`)[1];
  const stale = (await cache.keys()).filter((request) => nameOf(request) && !but.has(nameOf(request)));
  await Promise.all(stale.map((request) => cache.delete(request)));
  return stale.length;
}

export const gaveWayLately = () => performance.now() - gaveWayAt < REST_MS;

/** For a write that found the tablet full. Resolves to whether there is more room now. */
export function giveWay() {
  gaveWayAt = performance.now();
  return dropTiles().then(Boolean, () => false);
}
