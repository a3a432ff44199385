// Draws the `map_view` tag from GeoJSON. A feature's properties: `label`, `url`, and either `grade`
// (1 to 5) or `colour` (a name such as "series-2"); a point may have a `radius`.
// With `bounds` ([west, south, east, north]) the map opens there and asks again with ?bbox=&zoom= as it
// moves, so that a large network is never loaded whole. With `bounds` and no address it shows the base map alone.

const cssVariable = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const colourOf = ({ properties }) => cssVariable(properties.colour ?? `grade-${properties.grade ?? 0}`);

// Leaflet would read a string as HTML, and labels and credits are users' text.
const span = (textContent) => Object.assign(document.createElement("span"), { textContent });

/** The company's own map, above any tiles from another host. */
async function addBaseMap(map) {
  const response = await fetch("/api/v1/basemap").catch(() => {});
  const baseMap = response?.ok && (await response.json()).map;
  if (!baseMap) return;
  const [west, south, east, north] = baseMap.bounds;
  const options = { bounds: [[south, west], [north, east]], maxZoom: 19, maxNativeZoom: baseMap.max_zoom };
  L.tileLayer(`/api/v1/basemap/${baseMap.key}/{z}/{x}/{y}`, options).addTo(map);
  if (baseMap.credit) L.control.attribution({ prefix: false }).addAttribution(span(baseMap.credit).outerHTML).addTo(map);
}

export async function drawMap(element) {
  const bounds = JSON.parse(element.dataset.bounds);
  const map = L.map(element, { preferCanvas: true, attributionControl: false, maxZoom: 19, zoomSnap: 0.25 });
  if (element.dataset.tiles) L.tileLayer(element.dataset.tiles, { maxZoom: 19, referrerPolicy: "origin" }).addTo(map);
  addBaseMap(map);
  L.control.scale({ imperial: false }).addTo(map);
  const layer = L.geoJSON(null, {
    style: (feature) =>
      feature.geometry.type === "Point"
        ? { color: cssVariable("ink"), weight: 1, fillColor: colourOf(feature), fillOpacity: 1 }
        : { color: colourOf(feature), weight: 4 },
    pointToLayer: (feature, position) => L.circleMarker(position, { radius: feature.properties.radius ?? 7 }),
    onEachFeature({ properties }, shape) {
      if (properties.label) shape.bindTooltip(() => span(properties.label), { sticky: true });
      if (properties.url) shape.on("click", () => location.assign(properties.url));
    },
  }).addTo(map);

  let latestUrl;
  async function load(query = {}) {
    const url = new URL(element.dataset.map, location);
    latestUrl = url;
    for (const [key, value] of Object.entries(query)) url.searchParams.set(key, value);
    const response = await fetch(url);
    const features = response.ok && (await response.json());
    if (!features || url !== latestUrl) return; // a slow answer must not replace a later one
    layer.clearLayers().addData(features);
    element.dataset.features = layer.getLayers().length;
  }

  if (bounds) {
    if (element.dataset.map) map.on("moveend", () => load({ bbox: map.getBounds().toBBoxString(), zoom: Math.floor(map.getZoom()) }));
    map.fitBounds([[bounds[1], bounds[0]], [bounds[3], bounds[2]]], { padding: [24, 24], maxZoom: 17 });
    return;
  }
  await load();
  if (layer.getBounds().isValid()) map.fitBounds(layer.getBounds(), { padding: [24, 24], maxZoom: 17 });
  else map.fitWorld();
}
