// The line, on the company's base map if it has one. Only the poles in view are drawn, and names only where they fit.
import { isBanned } from "../../data/entries/dangers.js";
import { polesOf, stateOf } from "../../data/entries/survey.js";
import { here, isPlaced, lastFix, point } from "../../data/map/gps.js";
import { baseMap } from "../../data/map/tiles.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { poleLink } from "../parts.js";
import { groundLayer } from "./ground.js";
import { fixQuality } from "./whereabouts.js";

const FILLS = { done: "#1f7a4d", skipped: "#555", started: "#f5d547", remaining: "#fff" };
const REACH_PX = 32;
const LABEL_PX = { x: 110, y: 28 };
const views = new Map(); // where each line's map was left
let shown;

function create(element, job) {
  const map = L.map(element, { preferCanvas: true, attributionControl: false, zoomControl: false, maxZoom: 20, zoomSnap: 0.25, zoomAnimation: false });
  L.control.zoom({ zoomInTitle: t("zoom_in"), zoomOutTitle: t("zoom_out") }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  const view = { element, map, job, layer: L.layerGroup().addTo(map), me: L.circleMarker([0, 0], { radius: 8, color: "#fff", fillColor: "#0b57d0", fillOpacity: 1 }) };
  view.doubt = L.circle([0, 0], { radius: 1, color: "#0b57d0", weight: 1, fillOpacity: 0.1, interactive: false });
  const placed = () => polesOf(view.job).filter(isPlaced);
  if (views.has(job.id)) map.setView(...views.get(job.id));
  else map.fitBounds(placed().map(point), { paddingTopLeft: [80, 30], paddingBottomRight: [110, 40], maxZoom: 18 });
  map.on("moveend", () => {
    views.set(job.id, [map.getCenter(), map.getZoom()]);
    paint(view);
    view.me.bringToFront();
  });
  // A glove need not hit the dot: the closest pole within reach opens.
  map.on("click", ({ containerPoint }) => {
    const gaps = placed().map((site) => [map.latLngToContainerPoint(point(site)).distanceTo(containerPoint), site]);
    const [gap, site] = gaps.sort((a, b) => a[0] - b[0])[0];
    if (gap <= REACH_PX) location.hash = poleLink(view.job, site);
  });
  return view;
}

function paint(view) {
  const { map, job, layer } = view;
  const [poles, bounds, labels] = [polesOf(job).filter(isPlaced), map.getBounds().pad(0.1), []];
  const painted = JSON.stringify([bounds, poles.map((site) => [stateOf(job, site.id), isBanned(site), site.latitude, site.longitude])]);
  if (painted === view.painted) return;
  view.painted = painted;
  layer.clearLayers();
  L.polyline(poles.map(point), { color: "#0b1419", weight: 3, interactive: false }).addTo(layer);
  const inView = poles.filter((site) => bounds.contains(point(site)));
  const spots = inView.map((site) => map.latLngToContainerPoint(point(site)));
  const spans = spots.slice(1).map((spot, i) => spot.distanceTo(spots[i])).sort((a, b) => a - b);
  const radius = Math.min(Math.max((spans[spans.length >> 1] ?? Infinity) / 2, 4), 12);
  for (const [i, site] of inView.entries()) {
    const ring = isBanned(site) ? { color: "#b3261e", weight: 5, radius: radius + 3 } : { color: "#000", weight: radius > 4 ? 2 : 0.4 };
    const dot = L.circleMarker(point(site), { radius, ...ring, fillColor: FILLS[stateOf(job, site.id)], fillOpacity: 1, interactive: false }).addTo(layer);
    const at = spots[i];
    if (labels.some(({ x, y }) => Math.abs(x - at.x) < LABEL_PX.x && Math.abs(y - at.y) < LABEL_PX.y)) continue;
    labels.push(at);
    dot.bindTooltip(h("span", {}, site.nis_id), { permanent: true, direction: "right", offset: [radius - 4, 8], opacity: 1 });
  }
}

/** Brings the map up to date after the screen is drawn, or lets it go. */
export function showMap(job) {
  const element = document.querySelector(".map");
  // Leaflet fires "moveend" 200 ms after a resize, even on a map that has been removed since.
  if (shown && shown.element !== element) shown = void shown.map.off("moveend").remove();
  if (!element) return;
  shown ??= create(element, job);
  shown.job = job;
  paint(shown);
  showGround(shown);
  showMe(shown);
}

function showGround(view) {
  if (view.groundKey === baseMap.about?.key) return;
  view.ground?.remove();
  view.groundKey = baseMap.about?.key;
  view.ground = baseMap.about && groundLayer(baseMap.about).addTo(view.map);
}

/** A blue dot inside the circle of its error. It turns grey when the fix grows old. */
function showMe({ map, me, doubt }) {
  const fix = lastFix();
  if (!fix) return [me, doubt].forEach((shape) => shape.remove());
  doubt.setLatLng(point(fix)).setRadius(fix.accuracy).addTo(map);
  me.setLatLng(point(fix)).setStyle({ fillColor: here() ? "#0b57d0" : "#65727b" }).addTo(map).bringToFront();
}

const centreOnMe = () => shown?.map.setView(point(here()), Math.max(shown.map.getZoom(), 16));

export const chart = () =>
  h("div.chart", {}, h("div.map", { "data-own": true }), h("small.fix", {}, fixQuality()),
    baseMap.about?.credit && h("small.credit", {}, baseMap.about.credit),
    button(".square", centreOnMe, { disabled: !here(), "aria-label": t("show_me") }, icon("place")));
