import { metresTo, nearest } from "../data/gps.js";
import { polesOf } from "../data/survey.js";
import { h } from "../dom.js";
import { distance, t } from "../texts/index.js";

/** Grades given to the wrong pole are hard to find later, so the GPS gets a say. It never moves the rows. */
export function whereabouts(job, site) {
  const [metres, closest] = [metresTo(site), nearest(polesOf(job))];
  if (metres === undefined) return "";
  const elsewhere = metres > 50 && closest.metres < metres / 2 && closest.metres < 50;
  return [elsewhere && h("strong.warning", {}, t("you_are_at", { name: closest.pole.nis_id }), " "), t("away", { distance: distance(metres) })];
}
