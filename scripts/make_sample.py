"""Write the derived and the synthetic files of ``sample_layers``. Its README describes each."""

from __future__ import annotations

import csv
import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from rain_raster.arrays import Array
from rain_raster.basin.directions import STEPS, flow_directions
from rain_raster.basin.network import Network
from rain_raster.basin.terrain import terrain_of
from rain_raster.gis.backend import Band
from rain_raster.gis.grid import Grid
from rain_raster.gis.new_rasters import create_rasters
from rain_raster.idf.basefile import read_curves
from rain_raster.records.statistics import lognormal_moments
from rain_raster.writing.rows import Rows

SAMPLE = Path(__file__).parents[1] / "sample_layers"
BASE = read_curves(SAMPLE / "san_miguel.json")[0]
RNG = np.random.default_rng(2019)


def gauges() -> None:
    """Turn each published A′ and C′ back into the gauge's statistics."""
    rows = []
    with (SAMPLE / "transposed_gauges.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            mean_ln = float(row["c_prime"]) - BASE.coefficients["c"] + BASE.mean_ln
            sd_ln = float(row["a_prime"]) - BASE.coefficients["a"] + BASE.sd_ln
            mean, sd = lognormal_moments(np.array(mean_ln), np.array(sd_ln))
            place = {key: float(row[key]) for key in ("lon", "lat", "elevation_m", "years")}
            moments = {"mean_mm": round(float(mean), 2), "sd_mm": round(float(sd), 2)}
            rows.append(
                {
                    "station": row["station"],
                    **place,
                    **moments,
                    "mean_ln": round(mean_ln, 4),
                    "sd_ln": round(sd_ln, 4),
                }
            )
    Rows.of(rows).save(SAMPLE / "gauges.csv")


def _wet_chance(days: Array) -> Array:
    return 0.2 + 0.17 * np.cos(
        2 * np.pi * ((days - days.astype("datetime64[Y]")).astype(int) - 20) / 365
    )


def daily_network() -> None:
    """Write sixteen made-up gauges whose rain is correlated over some 60 km, with a few gaps."""
    lon, lat = (
        axis.ravel() + RNG.uniform(-0.05, 0.05, 16)
        for axis in np.meshgrid(np.linspace(-65.4, -64.8, 4), np.linspace(-27.2, -26.6, 4))
    )
    names = [f"Synthetic {number}" for number in range(1, 17)]
    Rows(["station", "lon", "lat"], list(zip(names, lon.round(4), lat.round(4)))).save(
        SAMPLE / "synthetic_stations.csv"
    )
    days = np.arange("1995-01-01", "2020-01-01", dtype="datetime64[D]")
    km = np.hypot(99 * (lon[:, None] - lon), 111 * (lat[:, None] - lat))
    field = RNG.standard_normal((len(days), 16)) @ np.linalg.cholesky(np.exp(-km / 60)).T
    threshold = 2.2 - 5 * _wet_chance(days)[:, None]
    rain = (np.maximum(field - threshold, 0) ** 1.7 * 20 * (1 - 0.7 * (lon + 65.1))).round(1)
    for gauge in range(0, 16, 3):
        start = RNG.integers(len(days))
        rain[start : start + 120, gauge] = np.nan
    rows = [[str(day), *values] for day, values in zip(days, rain.tolist())]
    Rows(["date", *names], list(rows)).save(SAMPLE / "synthetic_daily.csv")


def recording_gauge() -> None:
    """Write a made-up 15-minute series of bursts, and its place."""
    days = np.arange("2005-01-01", "2020-01-01", dtype="datetime64[D]")
    rain = np.zeros(96 * len(days) + 200)
    for day in np.flatnonzero(RNG.random(len(days)) < _wet_chance(days)):
        for _ in range(1 + RNG.poisson(0.7)):
            steps = 2 + int(RNG.exponential(6)) % 90
            shape = RNG.dirichlet(np.exp(-np.abs(np.arange(steps) - steps / 4) * 3 / steps) * 2)
            start = 96 * day + RNG.integers(96)
            rain[start : start + steps] += shape * RNG.gamma(0.55, 9 + 4 * np.sqrt(steps))
    times = (days[0] + np.arange(96 * len(days)) * np.timedelta64(15, "m")).astype(str)
    lines = [f"{time[:10]} {time[11:]},{depth:g}\n" for time, depth in zip(times, rain.round(1))]
    head = "Station:,Synthetic recorder\nLongitude:,-65.1\nLatitude:,-26.9\nElevation:,430\n"
    head += "time,depth_mm\n"
    (SAMPLE / "synthetic_15min.csv.gz").write_bytes(
        gzip.compress((head + "".join(lines)).encode(), mtime=0)
    )


def _save_features(name: str, features: list[tuple[dict[str, Any], str, Any]]) -> None:
    lines = [
        json.dumps(
            {
                "type": "Feature",
                "properties": fields,
                "geometry": {"type": kind, "coordinates": points},
            },
            ensure_ascii=False,
        )
        for fields, kind, points in features
    ]
    text = '{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n"
    (SAMPLE / name).write_text(text, encoding="utf-8")


def illustrations() -> None:
    """Write made-up basins and culverts."""
    angle = np.linspace(0, 2 * np.pi, 25)[:-1]
    basins = []
    for name, lon, lat, radius_km, length_km, drop_m in (
        ("Urbana", -65.21, -26.83, 1.2, 3.5, 30),
        ("Llanura", -64.98, -26.95, 6.5, 19, 70),
        ("Piedemonte", -65.36, -26.98, 9.0, 27, 420),
    ):
        radius = radius_km * (1 + 0.3 * np.cos(2 * angle + 1) + 0.08 * RNG.standard_normal(24))
        ring = (
            np.column_stack([lon + radius * np.cos(angle) / 99, lat + radius * np.sin(angle) / 111])
            .round(4)
            .tolist()
        )
        basins.append(
            (
                {"name": name, "length_km": length_km, "drop_m": drop_m},
                "Polygon",
                [[*ring, ring[0]]],
            )
        )
    _save_features("basins.geojson", basins)
    culverts = (
        ("A", -65.2, -26.85, 70),
        ("B", -65.05, -26.8, 85),
        ("C", -65.5, -27.3, 85),
        ("D", -64.9, -26.9, 140),
    )
    _save_features(
        "culverts.geojson",
        [({"name": n, "design_mm_h": i}, "Point", [x, y]) for n, x, y, i in culverts],
    )


def _ridge(size: int) -> Array:
    """Return a ridge in the west, with valleys worn into its rough slopes."""
    rng, lengths = np.random.default_rng(16), np.tile(np.hypot(*np.transpose(STEPS)), (size + 2, 1))
    across = np.linspace(-0.12, 1, size)
    rough = sum(
        ndimage.gaussian_filter(rng.standard_normal((size, size)), s) * s**2 for s in (3, 8, 20)
    )
    land = np.pad(250 * (1 - np.abs(across)) ** 1.5 + 1.5 * rough, 1, constant_values=np.nan)
    for width in (6, 4, 3, 2, 1.5, 1):
        network = Network.of(flow_directions(land, lengths)[0], np.isfinite(land), lengths)
        worn = network.count[network.rank[1:-1, 1:-1]] ** 0.4
        land[1:-1, 1:-1] -= 0.12 * width * ndimage.gaussian_filter(worn, width)
    return land[1:-1, 1:-1]


def hills() -> None:
    """Write a made-up elevation model, and culverts where a made-up road crosses its streams."""
    grid = Grid("EPSG:32720", 288_000, 7_026_000, 15, 15, 300, 300)
    files = {SAMPLE / "synthetic_dem.tif": ([Band("height", "m")], {"title": "Synthetic heights"})}
    with create_rasters(grid, files) as (raster,):
        raster.write(np.round(32 * (420 + _ridge(grid.width))) / 32, grid.whole)
    terrain, column = terrain_of(SAMPLE / "synthetic_dem.tif"), 200
    cells = np.arange(30, 270) * terrain.grid.width + column
    counts = terrain.network.count[terrain.network.rank.flat[cells]]
    crossings = cells[(counts == ndimage.maximum_filter1d(counts, 31)) & (counts > 1000)]
    _save_features(
        "synthetic_crossings.geojson",
        [
            ({"name": f"Crossing {n}", "runoff": 0.4, "capacity": flow}, "Point", terrain.lonlat(c))
            for n, (c, flow) in enumerate(zip(crossings.tolist(), (7, 25, 36, 15)), 1)
        ],
    )


if __name__ == "__main__":
    gauges()
    daily_network()
    recording_gauge()
    illustrations()
    hills()
