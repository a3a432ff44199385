import { announce } from "../store.js";

const FRESH_MS = 60_000;
const USABLE_MS = 30 * 60_000;
const TICK_MS = 5000;
let fix, fixedAt, watch;
const fixAgeMs = () => Math.abs(Date.now() - fixedAt);

/** Where the tablet is, or undefined without a recent fix. */
export const freshFix = () => (fix && fixAgeMs() < FRESH_MS ? fix : undefined);

/** The latest fix with its age in `seconds`. It may be too old to record, and still help to find the way. */
export const lastFix = () => (fix && fixAgeMs() < USABLE_MS ? { ...fix, seconds: Math.floor(fixAgeMs() / 1000) } : undefined);

function takeFix({ coords: { latitude, longitude, accuracy } }) {
  fix = { latitude, longitude, accuracy: Math.round(accuracy) };
  fixedAt = Date.now();
  announce();
}

/** GPS drains the battery, so it runs only while a line is on the screen. */
export function followGps(wanted) {
  if (!navigator.geolocation || wanted === Boolean(watch)) return;
  if (wanted) {
    const options = { enableHighAccuracy: true, maximumAge: 10_000 };
    // Some devices report only when they move, and an inspector stands still at a pole.
    const renew = () => navigator.geolocation.getCurrentPosition(takeFix, () => {}, { ...options, timeout: FRESH_MS / 2 });
    const timers = [setInterval(renew, FRESH_MS / 2), setInterval(() => fix && announce(), TICK_MS)]; // the age is on the screen
    watch = [navigator.geolocation.watchPosition(takeFix, () => announce(), options), ...timers];
  } else {
    navigator.geolocation.clearWatch(watch[0]);
    for (const timer of watch.slice(1)) clearInterval(timer);
    watch = undefined;
  }
}

/** @param {Pole} pole */
export const isPlaced = (pole) => typeof pole.latitude === "number" && typeof pole.longitude === "number";
export const latLngOf = ({ latitude, longitude }) => L.latLng(latitude, longitude);
export const metresTo = (pole, from = freshFix()) => (from && isPlaced(pole) ? latLngOf(from).distanceTo(latLngOf(pole)) : undefined);

/** Degrees clockwise from true north, at the start of the great circle.
 * @param {Pole} pole */
export function bearingTo(pole, from) {
  const [start, end, turn] = [from.latitude, pole.latitude, pole.longitude - from.longitude].map((degrees) => (degrees * Math.PI) / 180);
  const north = Math.cos(start) * Math.sin(end) - Math.sin(start) * Math.cos(end) * Math.cos(turn);
  return ((Math.atan2(Math.sin(turn) * Math.cos(end), north) * 180) / Math.PI + 360) % 360;
}

/** @param {Pole[]} poles */
export function nearestPole(poles) {
  const measured = poles.map((pole) => ({ pole, metres: metresTo(pole) })).filter(({ metres }) => metres !== undefined);
  return measured.sort((a, b) => a.metres - b.metres)[0];
}
