// The map, its legend and its layers.
"use strict";

function makeMap(onPick, onFailure) {
  const { facts, build } = Atlas;
  const COLOURS = ["#d55e00", "#117733", "#000000", "#997700", "#332288"];
  const MOST_NAMES = 25;
  const map = L.map("map", { preferCanvas: true, zoomSnap: 0.25, maxZoom: 15, zoomControl: false });
  const picture = (file) => `maps/${file}?${build}`;
  const rain = L.imageOverlay("", facts.shown, { className: "cells" });
  const ring = L.marker([0, 0], { icon: L.divIcon({ className: "ring", iconSize: [20, 20] }), interactive: false, keyboard: false });
  const named = (shape, name) => (name ? shape.bindTooltip(() => make("span", {}, name), { sticky: true }) : shape);
  const pick = ({ lng, lat }) => onPick(...[L.Util.wrapNum(lng, [-180, 180], true), lat].map((v) => Number(v.toFixed(5))));
  const [labels, places, names] = [[], [], L.layerGroup().addTo(map)];

  function fit() {
    map.invalidateSize().setMinZoom(0).fitBounds(facts.shown, { animate: false });
    map.setMinZoom(Math.max(map.getZoom() - 2, 0));
  }

  // Towns and the like carry their names while few enough are in view.
  function labelPlaces() {
    const view = map.getBounds();
    const seen = places.filter(({ shape }) => map.hasLayer(shape) && view.contains(shape.getLatLng()));
    const style = { permanent: true, direction: "right", className: "place" };
    names.clearLayers();
    for (const { shape, name } of seen.length > MOST_NAMES ? [] : seen) {
      L.tooltip(shape.getLatLng(), { ...style, content: make("span", {}, name) }).addTo(names);
    }
  }

  function drawn({ features }, color, group = L.layerGroup()) {
    for (const [name, lines] of features) {
      for (const line of lines) {
        const style = { color, weight: 1.5, interactive: Boolean(name) };
        const shape = line.length > 1 ? L.polyline(line, style) : L.circleMarker(line[0], { ...style, radius: 4 });
        named(shape, name).addTo(group);
        if (name && line.length === 1) places.push({ shape, name });
      }
    }
    return group;
  }

  function offer(layer, title, key, { colour = "", shown = true } = {}) {
    const box = make("input", { type: "checkbox", checked: shown });
    const [sign, text] = [make("i", { className: key }), make("span")];
    sign.style.color = colour;
    box.onchange = () => {
      if (box.checked) layer.addTo(map);
      else layer.remove();
      labelPlaces();
    };
    box.onchange();
    labels.push(() => (text.textContent = title()));
    byId("layers").append(make("label", {}, box, sign, text));
  }

  const dots = L.layerGroup();
  const online = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a>',
  });
  const zoom = L.control.zoom().addTo(map);
  fit();
  map.on("moveend", labelPlaces);
  new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
  map.attributionControl.setPrefix("Leaflet");
  L.control.scale({ imperial: false }).addTo(map);
  online.on("add", () => rain.setOpacity(0.6)).on("remove", () => rain.setOpacity(1));
  rain.on("error", onFailure);
  offer(dots, () => Words.say("gauges"), "dot");
  offer(L.imageOverlay(picture("extrapolated.png"), facts.shown, { zIndex: 2 }), () => Words.say("extrapolated"), "hatch");
  if (facts.boundary) offer(drawn(facts.boundary, "#333333"), () => Words.say("boundary"), "line");
  facts.references.forEach((title, number) => {
    const [group, colour] = [L.layerGroup(), COLOURS[number % COLOURS.length]];
    offer(group, () => title, "line", { colour });
    Atlas.load(`reference_${number}`).then((layer) => drawn(layer, colour, group), onFailure).then(labelPlaces);
  });
  offer(online, () => Words.say("online"), "", { shown: false });

  Gauges.ready.then(() => {
    const used = Gauges.all.filter((gauge) => gauge.used);
    const least = Math.min(Math.max(map.getSize().y / 11 / Math.sqrt(used.length), 0.8), 3.5);
    const radius = () => Math.min(least * 1.4 ** (map.getZoom() - map.getMinZoom() - 2), 5);
    for (const { lat, lon, label } of used) {
      const style = { radius: radius(), color: "#fff", weight: 0.5, fillColor: "#000", fillOpacity: 1 };
      named(L.circleMarker([lat, lon], style), label).addTo(dots);
    }
    map.on("zoomend", () => dots.eachLayer((dot) => dot.setRadius(radius())));
  }, onFailure);

  map.on("click", (event) => pick(event.latlng));
  map.getContainer().addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === map.getContainer()) pick(map.getCenter());
  });

  return {
    show(duration, period) {
      const { file, levels, colours } = facts.maps[duration][period];
      const classes = colours.map((colour, k) => {
        const swatch = make("i");
        swatch.style.background = colour;
        return make("span", {}, swatch, `${Words.number(levels[k])}–${Words.number(levels[k + 1])}`);
      });
      const first = !map.hasLayer(rain);
      rain.setUrl(picture(file)).addTo(map);
      byId("legend").replaceChildren(make("b", {}, Words.say(facts.mapped)), ...classes);
      labels.forEach((relabel) => relabel());
      if (first) fit(); // now that the legend has taken its room
      [...zoom.getContainer().children].forEach((button, k) => {
        button.title = button.ariaLabel = Words.say(k ? "zoomOut" : "zoomIn");
      });
    },

    mark(place, { follow = true } = {}) {
      if (!place) return ring.remove();
      const at = [place.lat, Atlas.unwrapped(place.lon)];
      ring.setLatLng(at).addTo(map);
      if (follow && !map.getBounds().contains(at)) map.panTo(at);
    },
  };
}
