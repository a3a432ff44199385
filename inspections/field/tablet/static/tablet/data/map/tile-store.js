// The base map's tiles. They lie in the Cache API, apart from the inspector's work, and are the first to go.
//   /field/map          the map's description, as the server gave it
//   /field/map/Z/X/Y    a tile, with the headers Map-Key and Map-Bytes; empty where the map has nothing

const CACHE_NAME = "stolpe-map";
const MAP_PATH = "/field/map";
const REST_MS = 3_600_000;
let tilesDroppedAt = -Infinity;

const open = () => caches.open(CACHE_NAME);
const read = (path) => caches.match(path, { cacheName: CACHE_NAME });

export const readMapDescription = async () => (await read(MAP_PATH))?.json();
export const saveMapDescription = async (description) => (await open()).put(MAP_PATH, new Response(JSON.stringify(description)));
export const readTile = async (name) => (await read(`${MAP_PATH}/${name}`))?.blob();

export async function saveTile(name, key, blob) {
  const headers = { "Content-Type": blob.type, "Map-Key": key, "Map-Bytes": blob.size };
  await (await open()).put(`${MAP_PATH}/${name}`, new Response(blob, { headers }));
}

export async function tileHeaders(name) {
  const headers = (await read(`${MAP_PATH}/${name}`))?.headers;
  return headers && { key: headers.get("Map-Key"), bytes: Number(headers.get("Map-Bytes")) };
}

export const countTiles = async () => ((await caches.has(CACHE_NAME)) ? (await (await open()).keys()).length : 0);

/** Deletes every tile but those named. Resolves to how many went. */
export async function dropTiles(sparedNames = new Set()) {
  if (!(await caches.has(CACHE_NAME))) return 0;
  // One by one: a cache that is deleted whole takes up its room until every page has let go of it.
  const cache = await open();
  const nameOf = ({ url }) => url.split(`${MAP_PATH}/`)[1];
  const stale = (await cache.keys()).filter((request) => nameOf(request) && !sparedNames.has(nameOf(request)));
  await Promise.all(stale.map((request) => cache.delete(request)));
  return stale.length;
}

export const droppedTilesLately = () => performance.now() - tilesDroppedAt < REST_MS;

/** For a write that found the tablet full. Resolves to whether there is more room now. */
export function dropTilesForRoom() {
  tilesDroppedAt = performance.now();
  return dropTiles().then(Boolean, () => false);
}
