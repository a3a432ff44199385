// The line, on the company's base map if it has one. Only the poles in view are drawn, and names only where they fit.
import { isBanned } from "../../data/entries/dangers.js";
import { isUrgentAt } from "../../data/entries/history.js";
import { poleState } from "../../data/entries/progress.js";
import { freshFix, isPlaced, lastFix, latLngOf } from "../../data/map/gps.js";
import { baseMap } from "../../data/map/tiles.js";
import { polesOf } from "../../data/records.js";
import { button, h, icon } from "../../dom.js";
import { t } from "../../texts/index.js";
import { poleLink } from "../widgets.js";
import { baseMapLayer } from "./base-map.js";
import { fixQuality } from "./directions.js";

const FILLS = { done: "#1f7a4d", skipped: "#555", started: "#f5d547", remaining: "#fff", retired: "#9aa7b0" };
const REACH_PX = 32;
const LABEL_PX = { x: 110, y: 28 };
const views = new Map(); // where each line's map was left
let currentView;

function create(element, assignment) {
  const map = L.map(element, { preferCanvas: true, attributionControl: false, zoomControl: false, maxZoom: 20, zoomSnap: 0.25, zoomAnimation: false });
  L.control.zoom({ zoomInTitle: t("zoom_in"), zoomOutTitle: t("zoom_out") }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  const view = { element, map, assignment, layer: L.layerGroup().addTo(map), me: L.circleMarker([0, 0], { radius: 8, color: "#fff", fillColor: "#0b57d0", fillOpacity: 1 }) };
  view.doubt = L.circle([0, 0], { radius: 1, color: "#0b57d0", weight: 1, fillOpacity: 0.1, interactive: false });
  const placed = () => polesOf(view.assignment).filter(isPlaced);
  const lastView = views.get(assignment.id);
  if (lastView) map.setView(lastView.centre, lastView.zoom);
  else map.fitBounds(L.latLngBounds(placed().map(latLngOf)), { paddingTopLeft: [80, 30], paddingBottomRight: [110, 40], maxZoom: 18 });
  map.on("moveend", () => {
    views.set(assignment.id, { centre: map.getCenter(), zoom: map.getZoom() });
    paint(view);
    view.me.bringToFront();
  });
  // A glove need not hit the dot: the closest pole within reach opens.
  map.on("click", ({ containerPoint }) => {
    const gaps = placed().map((pole) => ({ pole, gap: map.latLngToContainerPoint(latLngOf(pole)).distanceTo(containerPoint) }));
    const { gap, pole } = gaps.sort((a, b) => a.gap - b.gap)[0];
    if (gap <= REACH_PX) location.hash = poleLink(view.assignment, pole);
  });
  return view;
}

function paint(view) {
  const { map, assignment, layer } = view;
  const poles = polesOf(assignment).filter(isPlaced);
  const bounds = map.getBounds().pad(0.1);
  const labels = [];
  const painted = JSON.stringify([bounds, poles.map((pole) => [poleState(assignment, pole.id), isBanned(pole), isUrgentAt(pole), pole.latitude, pole.longitude])]);
  if (painted === view.painted) return;
  view.painted = painted;
  layer.clearLayers();
  L.polyline(poles.filter(({ retired }) => !retired).map(latLngOf), { color: "#0b1419", weight: 3, interactive: false }).addTo(layer);
  const inView = poles.filter((pole) => bounds.contains(latLngOf(pole)));
  const spots = inView.map((pole) => map.latLngToContainerPoint(latLngOf(pole)));
  const spans = spots.slice(1).map((spot, i) => spot.distanceTo(spots[i])).sort((a, b) => a - b);
  const radius = Math.min(Math.max((spans[spans.length >> 1] ?? Infinity) / 2, 4), 12);
  for (const [i, pole] of inView.entries()) {
    const ring = isBanned(pole) || isUrgentAt(pole) ? { color: "#b3261e", weight: 5, radius: radius + 3 } : { color: "#000", weight: radius > 4 ? 2 : 0.4 };
    const dot = L.circleMarker(latLngOf(pole), { radius, ...ring, fillColor: FILLS[poleState(assignment, pole.id)], fillOpacity: 1, interactive: false }).addTo(layer);
    const at = spots[i];
    if (labels.some(({ x, y }) => Math.abs(x - at.x) < LABEL_PX.x && Math.abs(y - at.y) < LABEL_PX.y)) continue;
    labels.push(at);
    dot.bindTooltip(h("span", {}, pole.nis_id), { permanent: true, direction: "right", offset: [radius - 4, 8], opacity: 1 });
  }
}

/** Brings the map up to date after the screen is drawn, or lets it go. */
export function showMap(assignment) {
  const element = document.querySelector(".map");
  // Leaflet fires "moveend" 200 ms after a resize, even on a map that has been removed since.
  if (currentView && currentView.element !== element) currentView = void currentView.map.off("moveend").remove();
  if (!element) return;
  currentView ??= create(element, assignment);
  currentView.assignment = assignment;
  paint(currentView);
  showBaseMap(currentView);
  showMe(currentView);
}

function showBaseMap(view) {
  if (view.groundKey === baseMap.description?.key) return;
  view.ground?.remove();
  view.groundKey = baseMap.description?.key;
  view.ground = baseMap.description && baseMapLayer(baseMap.description).addTo(view.map);
}

/** A blue dot inside the circle of its error. It turns grey when the fix grows old. */
function showMe({ map, me, doubt }) {
  const fix = lastFix();
  if (!fix) return map.removeLayer(me).removeLayer(doubt);
  doubt.setLatLng(latLngOf(fix)).setRadius(fix.accuracy).addTo(map);
  me.setLatLng(latLngOf(fix)).setStyle({ fillColor: freshFix() ? "#0b57d0" : "#65727b" }).addTo(map).bringToFront();
}

const centreOnMe = () => currentView?.map.setView(latLngOf(freshFix()), Math.max(currentView.map.getZoom(), 16));

export const lineMap = () =>
  h("div.chart", {}, h("div.map", { "data-own": true }), h("small.fix", {}, fixQuality()),
    baseMap.description?.credit && h("small.credit", {}, baseMap.description.credit),
    button(".square", centreOnMe, { disabled: !freshFix(), "aria-label": t("show_me") }, icon("place")));
