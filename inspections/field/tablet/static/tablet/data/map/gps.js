import { announce } from "../store.js";

const FRESH_MS = 60_000;
const KEPT_MS = 30 * 60_000;
const TICK_MS = 5000;
let fix, fixedAt, watch;
const age = () => Math.abs(Date.now() - fixedAt);

/** Where the tablet is, or undefined without a recent fix. */
export const here = () => (fix && age() < FRESH_MS ? fix : undefined);

/** The latest fix with its age in `seconds`. It may be too old to record, and still help to find the way. */
export const lastFix = () => (fix && age() < KEPT_MS ? { ...fix, seconds: Math.floor(age() / 1000) } : undefined);

function found({ coords: { latitude, longitude, accuracy } }) {
  [fix, fixedAt] = [{ latitude, longitude, accuracy: Math.round(accuracy) }, Date.now()];
  announce();
}

/** GPS drains the battery, so it runs only while a line is on the screen. */
export function follow(wanted) {
  if (!navigator.geolocation || wanted === Boolean(watch)) return;
  if (wanted) {
    const options = { enableHighAccuracy: true, maximumAge: 10_000 };
    // Some devices report only when they move, and an inspector stands still at a pole.
    const renew = () => navigator.geolocation.getCurrentPosition(found, () => {}, { ...options, timeout: FRESH_MS / 2 });
    const timers = [setInterval(renew, FRESH_MS / 2), setInterval(() => fix && announce(), TICK_MS)]; // the age is on the screen
    watch = [navigator.geolocation.watchPosition(found, () => announce(), options), ...timers];
  } else {
    navigator.geolocation.clearWatch(watch[0]);
    watch.slice(1).forEach((timer) => clearInterval(timer));
    watch = undefined;
  }
}

export const isPlaced = (pole) => typeof pole.latitude === "number" && typeof pole.longitude === "number";
export const point = ({ latitude, longitude }) => L.latLng(latitude, longitude);
export const metresTo = (pole, from = here()) => (from && isPlaced(pole) ? point(from).distanceTo(point(pole)) : undefined);

/** Degrees clockwise from true north, at the start of the great circle. */
export function bearingTo(pole, from) {
  const [start, end, turn] = [from.latitude, pole.latitude, pole.longitude - from.longitude].map((degrees) => (degrees * Math.PI) / 180);
  const north = Math.cos(start) * Math.sin(end) - Math.sin(start) * Math.cos(end) * Math.cos(turn);
  return ((Math.atan2(Math.sin(turn) * Math.cos(end), north) * 180) / Math.PI + 360) % 360;
}

export function nearest(poles) {
  const measured = poles.map((pole) => ({ pole, metres: metresTo(pole) })).filter(({ metres }) => metres !== undefined);
  return measured.sort((a, b) => a.metres - b.metres)[0];
}
