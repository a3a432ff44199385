// The base map under a line, and what the start screen says of it.
import { readTile } from "../../data/map/tile-store.js";
import { baseMap, fetchTile } from "../../data/map/tiles.js";
import { h } from "../../dom.js";
import { formatMegabytes, t } from "../../texts/index.js";

const SIZE = 256;
const LEVELS_UP = 7;

/** Paints a tile's part of one that lies `up` levels above it. */
async function paint(canvas, blob, { x, y }, up) {
  const context = canvas.getContext("2d");
  const scale = 2 ** up;
  const image = blob.size && (await createImageBitmap(blob));
  context.clearRect(0, 0, SIZE, SIZE);
  if (!image) return;
  context.drawImage(image, -(x % scale) * SIZE, -(y % scale) * SIZE, SIZE * scale, SIZE * scale);
  image.close();
}

/** What is kept comes at once, enlarged if need be. With coverage, the tile itself follows. */
async function fillIn(canvas, key, place) {
  const name = (up) => `${place.z - up}/${place.x >> up}/${place.y >> up}`;
  for (let up = 0; up <= Math.min(LEVELS_UP, place.z); up++) {
    const blob = await readTile(name(up));
    if (!blob) continue;
    await paint(canvas, blob, place, up);
    if (up === 0) return;
    break;
  }
  if (navigator.onLine && canvas.isConnected) await paint(canvas, await fetchTile(key, name(0)), place, 0);
}

export function baseMapLayer({ key, max_zoom, bounds: [west, south, east, north] }) {
  const layer = L.gridLayer({ bounds: [[south, west], [north, east]], maxNativeZoom: max_zoom, maxZoom: 20 });
  const createTile = (place) => {
    const canvas = h("canvas", { width: SIZE, height: SIZE });
    fillIn(canvas, key, place).catch(() => {}); // no coverage, most likely
    return canvas;
  };
  return Object.assign(layer, { createTile });
}

export function mapNotice() {
  const { description, state, done, total, bytes } = baseMap;
  return description && total > 0 && h("p.map-notice", {}, t(`map_${state}`, { done, total, size: formatMegabytes(bytes) }));
}
