"""The atlas folder: its files, and reading cells from them."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..errors import RainRasterError
from ..files import PathLike, recover_folder
from ..gis.backend import Layer, backend, unreadable
from ..gis.grid import Window
from ..gis.rasters import open_raster, read_cells, sample_of_cells
from ..i18n import tr
from ..idf.basefile import check_version, read_json
from ..units import check_range
from .cells import Cells
from .lattice import SHAPE_FILE, Lattice
from .manifest import FORMAT_VERSION, MANIFEST, Manifest
from .maxima import MAXIMA_FILE, Maxima
from .rain import DesignRain, design_rain

if TYPE_CHECKING:
    from .gauges import GaugeTable

FAR, ABOVE, HELD = 1, 2, 4
"""The flags that ``extrapolation.tif`` sums."""

UNITS = {
    "mean": "mm",
    "sd": "mm",
    "cv": "1",
    "mean_ln": "ln(mm)",
    "sd_ln": "ln(mm)",
    "mean_variance": "mm2",
    "sd_variance": "mm2",
    "mean_ln_variance": "ln(mm)2",
    "sd_ln_variance": "ln(mm)2",
    "zone": "base number",
    "zone_reason": "flags",
    "a_prime": "1",
    "c_prime": "ln(mm/h)",
    "pmp_hershfield": "mm",
    "pmp_synthetic": "mm",
    "extrapolation": "flags",
    "elevation": "m",
    "annual_rain": "mm",
}
_OTHER_FILES = (
    MANIFEST,
    "gauges.gpkg",
    "boundary.gpkg",
    "transposed_gauges.csv",
    "report.html",
    SHAPE_FILE,
    MAXIMA_FILE,
)


def field_title(name: str) -> str:
    """Return a raster's title, with its unit."""
    if name.endswith("_variance"):
        return tr(
            "Kriging variance: {field}",
            field=field_title(name.removesuffix("_variance")).replace("(mm)", "(mm²)"),
        )
    return {
        "mean": tr("Mean annual maximum daily rain, μ (mm)"),
        "sd": tr("Standard deviation, σ (mm)"),
        "cv": tr("Coefficient of variation, Cv"),
        "mean_ln": tr("Mean of the logarithms, μ_ln"),
        "sd_ln": tr("Standard deviation of the logarithms, σ_ln"),
        "zone": tr("Transposition zone"),
        "a_prime": tr("DIT coefficient A′"),
        "c_prime": tr("DIT coefficient C′"),
        "pmp_hershfield": tr("24-hour PMP, Hershfield (mm)"),
        "pmp_synthetic": tr("24-hour PMP, synthetic (mm)"),
        "extrapolation": tr("Extrapolation"),
    }.get(name, name)


def explain_extrapolation(flags: int) -> str:
    """Say what a value of ``extrapolation.tif`` stands for."""
    texts = {
        FAR: tr("far from any gauge"),
        ABOVE: tr("above the highest gauge"),
        HELD: tr("held at a plausible limit"),
    }
    return "; ".join(text for flag, text in texts.items() if flags & flag)


def is_atlas_file(name: str) -> bool:
    """Tell our files and their sidecars from those that a user has put in the folder."""
    for ending in (".aux.xml", ".ovr", "-wal", "-shm"):
        name = name.removesuffix(ending)
    return name in _OTHER_FILES or (name.endswith(".tif") and name[:-4] in UNITS)


def protect(folder: Path, names: list[str]) -> None:
    """Refuse to write results over an atlas's own files."""
    for name in filter(is_atlas_file, names if (folder / MANIFEST).exists() else ()):
        raise RainRasterError(
            tr("{path} is part of the atlas. Choose another name.", path=folder / name)
        )


def check_replaceable(folder: PathLike) -> None:
    """Refuse to build over anything but an atlas or an empty folder."""
    path = Path(folder)
    recover_folder(path)
    if not path.exists() or (path.is_dir() and not os.listdir(path)):
        return
    manifest = read_json(path / MANIFEST) if (path / MANIFEST).is_file() else {}
    if not {"format_version", "grid", "fields"} <= set(manifest):
        raise RainRasterError(
            tr(
                "{path} exists and is not an atlas, so it is left alone. Choose a new or empty "
                "folder.",
                path=folder,
            )
        )
    check_version(path / MANIFEST, manifest["format_version"], FORMAT_VERSION)


class Store:
    """An atlas on disk. No file stays open between calls, since Windows would lock it."""

    def __init__(self, folder: PathLike) -> None:
        path = Path(folder).absolute()
        self.folder = path.parent if path.name == MANIFEST else path
        recover_folder(self.folder)
        if not (self.folder / MANIFEST).is_file():
            raise RainRasterError(
                tr(
                    "{path} is not an atlas: it has no atlas.json. Choose a folder that the atlas "
                    "command made.",
                    path=folder,
                )
            )
        self.content = read_json(self.folder / MANIFEST)
        check_version(self.folder / MANIFEST, self.content.get("format_version"), FORMAT_VERSION)
        try:
            self.manifest = Manifest.from_dict(self.content)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise unreadable(self.folder / MANIFEST, repr(error)) from error
        self.grid, self.rasters, self.pmp = (
            self.manifest.grid,
            self.manifest.rasters,
            self.manifest.pmp,
        )
        self._rains: dict[str | None, DesignRain] = {}

    def rain(
        self, growth: str | None = None, change_factor: float = 1.0, partial: bool = False
    ) -> DesignRain:
        """Return the design rain, under the atlas's own growth curve or another."""
        check_range(tr("The change factor"), change_factor, 0.2, 5)
        if growth not in self._rains:
            self._rains[growth] = design_rain(self.manifest, self.manifest.surface, growth)
        return replace(self._rains[growth], change_factor=change_factor, partial=partial)

    @cached_property
    def maxima(self) -> Maxima | None:
        """The gauges' annual maxima, which format 1 did not keep."""
        wanted = self.manifest.kriged or (self.folder / MAXIMA_FILE).exists()
        return Maxima.read(self.folder) if wanted else None

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice.read(self.folder, self.grid)

    def path(self, name: str) -> Path:
        """Return the file of one of the atlas's rasters."""
        return self.folder / f"{name}.tif"

    def gauges(self) -> GaugeTable:
        """Return every gauge that the build saw."""
        from .gauges import GaugeTable  # loads scipy, which a query does without

        return GaugeTable.from_layer(backend().read_layer(self.folder / "gauges.gpkg"))

    def boundary(self) -> Layer | None:
        """Return the boundary that the atlas was built with, if any."""
        path = self.folder / "boundary.gpkg"
        return backend().read_layer(path) if path.exists() else None

    def _fetch(self, name: str, row: Array, col: Array, window: Window | None) -> Array:
        if name in ("x", "y"):
            x, y = (
                self.grid.left + (col + 0.5) * self.grid.dx,
                self.grid.top - (row + 0.5) * self.grid.dy,
            )
            return np.broadcast_arrays(x, y)[name == "y"]
        if name.startswith("shape:"):
            _, kind, knot = name.split(":")
            return self._lattice.at(kind, int(knot), row, col)
        if name not in self.rasters:
            return np.full(np.broadcast_shapes(row.shape, col.shape), np.nan)
        with open_raster(self.path(name)) as raster:
            if replace(raster.grid, crs=self.grid.crs) != self.grid:
                raise RainRasterError(
                    tr(
                        "{path} is not on the atlas's grid. Open the atlas again, or rebuild it.",
                        path=self.path(name),
                    )
                )
            return read_cells(raster, row, col) if window is None else raster.read(window)

    def some_cells(self) -> tuple[Array, Array]:
        """Return the rows and columns of an even sample of the cells that have values."""
        return sample_of_cells(self.path("mean_ln"), self.grid)

    def cells_at(self, row: Array, col: Array) -> Cells:
        """Return scattered cells. Those off the grid are nodata."""
        return Cells(lambda name: self._fetch(name, row, col, None))

    def cells_in(self, window: Window) -> Cells:
        """Return a window's cells, row by row."""
        row, col = np.ogrid[window.slices]
        return Cells(lambda name: self._fetch(name, row, col, window))
