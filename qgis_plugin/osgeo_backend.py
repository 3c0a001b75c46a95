"""The library's GIS backend on ``osgeo``, which every QGIS has.

Other plugins switch GDAL's Python exceptions on and off, so both kinds of failure are handled.
"""

from __future__ import annotations

import json
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr

from rain_raster.arrays import Array
from rain_raster.gis.backend import (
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
from rain_raster.gis.grid import NODATA, Grid, Window
from rain_raster.gis.shapes import parts

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON"}
_SHEET_OPTIONS = {
    f"OGR_{driver}_{key}": value
    for driver in ("XLS", "XLSX", "ODS")
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_transform_lock = threading.Lock()


@contextmanager
def _gdal(path: object = None, options: dict[str, str] | None = None) -> Iterator[None]:
    """Run GDAL quietly. A failure is an error of reading ``path``, or else of writing."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    for key, value in (options or {}).items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    except RuntimeError as error:
        raise (OSError(str(error)) if path is None else unreadable(path, error)) from error
    finally:
        for key in options or {}:
            gdal.SetThreadLocalConfigOption(key, None)
        gdal.PopErrorHandler()


def _made(result: Any) -> Any:
    """Return what GDAL made, or raise what it would have raised with exceptions on."""
    if result is None or (isinstance(result, int) and result):
        raise RuntimeError(gdal.GetLastErrorMsg() or "not a supported format")
    return result


def _reference(crs: str) -> Any:
    reference = osr.SpatialReference()
    try:
        with _gdal():
            _made(reference.SetFromUserInput(crs))
    except OSError as error:
        raise unknown_crs(crs) from error
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


@lru_cache(maxsize=32)
def _transformation(source: str, target: str) -> Any:
    return osr.CoordinateTransformation(_reference(source), _reference(target))


def _options(options: dict[str, str]) -> list[str]:
    return [f"{key}={value}" for key, value in options.items()]


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        with _gdal(path):
            self._file = file = _made(gdal.Open(str(path)))
            size = (file.RasterXSize, file.RasterYSize)
            self.grid = grid_of(path, file.GetProjection(), file.GetGeoTransform(), *size)
            self.tags = file.GetMetadata()

    def read(self, window: Window, band: int = 1) -> Array:
        with _gdal(self._path):
            source = self._file.GetRasterBand(band)
            area = (window.col, window.row, window.width, window.height)
            raw = np.frombuffer(_made(source.ReadRaster(*area, buf_type=gdal.GDT_Float64)))
        nodata = source.GetNoDataValue()
        if nodata is not None and source.DataType == gdal.GDT_Float32:
            nodata = float(np.float32(np.clip(nodata, -3.4028235e38, 3.4028235e38)))
        values = np.where(raw == nodata, np.nan, raw) * (source.GetScale() or 1) + (
            source.GetOffset() or 0
        )
        return values.astype(np.float32).reshape(window[2:])

    def close(self) -> None:
        self._file = None


class _Writer:
    def __init__(self, path: Path, grid: Grid, bands: Sequence[Band], tags: dict[str, str]) -> None:
        with _gdal():
            size = (grid.width, grid.height, len(bands), gdal.GDT_Float32)
            self._file = _made(
                gdal.GetDriverByName("GTiff").Create(str(path), *size, _options(GEOTIFF_OPTIONS))
            )
            self._file.SetGeoTransform((grid.left, grid.dx, 0, grid.top, 0, -grid.dy))
            self._file.SetSpatialRef(_reference(grid.crs))
            self._file.SetMetadata(tags)
            for number, band in enumerate(bands, 1):
                target = self._file.GetRasterBand(number)
                target.SetNoDataValue(NODATA)
                target.SetDescription(band.name)
                target.SetUnitType(band.unit)

    def write(self, values: Array, window: Window, band: int = 1) -> None:
        data = np.where(np.isnan(values), NODATA, values).astype(np.float32).tobytes()
        with _gdal():
            target = self._file.GetRasterBand(band)
            _made(target.WriteRaster(window.col, window.row, window.width, window.height, data))
            _made(target.FlushCache() or 0)

    def close(self) -> None:
        self._file = None


def _to_geojson(shape: Any) -> Geometry | None:
    if shape is None or shape.IsEmpty():
        return None
    return dict(json.loads(shape.GetLinearGeometry().ExportToJson(["SIGNIFICANT_FIGURES=17"])))


def _from_geojson(geometry: Geometry) -> Any:
    return ogr.CreateGeometryFromJson(json.dumps(geometry))


def _field_type(values: Sequence[Any]) -> int:
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, bool}:
        return int(ogr.OFTInteger64)
    return int(
        ogr.OFTReal
        if kinds and all(issubclass(kind, (int, float)) for kind in kinds)
        else ogr.OFTString
    )


def _fields(feature: Any) -> list[Any]:
    return [feature.GetField(index) for index in range(feature.GetFieldCount())]


class OsgeoBackend:
    """`Backend` on GDAL, OGR and OSR."""

    def crs_info(self, crs: str) -> CrsInfo:
        reference = _reference(crs)
        if not (reference.IsGeographic() or reference.IsProjected()):
            raise unknown_crs(crs)
        wkt = reference.ExportToWkt(["FORMAT=WKT2_2019"])
        return CrsInfo(
            wkt, reference.GetName(), bool(reference.IsGeographic()), reference.GetLinearUnits()
        )

    def transform(self, x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
        points = np.column_stack([x, y]).tolist()
        with _transform_lock, _gdal():
            transformation = _transformation(source, target)

            def move(part: list[list[float]]) -> list[Any]:
                try:
                    return list(transformation.TransformPoints(part))
                except RuntimeError:  # one bad point fails them all, so close in on it
                    half = len(part) // 2
                    return move(part[:half]) + move(part[half:]) if half else [(math.inf,) * 3]

            moved = np.array(move(points))
        return moved[:, 0], moved[:, 1]

    def open_raster(self, path: Path) -> _Reader:
        return _Reader(path)

    def create_raster(
        self, path: Path, grid: Grid, bands: Sequence[Band], tags: dict[str, str]
    ) -> _Writer:
        return _Writer(path, grid, bands, tags)

    def copy_as_cog(self, source: Path, target: Path) -> None:
        with _gdal():
            original = _made(gdal.Open(str(source)))
            _made(
                gdal.GetDriverByName("COG").CreateCopy(
                    str(target), original, options=_options(COG_OPTIONS)
                )
            )

    def polygonise(self, path: Path) -> list[tuple[Geometry, int]]:
        with _gdal(path):
            file = _made(gdal.Open(str(path)))
            memory = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource(
                ""
            )
            regions, band = memory.CreateLayer("regions"), file.GetRasterBand(1)
            regions.CreateField(ogr.FieldDefn("value", ogr.OFTInteger))
            _made(gdal.Polygonize(band, band.GetMaskBand(), regions, 0))
            return [(_to_geojson(f.GetGeometryRef()) or {}, f.GetField(0)) for f in regions]

    def read_layer(self, path: Path, name: str | None = None) -> Layer:
        with _gdal(path):
            file = _made(gdal.OpenEx(str(path), gdal.OF_VECTOR))
            source = _made(file.GetLayer(name or 0))
            reference, features = source.GetSpatialRef(), list(source)
            return Layer(
                str(path),
                reference.ExportToWkt(["FORMAT=WKT2_2019"]) if reference else None,
                [field.name for field in source.schema],
                [_fields(feature) for feature in features],
                [_to_geojson(feature.GetGeometryRef()) for feature in features],
            )

    def write_layer(self, path: Path, layer: Layer) -> None:
        shapes = [_from_geojson(geometry) if geometry else None for geometry in layer.geometries]
        kinds = {shape.GetGeometryType() for shape in shapes if shape}
        if len({ogr.GT_GetCollection(kind) or kind for kind in kinds}) == 1 < len(kinds):
            kinds = {max(kinds)}  # single and multiple parts: make them all multiple
            shapes = [shape and ogr.ForceTo(shape, max(kinds)) for shape in shapes]
        with _gdal():
            driver = ogr.GetDriverByName(_made(_DRIVERS.get(path.suffix.lower())))
            file = _made(driver.CreateDataSource(str(path), _options(file_options(path))))
            kind = kinds.pop() if len(kinds) == 1 else ogr.wkbUnknown
            options = _options(layer_options(path, layer))
            target = _made(file.CreateLayer(layer.name, _reference(str(layer.crs)), kind, options))
            types = [_field_type([row[i] for row in layer.rows]) for i in range(len(layer.columns))]
            for name, field_type in zip(layer.columns, types):
                _made(target.CreateField(ogr.FieldDefn(name, field_type)))
            target.StartTransaction()
            for row, shape in zip(layer.rows, shapes):
                feature = ogr.Feature(target.GetLayerDefn())
                feature.SetGeometry(shape)
                for index, value in enumerate(row):
                    if value is not None and not (isinstance(value, float) and math.isnan(value)):
                        feature.SetField(
                            index, str(value) if types[index] == ogr.OFTString else value
                        )
                _made(target.CreateFeature(feature))
            _made(target.CommitTransaction())

    def read_sheets(self, path: Path) -> list[tuple[str, list[list[Any]]]]:
        with _gdal(path, _SHEET_OPTIONS):
            file = _made(gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLS", "XLSX", "ODS"]))
            sheets = [file.GetLayer(index) for index in range(file.GetLayerCount())]
            return [(sheet.GetName(), [_fields(row) for row in sheet]) for sheet in sheets]

    def make_valid(self, geometry: Geometry) -> Geometry:
        with _gdal():
            if _from_geojson(geometry).IsValid():
                return geometry
            pieces = ogr.Geometry(ogr.wkbMultiPolygon)
            for polygon in parts(geometry, "Polygon"):
                repaired = _from_geojson({"type": "Polygon", "coordinates": polygon}).MakeValid()
                for piece in parts(_to_geojson(repaired), "Polygon"):
                    pieces.AddGeometry(_from_geojson({"type": "Polygon", "coordinates": piece}))
            whole = _to_geojson(pieces.UnionCascaded()) if pieces.GetGeometryCount() else None
            return whole or {"type": "MultiPolygon", "coordinates": []}


BACKEND = OsgeoBackend()
