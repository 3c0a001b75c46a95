"""What both GIS backends must do. This file also runs inside QGIS, so it imports nothing else."""

import importlib
import os
from pathlib import Path

import numpy as np
import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures"
SAMPLE = Path(__file__).parents[2] / "sample_layers"
UTM = "EPSG:32720"


def module(name):
    return importlib.import_module(f"{os.environ.get('RAIN_RASTER_PACKAGE', 'rain_raster')}.{name}")


gis, grids, shapes, rasters = (
    module(f"gis.{name}") for name in ("backend", "grid", "shapes", "rasters")
)
Error = module("errors").RainRasterError


def write(path, values):
    grid = grids.Grid(
        gis.backend().crs_info(UTM).wkt, 3e5, 7e6, 1000.0, 1000.0, *values.shape[::-1]
    )
    with rasters.create_rasters(grid, {path: ([gis.Band("σ", "mm")], {"title": "año"})}) as (
        writer,
    ):
        for window in grid.tiles():
            writer.write(values[window.slices], window)
    return grid


def test_crs_info():
    info = gis.backend().crs_info(UTM)
    assert (info.name, info.geographic, info.metres_per_unit) == ("WGS 84 / UTM zone 20S", False, 1)
    assert gis.backend().crs_info("EPSG:4326").geographic
    assert gis.backend().crs_info("EPSG:2263").metres_per_unit == pytest.approx(1200 / 3937)
    with pytest.raises(Error, match="not a known CRS"):
        gis.backend().crs_info("EPSG:12")


def test_transform_takes_x_then_y_and_survives_bad_points():
    x, y = module("gis.crs").transform(
        np.array([-63.0, -63, np.nan]), np.array([0.0, -500, 0]), "EPSG:4326", UTM
    )
    np.testing.assert_allclose([x, y], [[5e5, np.nan, np.nan], [1e7, np.nan, np.nan]], atol=1e-6)


def test_raster_round_trip_and_cog(tmp_path):
    values = np.random.default_rng(0).random((300, 600)).astype("float32")
    values[5, 7] = np.nan
    grid = write(tmp_path / "año.tif", values)
    gis.backend().copy_as_cog(tmp_path / "año.tif", tmp_path / "cog.tif")
    for name in ("año.tif", "cog.tif"):
        with rasters.open_raster(tmp_path / name) as raster:
            assert raster.grid.bounds == grid.bounds and raster.tags["title"] == "año"
            np.testing.assert_array_equal(
                raster.read(grids.Window(2, 3, 280, 400)), values[2:282, 3:403]
            )
    assert b"LAYOUT=IFDS_BEFORE_DATA" in (tmp_path / "cog.tif").read_bytes()[:300]


def test_resampling_a_plane_from_another_crs_is_exact(tmp_path):
    row, col = np.mgrid[:100, :100]
    write(tmp_path / "plane.tif", 3.0 * row + col)
    target = grids.Grid("EPSG:3857", -7.22e6, -3.16e6, 500.0, 500.0, 70, 50)
    x, y = module("gis.crs").transform(*np.meshgrid(*target.centres(target.whole)), target.crs, UTM)
    with rasters.open_raster(tmp_path / "plane.tif") as raster:
        found = rasters.resample(raster, target, target.whole)
    np.testing.assert_allclose(
        found, 3 * ((7e6 - y) / 1000 - 0.5) + (x - 3e5) / 1000 - 0.5, atol=0.005
    )


def test_polygonise(tmp_path):
    write(tmp_path / "classes.tif", np.array([[1, 1, 2], [1, np.nan, 2]]))
    regions = gis.backend().polygonise(tmp_path / "classes.tif")
    areas = {
        value: shapes.signed_area(shapes.rings_of(shape, UTM, UTM)[0]) for shape, value in regions
    }
    assert areas == {1: 3e6, 2: 2e6}


@pytest.mark.parametrize("ending", ["gpkg", "geojson"])
def test_layer_round_trip(tmp_path, ending):
    rows = [["Ñandú", 3, 1.5], ["=b", 4, None]]
    point = {"type": "Point", "coordinates": [-65.123456789, -26.5]}
    gis.backend().write_layer(
        tmp_path / f"a.{ending}",
        gis.Layer("a", "EPSG:4326", ["name", "n", "v"], rows, [point, None]),
    )
    layer = gis.backend().read_layer(tmp_path / f"a.{ending}")
    assert (layer.columns, layer.rows, layer.geometries[1]) == (["name", "n", "v"], rows, None)
    assert list(layer.geometries[0]["coordinates"]) == point["coordinates"]
    assert gis.backend().crs_info(layer.crs).geographic


def test_self_crossing_and_overlapping_polygons_are_repaired():
    bow = [[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]]
    squares = [[[[x, 0], [x + 2, 0], [x + 2, 2], [x, 2], [x, 0]]] for x in (10, 11)]
    rings = shapes.rings_of({"type": "MultiPolygon", "coordinates": [bow, *squares]}, UTM, UTM)
    assert sum(map(shapes.signed_area, rings)) == pytest.approx(2 + 6)


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_spreadsheets(ending):
    (gauge,) = module("records.network").read_network(FIXTURES / f"sheet.{ending}")
    assert (gauge.station, gauge.series.start) == ("Ñandú", 18262 * 1440)
    np.testing.assert_array_equal(gauge.series.depth_mm, [1.234, np.nan, np.nan, 12])


@pytest.mark.parametrize("read", ["open_raster", "read_layer", "read_sheets"])
def test_broken_files_are_named(tmp_path, read):
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(Error, match="broken"):
        getattr(gis.backend(), read)(tmp_path / "broken.xlsx")


def test_a_field_named_fid_may_repeat_and_long_integers_stay_whole(tmp_path):
    rows = [[1, 20240101000000123], [1, None]]
    points = [{"type": "Point", "coordinates": [-65.0, -27.0]}] * 2
    layer = gis.Layer("roads", "EPSG:4326", ["fid", "asset"], rows, points)
    gis.backend().write_layer(tmp_path / "a.gpkg", layer)
    assert shapes.as_layer(f"{tmp_path / 'a.gpkg'}|layername=roads").rows == rows
