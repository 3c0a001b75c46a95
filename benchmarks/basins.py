"""Preparing synthetic elevation models of 25 million cells, and the clicks that follow."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import ndimage

SIZE, CELL_M, LEFT, TOP, CRS = 5000, 4, 285_000, 7_035_000, "EPSG:32720"
OUTLET = -65.0646, -26.9710
"""Near where the main valley leaves the model. It drains most of it, within the sample's zone."""


def heights(kind: str) -> np.ndarray:
    """Return a valley among hills; in whole metres, which makes it flats; or under noise."""
    rng, (row, col) = np.random.default_rng(1), np.ogrid[:SIZE, :SIZE]
    land = (np.abs(col - SIZE / 2) * 0.25 + (SIZE - row) * 0.15 + 300).astype(np.float32)
    for count in (10, 50, 250, 1250):
        bumps = rng.standard_normal((count, count)).astype(np.float32) * 400 / count**0.9
        land += ndimage.zoom(bumps, SIZE / count, order=1)
    if kind == "flats":
        return np.round(land / 60)
    return land / 30 + 3 * rng.random(land.shape, np.float32) if kind == "pits" else land


def _write(path: str, kind: str) -> None:
    from rain_raster.gis.backend import Band
    from rain_raster.gis.grid import Grid
    from rain_raster.gis.new_rasters import create_rasters

    grid = Grid(CRS, LEFT, TOP, CELL_M, CELL_M, SIZE, SIZE)
    with create_rasters(grid, {Path(path): ([Band("height", "m")], {})}) as (raster,):
        raster.write(heights(kind), grid.whole)


def _click(path: str) -> None:
    import rain_raster as rr

    seconds = []
    with rr.feedback(warning=id):
        for _ in range(2):
            start = time.perf_counter()
            (basin,) = rr.delineate_basins(path, at=OUTLET, snap_m=2000)
            seconds.append(time.perf_counter() - start)
    print(f"{seconds[0]:.0f} s | {seconds[1]:.2f} s | {basin.area_km2 / CELL_M**2:.0f} million")


if __name__ == "__main__":
    from measure import measure

    if len(sys.argv) > 1:
        _write(*sys.argv[1:]) if len(sys.argv) > 2 else _click(sys.argv[1])
        sys.exit()
    with tempfile.TemporaryDirectory() as folder:
        for name in ("hills", "flats", "pits"):
            measure(sys.executable, __file__, Path(folder, "dem.tif"), name)
            run = measure(sys.executable, __file__, Path(folder, "dem.tif"))
            print(f"| {name} | {run.output.strip()} | {run.megabytes:.0f} MB |", flush=True)
