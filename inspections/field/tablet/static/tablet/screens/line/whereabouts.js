// The way to a pole, in words that claim no more than the GPS knows.
import { polesOf } from "../../data/entries/survey.js";
import { bearingTo, here, isPlaced, lastFix, metresTo, nearest } from "../../data/map/gps.js";
import { h } from "../../dom.js";
import { distance, t } from "../../texts/index.js";

const ROUGH_M = 50; // about half a span: a worse fix cannot tell one pole from the next

/** Whether the fix's error swamps the distance to this pole. */
export const tooRough = (site, fix = here()) => fix.accuracy > ROUGH_M && metresTo(site, fix) < 2 * fix.accuracy;

/** Such as "120 m NE (47°)". Inside the fix's own error there is no direction to give. */
export function wayTo(site, fix = here()) {
  const metres = metresTo(site, fix);
  if (tooRough(site, fix)) return t("too_rough");
  if (metres <= fix.accuracy) return t("within", { distance: distance(Math.max(metres + fix.accuracy, 1)) });
  const degrees = Math.round(bearingTo(site, fix)) % 360;
  return `${distance(metres)} ${t("compass").split(" ")[Math.round(degrees / 45) % 8]} (${degrees}°)`;
}

/** Such as "GPS ± 5 m, 20 s ago". */
export function fixQuality() {
  const fix = lastFix();
  if (!fix) return t("no_gps");
  const { seconds } = fix;
  const age = seconds < 5 ? t("just_now") : seconds < 60 ? t("seconds_ago", { n: seconds - (seconds % 5) }) : t("minutes_ago", { n: Math.floor(seconds / 60) });
  return `GPS ± ${distance(fix.accuracy)}, ${age}`;
}

/** The name of the pole that one seems to stand at, if that is another than this. */
export function wrongPole(job, site) {
  const [metres, closest] = [metresTo(site), nearest(polesOf(job))];
  if (metres === undefined || here().accuracy > Math.min(ROUGH_M, metres / 2)) return undefined;
  return metres > ROUGH_M && closest.metres < Math.min(ROUGH_M, metres / 2) ? closest.pole.nis_id : undefined;
}

/** Two short lines. An old fix still shows the way, and says how old it is. */
export const whereabouts = (site) =>
  isPlaced(site) && h("span.whereabouts", {}, lastFix() && h("b", {}, wayTo(site, lastFix())), h("small", {}, fixQuality()));
