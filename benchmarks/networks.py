"""The real networks, screened and placed as an atlas build does it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from measure import DATA

import rain_raster as rr
from rain_raster.arrays import Array
from rain_raster.atlas.gauges import GaugeTable
from rain_raster.atlas.plan import Plan, make_plan
from rain_raster.records.network import read_network

WORLD = (-180.0, -90.0, 180.0, 90.0)


def plan_of(folder: str, box: tuple[float, float, float, float] = WORLD) -> Plan:
    """Return the plan of an atlas of the gauges in (west, south, east, north)."""
    with rr.feedback(warning=lambda _: None):
        gauges = read_network(
            DATA / folder / "annual_maxima.csv", stations=DATA / folder / "stations.csv"
        )
        gauges = [
            g for g in gauges if box[0] <= g.place.lon <= box[2] and box[1] <= g.place.lat <= box[3]
        ]
        inputs = {"boundary": None, "annual_rain": None}
        return make_plan(
            gauges,
            rr.AtlasSettings(),
            name=folder,
            bases=[],
            dem=DATA / folder / "dem.tif",
            **inputs,
        )


def subset(table: GaugeTable, which: Array) -> GaugeTable:
    """Return some rows of a table."""
    return GaugeTable({name: column[which] for name, column in table.columns.items()})


def folds(count: int, seed: int = 0) -> Iterator[Array]:
    """Mark the held-out tenth of each fold."""
    fold = np.random.default_rng(seed).permutation(count) % 10
    return (fold == number for number in range(10))
