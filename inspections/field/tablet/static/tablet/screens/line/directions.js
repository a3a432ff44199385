// The way to a pole, in words that claim no more than the GPS knows.
import { bearingTo, freshFix, isPlaced, lastFix, metresTo, nearestPole } from "../../data/map/gps.js";
import { polesOf } from "../../data/records.js";
import { h } from "../../dom.js";
import { formatDistance, t } from "../../texts/index.js";

const ROUGH_M = 50; // about half a span: a worse fix cannot tell one pole from the next

/** Whether the fix's error swamps the distance to this pole. */
export const tooRough = (pole, fix = freshFix()) => fix.accuracy > ROUGH_M && metresTo(pole, fix) < 2 * fix.accuracy;

/** Such as "120 m NE (47°)". Inside the fix's own error there is no direction to give. */
export function wayTo(pole, fix = freshFix()) {
  const metres = metresTo(pole, fix);
  if (tooRough(pole, fix)) return t("too_rough");
  if (metres <= fix.accuracy) return t("within", { distance: formatDistance(Math.max(metres + fix.accuracy, 1)) });
  const degrees = Math.round(bearingTo(pole, fix)) % 360;
  return `${formatDistance(metres)} ${t("compass").split(" ")[Math.round(degrees / 45) % 8]} (${degrees}°)`;
}

/** Such as "GPS ± 5 m, 20 s ago". */
export function fixQuality() {
  const fix = lastFix();
  if (!fix) return t("no_gps");
  const { seconds } = fix;
  const age = seconds < 5 ? t("just_now") : seconds < 60 ? t("seconds_ago", { n: seconds - (seconds % 5) }) : t("minutes_ago", { n: Math.floor(seconds / 60) });
  return `GPS ± ${formatDistance(fix.accuracy)}, ${age}`;
}

/** The name of the pole that one seems to stand at, if that is another than this.
 * @param {Assignment} assignment @param {Pole} pole */
export function otherPoleStoodAt(assignment, pole) {
  const metres = metresTo(pole);
  const closest = nearestPole(polesOf(assignment));
  if (metres === undefined || freshFix().accuracy > Math.min(ROUGH_M, metres / 2)) return undefined;
  return metres > ROUGH_M && closest.metres < Math.min(ROUGH_M, metres / 2) ? closest.pole.nis_id : undefined;
}

/** Two short lines. An old fix still shows the way, and says how old it is. */
export const directions = (pole) =>
  isPlaced(pole) && h("span.whereabouts", {}, lastFix() && h("b", {}, wayTo(pole, lastFix())), h("small", {}, fixQuality()));
