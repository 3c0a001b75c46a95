"""The library's GIS backend. Each package is imported where it is first needed, for start-up."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from .backend import (
    COG_OPTIONS,
    GEOTIFF_OPTIONS,
    Band,
    CrsInfo,
    Geometry,
    Layer,
    file_options,
    grid_of,
    layer_options,
    unknown_crs,
    unreadable,
)
from .grid import NODATA, Grid, Window

_CACHE_BYTES = 32 * 2**20
"""GDAL would otherwise keep up to 5 % of the machine's memory in tiles that we read once."""


def _ranges(window: Window) -> tuple[tuple[int, int], ...]:
    return tuple((part.start, part.stop) for part in window.slices)


class _Reader:
    def __init__(self, path: Path) -> None:
        import rasterio

        self._path = path
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                self._file = file = rasterio.open(path)
        except rasterio.RasterioIOError as error:
            raise unreadable(path, error) from error
        crs = file.crs.to_wkt() if file.crs else ""
        self.grid = grid_of(path, crs, file.transform.to_gdal(), file.width, file.height)
        self.tags = file.tags()

    def read(self, window: Window, band: int = 1) -> Array:
        import rasterio

        file = self._file
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
                raw = file.read(band, window=_ranges(window))
        except rasterio.RasterioIOError as error:
            raise unreadable(self._path, error) from error
        missing = raw == file.nodatavals[band - 1]
        values: Array = np.where(missing, np.nan, raw).astype(np.float32, copy=False)
        if (file.scales[band - 1], file.offsets[band - 1]) != (1, 0):
            values = values * file.scales[band - 1] + file.offsets[band - 1]
        return values

    def close(self) -> None:
        self._file.close()


class _Writer:
    def __init__(self, path: Path, grid: Grid, bands: Sequence[Band], tags: dict[str, str]) -> None:
        import rasterio

        self._file = rasterio.open(
            path,
            "w",
            driver="GTiff",
            width=grid.width,
            height=grid.height,
            count=len(bands),
            dtype="float32",
            crs=grid.crs,
            transform=rasterio.Affine(grid.dx, 0, grid.left, 0, -grid.dy, grid.top),
            nodata=NODATA,
            **GEOTIFF_OPTIONS,
        )
        self._file.update_tags(**tags)
        self._file.descriptions = [band.name for band in bands]
        self._file.units = [band.unit for band in bands]

    def write(self, values: Array, window: Window, band: int = 1) -> None:
        import rasterio

        filled = np.where(np.isnan(values), NODATA, values).astype(np.float32, copy=False)
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
            self._file.write(filled, band, window=_ranges(window))

    def close(self) -> None:
        self._file.close()


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise unknown_crs(source) from error


def _transform_one(x: list[float], y: list[float], source: str, target: str) -> Any:
    """Spare a query the loading of pyproj, which is a fifth of its time."""
    if "pyproj" not in sys.modules:
        from rasterio._err import CPLE_BaseError
        from rasterio.warp import transform

        with suppress(CPLE_BaseError, ValueError):  # pyproj then says what is wrong
            return transform(source, target, x, y)
    return _transformer(source, target).transform(x, y)


def layer_of_frame(frame: Any, name: str) -> Layer:
    """Copy a DataFrame or GeoDataFrame, with its index if that has a name or holds dates."""
    if any(frame.index.names) or getattr(frame.index, "inferred_type", "") == "datetime64":
        frame = frame.reset_index(names=[label or "date" for label in frame.index.names])
    geometries, crs = [], None
    if hasattr(frame, "set_geometry") and hasattr(frame, "geometry"):
        geometries = [
            None if shape is None or shape.is_empty else shape.__geo_interface__
            for shape in frame.geometry
        ]
        crs = frame.crs.to_wkt() if frame.crs else None
        frame = frame.drop(columns=frame.geometry.name)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Layer(name, crs, [str(column) for column in frame.columns], rows, geometries)


def _read_frame(path: Path, layer: str | int) -> Any:
    """Read a layer, keeping whole the integers that a blank would turn into rounded floats."""
    import pyogrio

    frame = pyogrio.read_dataframe(path, layer=layer, fid_as_index=True)
    info = pyogrio.read_info(path, layer=layer)
    for name, kind in zip(info["fields"], info["dtypes"]):
        if kind.startswith(("int", "bool")) and frame[name].dtype.kind == "f":
            filled = pyogrio.read_dataframe(
                path,
                layer=layer,
                columns=[name],
                read_geometry=False,
                where='"{}" IS NOT NULL'.format(name.replace('"', '""')),
                fid_as_index=True,
            )
            frame[name] = filled[name].astype(object).reindex(frame.index)
    return frame.reset_index(drop=True)


class RasterioBackend:
    """`Backend` on rasterio, geopandas, shapely, pyproj and python-calamine."""

    def crs_info(self, crs: str) -> CrsInfo:
        import pyproj

        try:
            parsed = pyproj.CRS.from_user_input(crs)
        except pyproj.exceptions.CRSError as error:
            raise unknown_crs(crs) from error
        if not (parsed.is_geographic or parsed.is_projected):
            raise unknown_crs(crs)
        factor = parsed.axis_info[0].unit_conversion_factor
        return CrsInfo(parsed.to_wkt(), parsed.name, parsed.is_geographic, factor)

    def transform(self, x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
        if len(x) > 1:
            new_x, new_y = _transformer(source, target).transform(x, y)
        else:
            new_x, new_y = _transform_one(x.tolist(), y.tolist(), source, target)
        return np.asarray(new_x, float), np.asarray(new_y, float)

    def open_raster(self, path: Path) -> _Reader:
        return _Reader(path)

    def create_raster(
        self, path: Path, grid: Grid, bands: Sequence[Band], tags: dict[str, str]
    ) -> _Writer:
        return _Writer(path, grid, bands, tags)

    def copy_as_cog(self, source: Path, target: Path) -> None:
        import rasterio.shutil

        rasterio.shutil.copy(source, target, driver="COG", **COG_OPTIONS)

    def polygonise(self, path: Path) -> list[tuple[Geometry, int]]:
        import rasterio.features

        with rasterio.open(path) as file:
            values = file.read(1, out_dtype="int16")
            regions = rasterio.features.shapes(values, values != NODATA, transform=file.transform)
            return [(shape, int(value)) for shape, value in regions]

    def read_layer(self, path: Path, name: str | None = None) -> Layer:
        try:
            return layer_of_frame(_read_frame(path, name or 0), str(path))
        except (RuntimeError, ValueError) as error:
            raise unreadable(path, error) from error

    def write_layer(self, path: Path, layer: Layer) -> None:
        import geopandas
        import pandas
        from shapely.geometry import shape

        shapes = [shape(geometry) if geometry else None for geometry in layer.geometries]
        table = pandas.DataFrame(layer.rows, columns=layer.columns)
        for index, name in enumerate(layer.columns):
            kinds = {type(row[index]) for row in layer.rows} - {type(None)}
            if kinds in ({int}, {bool}):
                whole = "Int64" if kinds == {int} else "boolean"
                table[name] = pandas.array([row[index] for row in layer.rows], whole)
        frame = geopandas.GeoDataFrame(table, geometry=shapes, crs=layer.crs)
        try:
            frame.to_file(
                path,
                layer=layer.name,
                dataset_options=file_options(path),
                layer_options=layer_options(path, layer),
            )
        except (RuntimeError, ValueError) as error:
            raise OSError(str(error)) from error

    def read_sheets(self, path: Path) -> list[tuple[str, list[list[Any]]]]:
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            with path.open("rb") as file:
                book = CalamineWorkbook.from_filelike(file)
                return [
                    (name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))
                    for name in book.sheet_names
                ]
        except CalamineError as error:
            raise unreadable(path, error) from error

    def make_valid(self, geometry: Geometry) -> Geometry:
        import shapely
        from shapely.geometry import shape

        whole = shape(geometry)
        if whole.is_valid:
            return geometry
        return dict(
            shapely.union_all(shapely.make_valid(shapely.get_parts(whole))).__geo_interface__
        )
