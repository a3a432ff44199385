import { announce } from "./store.js";

const FRESH_MS = 60_000;
let fix, fixedAt, watch;

/** Where the tablet is, or undefined without a recent fix. */
export const here = () => (fix && Math.abs(Date.now() - fixedAt) < FRESH_MS ? fix : undefined);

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
    watch = [navigator.geolocation.watchPosition(found, () => announce(), options), setInterval(renew, FRESH_MS / 2)];
  } else {
    navigator.geolocation.clearWatch(watch[0]);
    clearInterval(watch[1]);
    watch = undefined;
  }
}

export const isPlaced = (pole) => typeof pole.latitude === "number" && typeof pole.longitude === "number";
export const point = ({ latitude, longitude }) => L.latLng(latitude, longitude);
export const metresTo = (pole) => (here() && isPlaced(pole) ? point(here()).distanceTo(point(pole)) : undefined);

export function nearest(poles) {
  const measured = poles.map((pole) => ({ pole, metres: metresTo(pole) })).filter(({ metres }) => metres !== undefined);
  return measured.sort((a, b) => a.metres - b.metres)[0];
}
