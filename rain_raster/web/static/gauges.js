// The gauges: by name, and near a place.
"use strict";

const Gauges = (() => {
  const NEAREST = 4;
  const EARTH_KM = 6371.0088;
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const gauges = { all: [] };

  gauges.ready = Atlas.load("gauges").then((rows) => {
    gauges.all = rows.map(([station, name, lon, lat, used, record]) => {
      const label = name && name !== station ? `${station} ${name}` : station;
      return { station, name, label, lon, lat, used, record };
    });
  });

  function distanceKm(one, other) {
    const half = (degrees) => Math.sin((degrees * Math.PI) / 360) ** 2;
    const narrowing = Math.cos((one.lat * Math.PI) / 180) * Math.cos((other.lat * Math.PI) / 180);
    return 2 * EARTH_KM * Math.asin(Math.sqrt(half(one.lat - other.lat) + narrowing * half(one.lon - other.lon)));
  }

  // The nearest that have a record, and the nearest recorder if it is not one of them.
  gauges.near = (place) => {
    const sorted = gauges.all
      .filter((gauge) => gauge.record)
      .map((gauge) => ({ gauge, km: distanceKm(gauge, place) }))
      .sort((one, other) => one.km - other.km);
    const recorder = sorted.find(({ gauge }) => gauge.used && gauge.record[0] < 1440);
    return [...new Set([...sorted.slice(0, NEAREST), recorder])].filter(Boolean);
  };

  gauges.named = (text) => {
    const wanted = plain(text);
    const found = gauges.all.filter((gauge) => wanted && plain(gauge.label).includes(wanted));
    const isExact = (gauge) => [gauge.station, gauge.name].map(plain).includes(wanted);
    return [...found.filter(isExact), ...found.filter((gauge) => !isExact(gauge))];
  };

  return gauges;
})();
