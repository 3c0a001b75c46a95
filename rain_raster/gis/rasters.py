"""Reading rasters at points or on another grid, and writing several at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np

from .. import __version__
from ..arrays import Array
from ..errors import RainRasterError
from ..files import PathLike, existing
from ..i18n import tr
from .backend import Band, RasterReader, RasterWriter, backend
from .crs import transform
from .grid import Grid, Window

_READ_BLOCK = 1024
_LATTICE_M = 4000.0
"""Cell centres are transformed this far apart and interpolated between, within a metre."""


@contextmanager
def open_raster(path: PathLike) -> Iterator[RasterReader]:
    """Open a raster, refusing one that has no CRS."""
    with closing(backend().open_raster(existing(path))) as raster:
        if not raster.grid.crs:
            raise RainRasterError(tr("{path} has no CRS. Assign it the right one.", path=path))
        yield raster


@contextmanager
def create_rasters(
    grid: Grid, files: Mapping[Path, tuple[Sequence[Band], Mapping[str, object]]]
) -> Iterator[list[RasterWriter]]:
    """Create GeoTIFFs, each given with its bands and the tags that explain its origin."""
    with ExitStack() as stack:
        writers = []
        for path, (bands, tags) in files.items():
            text = {key: str(value) for key, value in tags.items()}
            text.update(software=f"Rain Raster {__version__}", unit=bands[0].unit)
            writer = backend().create_raster(path, grid, bands, text)
            writers.append(stack.enter_context(closing(writer)))
        yield writers


def read_cells(raster: RasterReader, row: Array, col: Array) -> Array:
    """Return the values of scattered cells, reading little more than the blocks they lie in."""
    values = np.full(row.shape, np.nan, np.float32)
    block = (row // _READ_BLOCK) * 2**24 + col // _READ_BLOCK
    block[~raster.grid.holds(row, col)] = -1
    for key in np.unique(block[block >= 0]):
        here = block == key
        rows, cols = row[here], col[here]
        top, left = int(rows.min()), int(cols.min())
        window = Window(top, left, int(rows.max()) - top + 1, int(cols.max()) - left + 1)
        values[here] = raster.read(window)[rows - top, cols - left]
    return values


def cell_index(position: Array) -> Array:
    """Return the cell at each fractional position, or -1 where that is unknown or absurd."""
    return np.floor(np.clip(np.nan_to_num(position, nan=-1), -1, 2**30)).astype(np.int64)


def _bilinear(raster: RasterReader, row: Array, col: Array) -> Array:
    """Interpolate between cell centres. A point in a nodata cell stays nodata."""
    grid = raster.grid
    result = np.full(row.shape, np.nan)
    inside = grid.holds(row, col)
    if not inside.any():
        return result
    row = np.clip(row[inside] - 0.5, 0, grid.height - 1)
    col = np.clip(col[inside] - 0.5, 0, grid.width - 1)
    top, left = row.astype(np.int64), col.astype(np.int64)
    down, right = row - top, col - left
    bottom, far = np.minimum(top + 1, grid.height - 1), np.minimum(left + 1, grid.width - 1)
    corners = read_cells(raster, np.stack([top, top, bottom, bottom]), np.stack([left, far] * 2))
    weights = np.stack(
        [(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right]
    )
    own = np.take_along_axis(corners, (2 * (down >= 0.5) + (right >= 0.5))[None], axis=0)[0]
    weights[np.isnan(corners)] = 0
    total = (weights * np.nan_to_num(corners)).sum(axis=0)
    result[inside] = total / np.where(np.isnan(own), np.nan, weights.sum(axis=0))
    return result


def sample(raster: RasterReader, x: Array, y: Array, crs: str) -> Array:
    """Return a raster's values at points in any CRS."""
    return _bilinear(raster, *raster.grid.position(*transform(x, y, crs, raster.grid.crs)))


def resample(raster: RasterReader, grid: Grid, window: Window) -> Array:
    """Return a raster's values at the cell centres of another grid.

    Done here and not by GDAL's warper, whose results differ between versions, so that the
    plugin and the command line give the same atlas.
    """
    step = max(1, min(32, int(_LATTICE_M / grid.dx)))
    rows, cols = np.arange(window.height) / step, np.arange(window.width) / step
    x, y = grid.centres(window)
    node_x, node_y = np.meshgrid(
        x[0] + np.arange(int(cols[-1]) + 2) * step * grid.dx,
        y[0] - np.arange(int(rows[-1]) + 2) * step * grid.dy,
    )
    i, j = rows.astype(int), cols.astype(int)
    positions = []
    for nodes in raster.grid.position(*transform(node_x, node_y, grid.crs, raster.grid.crs)):
        across = nodes[:, j] + (nodes[:, j + 1] - nodes[:, j]) * (cols - j)
        positions.append(across[i] + (across[i + 1] - across[i]) * (rows - i)[:, None])
    return _bilinear(raster, *positions)


def overview(path: Path, most: int = 700) -> tuple[Array, Grid]:
    """Return every k-th cell of a raster, at most ``most`` a side, and their grid."""
    with open_raster(path) as raster:
        grid = raster.grid
        step = -(-max(grid.width, grid.height) // most)
        values = np.empty((-(-grid.height // step), -(-grid.width // step)), np.float32)
        for window in grid.tiles(step * max(1, _READ_BLOCK // step)):
            part = raster.read(window)[::step, ::step]
            values[Window(window.row // step, window.col // step, *part.shape).slices] = part
    shift = (step - 1) / 2
    left, top = grid.left - shift * grid.dx, grid.top + shift * grid.dy
    return values, Grid(grid.crs, left, top, grid.dx * step, grid.dy * step, *values.shape[::-1])


def sample_of_cells(path: Path, grid: Grid) -> tuple[Array, Array]:
    """Return the rows and columns of an even sample of a raster's cells that have values."""
    for most in (250, 1000, 4000, max(grid.width, grid.height)):
        values, coarse = overview(path, most)
        if np.isfinite(values).any():
            break
    row, col = np.nonzero(np.isfinite(values))
    return row * round(coarse.dx / grid.dx), col * round(coarse.dx / grid.dx)
