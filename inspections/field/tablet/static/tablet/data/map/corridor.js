// Which tiles lie along the assignments' lines.
import { isPlaced, latLngOf } from "./gps.js";

const [COARSEST, FINEST] = [8, 17];
const REACH_M = 300; // to each side at least; a coarse level reaches a whole tile out, to show the way there
const LONGEST_SPAN_M = 3000; // a longer step is a branch or a misplaced pole, and nobody walks it
const STEP_M = 100;
const EQUATOR_M = 40_075_017;

/** The poles, and points between them.
 * @param {Pole[]} poles */
function pointsAlong(poles) {
  const points = poles.filter(isPlaced).map(latLngOf);
  return points.flatMap((to, i) => {
    const from = points[i - 1] ?? to;
    const metres = from.distanceTo(to);
    const length = metres > LONGEST_SPAN_M ? 1 : Math.ceil(metres / STEP_M) || 1;
    return Array.from({ length }, (_, n) => L.latLng(to.lat + ((from.lat - to.lat) * n) / length, to.lng + ((from.lng - to.lng) * n) / length));
  });
}

const inTiles = (place, zoom) => L.CRS.EPSG3857.latLngToPoint(place, zoom).divideBy(256);

/**
 * At most `most` names, "Z/X/Y", in the order in which they are worth keeping: every line's coarse levels
 * before any line's fine ones. `lines` holds each line's poles.
 */
export function corridorTiles(lines, { bounds: [west, south, east, north], max_zoom }, maxTiles) {
  const names = new Set();
  const points = lines.flatMap(pointsAlong);
  for (let zoom = Math.min(COARSEST, max_zoom); zoom <= Math.min(FINEST, max_zoom); zoom++) {
    const [first, last] = [L.latLng(north, west), L.latLng(south, east)].map((corner) => inTiles(corner, zoom));
    const range = (at, reach, axis) => [Math.max(at[axis] - reach, first[axis], 0), Math.min(at[axis] + reach, last[axis], 2 ** zoom - 1)].map(Math.floor);
    for (const place of points) {
      const reach = Math.max((REACH_M * 2 ** zoom) / (EQUATOR_M * Math.cos((place.lat * Math.PI) / 180)), 1);
      const at = inTiles(place, zoom);
      const [[left, right], [top, bottom]] = [range(at, reach, "x"), range(at, reach, "y")];
      for (let x = left; x <= right; x++) {
        for (let y = top; y <= bottom; y++) if (names.add(`${zoom}/${x}/${y}`).size >= maxTiles) return [...names];
      }
    }
  }
  return [...names];
}
