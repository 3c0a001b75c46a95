"""Awkward networks give a right map or a clear message."""

import os
import subprocess
import sys

import geopandas
import numpy as np
import pytest
import rasterio
from support import SAMPLE, band, heard, maxima_of, network, read_csv, write_csv, write_raster

import rain_raster as rr

BASE = SAMPLE / "san_miguel.json"
fits = pytest.mark.parametrize("fit", ["wls", "reml"])


def check(atlas, low=60, high=130):
    for name in ("mean", "sd", "cv", "sd_ln", "pmp_hershfield", "pmp_synthetic"):
        assert (band(atlas.folder / f"{name}.tif") > 0).all(), name
    assert (band(atlas.folder / "mean_variance.tif") >= 0).all()
    mean = band(atlas.folder / "mean.tif")
    assert low <= mean.min() and mean.max() <= high


def reasons(atlas):
    gauges = geopandas.read_file(atlas.folder / "gauges.gpkg")
    return dict(zip(gauges["station"], gauges["reason"]))


@fits
def test_two_gauges_at_one_spot(build, fit):
    rows = network()
    rows[1].update(lon=rows[0]["lon"], lat=rows[0]["lat"], years=40)
    atlas, _ = build(rows, settings={"fit": fit})
    check(atlas)
    assert "same spot as G1" in reasons(atlas)["G0"]


@fits
def test_gauges_40_m_apart_under_a_gaussian_model(build, fit):
    rows = network()
    rows[1].update(lon=rows[0]["lon"] + 0.0004, lat=rows[0]["lat"], mean_mm=rows[0]["mean_mm"] + 9)
    check(
        build(rows, settings={"fit": fit, "variograms": {"mean": rr.VariogramChoice("gaussian")}})[
            0
        ]
    )
    rigid = rr.VariogramChoice("gaussian", "none", 100, 40_000, 0)
    with pytest.raises(rr.RainRasterError, match="larger nugget"):
        build(rows, settings={"fit": "wls", "variograms": {"mean": rigid}})


def test_blank_value_and_a_gauge_at_0_0(build):
    rows = network()
    rows[0]["sd_mm"] = ""
    rows[1].update(lon=0, lat=0)
    rows[2].update(lon=rows[2]["lat"], lat=rows[2]["lon"])
    atlas, _ = build(rows)
    check(atlas)
    found = reasons(atlas)
    assert "blank" in found["G0"] and "0, 0" in found["G1"] and "swapped" in found["G2"]


def test_a_maximum_of_0_is_not_read_as_rain(build):
    rows = maxima_of(network())
    rows[3]["depth_mm"], rows[4]["depth_mm"] = 0, ""
    atlas, _ = build(rows)
    check(atlas)
    first = geopandas.read_file(atlas.folder / "gauges.gpkg").iloc[0]
    assert first["years"] == 23 and "1993" in first["reason"]
    assert first["mean_mm"] == pytest.approx(
        np.mean([r["depth_mm"] for r in rows[:3] + rows[5:25]])
    )


@fits
@pytest.mark.parametrize(
    ("rows", "low", "high"),
    [
        ([{**row, "mean_mm": 90, "sd_mm": 30} for row in network()], 89.9999, 90.0001),
        (
            [
                {**row, "mean_mm": 90 + 20 * (i == 0), "sd_mm": 30}
                for i, row in enumerate(network())
            ],
            80,
            110,
        ),
        (network(5), 60, 130),
        (network(3), 60, 130),
        ([{**row, "lat": row["lon"] + 38.4} for row in network()], 60, 130),
        ([{**row, "lat": -26.8} for row in network()], 60, 130),
    ],
    ids=["constant", "all but one constant", "five", "three", "diagonal line", "parallel"],
)
def test_degenerate_networks(tmp_path, fit, rows, low, high):
    with heard():
        table = write_csv(tmp_path / "gauges.csv", rows)
        atlas = rr.build_atlas(
            table, tmp_path / "a", bases=BASE, settings=rr.AtlasSettings(cell_size_m=4000, fit=fit)
        )
    check(atlas, low, high)


def test_a_linear_trend_is_refused_on_a_line(build):
    rows = [{**row, "lat": row["lon"] + 38.4} for row in network()]
    with pytest.raises(rr.RainRasterError, match="one line"):
        build(rows, settings={"variograms": {"mean": rr.VariogramChoice(trend="linear")}})


def test_a_steep_trend_gives_no_negative_depth(build):
    rows = [
        {**r, "mean_mm": 20 + 200 * (r["lon"] + 65.6), "sd_mm": 5 + 60 * (r["lon"] + 65.6)}
        for r in network()
    ]
    linear = dict.fromkeys(("mean", "sd"), rr.VariogramChoice(trend="linear"))
    atlas, warnings = build(
        rows, boundary=SAMPLE / "province.geojson", settings={"variograms": linear}
    )
    assert np.nanmin(band(atlas.folder / "sd.tif")) > 0
    assert any("plausible range" in warning for warning in warnings)


def test_lost_minus_signs_as_printed(run, tmp_path):
    status, _, error = run(
        "krige",
        SAMPLE / "stations_as_printed.csv",
        "--value",
        "a.s.n.m.",
        "--cell-size",
        5000,
        "--out",
        tmp_path / "h.tif",
    )
    assert status == 0
    assert (
        error.count("minus sign") == 2
        and "De Las Conchas" in error
        and "La Cruz del Medio" in error
    )
    assert max(band(tmp_path / "h.tif").shape) < 80


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"read": rr.ReadOptions(crs="EPSG:32720")}, "look like degrees"),
        ({"settings": {"cell_size_m": 1}}, r"cell size of \d+ m or more"),
        ({"settings": {"crs": "EPSG:4326"}}, "not in metres"),
        ({"settings": {"crs": "EPSG:99999999"}}, "not a known CRS"),
        ({"settings": {"extent": (-66, -28, -64, -26)}}, "far from every gauge"),
        ({"dem": SAMPLE / "gauges.csv"}, "gauges.csv"),
        ({"boundary": SAMPLE / "culverts.geojson"}, "no polygons"),
        ({"settings": {"screening": rr.Screening(min_years=50)}}, "none of the gauges"),
    ],
)
def test_refusals_leave_nothing(build, tmp_path, options, message):
    with pytest.raises(rr.RainRasterError, match=message):
        build(network(), **options)
    assert os.listdir(tmp_path) == ["gauges.csv"]


def test_dem_with_holes_in_another_crs(build, tmp_path):
    height = np.tile(np.linspace(900, 300, 80), (80, 1))
    height[35:45, 35:45] = -9999
    dem = write_raster(tmp_path / "dem.tif", height, "EPSG:3857", -7_340_000, -3_020_000, 2000)
    relief = {"mean": rr.VariogramChoice(trend="elevation")}
    atlas, warnings = build(network(), dem=dem, bases=BASE, settings={"variograms": relief})
    check(atlas)
    elevation, zone = (band(atlas.folder / f"{name}.tif") for name in ("elevation", "zone"))
    assert np.isnan(elevation).any() and np.nanmin(elevation) >= 300
    (anchor,) = atlas.metadata["zone"]["anchors"]
    alike = np.abs(elevation - anchor["elevation_m"]) <= 200
    assert (np.isfinite(zone) >= alike).all()
    assert 1 <= np.count_nonzero(np.isfinite(zone) & ~alike) <= 2  # the base's own place, a hole
    assert any("DEM has no height" in warning for warning in warnings)


def dem_like_the_samples(path, change, unit=""):
    with rasterio.open(SAMPLE / "elevation.tif") as source:
        values, profile = source.read(1, masked=True).astype("float32"), source.profile
    with rasterio.open(path, "w", **{**profile, "dtype": "float32", "nodata": None}) as file:
        file.write(change(values).filled(-32768), 1)
        file.units = [unit]
    return path


def test_a_dem_in_feet_with_undeclared_voids_gives_the_same_atlas(build, tmp_path):
    def holed(values):
        values[16:18, 16:18] = np.ma.masked
        return values

    dems = [
        dem_like_the_samples(tmp_path / "m.tif", holed),
        dem_like_the_samples(tmp_path / "ft.tif", lambda values: holed(values) / 0.3048, "feet"),
    ]
    (metres, _), (feet, warnings) = (
        build(network(), dem.stem, dem=dem, bases=BASE) for dem in dems
    )
    for name in ("elevation", "zone", "mean_ln"):
        first, second = (band(atlas.folder / f"{name}.tif") for atlas in (metres, feet))
        np.testing.assert_allclose(second, first, rtol=1e-5)
    assert np.nanmin(band(feet.folder / "elevation.tif")) > 100
    assert any("read as missing" in warning for warning in warnings)


def test_feet_that_are_not_declared_show_against_the_gauges(build, tmp_path):
    dem = dem_like_the_samples(tmp_path / "ft.tif", lambda values: values / 0.3048)
    _, warnings = build(SAMPLE / "gauges.csv", settings={"fit": "wls"}, dem=dem)
    assert any("times the gauges' own, as if in feet" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("unit", "depth"),
    [
        *(("in", 80 / 25.4), ("m", 0.08), ("kg m-2", 80), ("mm/10", 800), ("0.1mm", 800)),
        *(("0.01 in", 80 / 0.254), ("tenths of an inch", 80 / 2.54), ("hundredths of mm", 8000)),
    ],
)
def test_an_observed_storm_is_read_in_its_own_unit(demo, tmp_path, unit, depth):
    path = dem_like_the_samples(tmp_path / "storm.tif", lambda values: 0 * values + depth, unit)
    with heard():
        found, *_ = rr.map_risk(demo, 60, tmp_path / "a", storm=path)
        expected, *_ = rr.map_risk(demo, 60, tmp_path / "b", depth_mm=80)
    np.testing.assert_allclose(band(found), band(expected), rtol=1e-4)


@pytest.mark.parametrize("unit", ["mm/h", "mmhr-1", "kg m-2 s-1"])
def test_an_observed_storm_of_rates_is_refused(demo, tmp_path, unit):
    path = dem_like_the_samples(tmp_path / "storm.tif", lambda values: values, unit)
    with pytest.raises(rr.RainRasterError, match=f"is in {unit}"):
        rr.map_risk(demo, 60, tmp_path / "a", storm=path)


KILLED = """
import os, sys, rain_raster as rr
def progress(share, label):
    if label == "Writing the report":
        os._exit(9)
with rr.feedback(progress=progress, warning=print):
    rr.build_atlas(sys.argv[1], sys.argv[2], settings=rr.AtlasSettings(cell_size_m=9000))
"""


def test_a_killed_or_cancelled_build_leaves_the_old_atlas(build, tmp_path):
    atlas, _ = build(network())
    (atlas.folder / "mine.txt").write_text("the user's own file")
    before = {path.name: path.read_bytes() for path in atlas.folder.iterdir()}
    done = subprocess.run([sys.executable, "-c", KILLED, tmp_path / "gauges.csv", atlas.folder])
    assert done.returncode == 9

    def cancel(share, label):
        if label == "Kriging":
            raise rr.Cancelled

    with pytest.raises(rr.Cancelled), rr.feedback(progress=cancel, warning=print):
        rr.build_atlas(tmp_path / "gauges.csv", atlas.folder)
    assert {path.name: path.read_bytes() for path in atlas.folder.iterdir()} == before
    build(network(seed=2))
    assert sorted(os.listdir(tmp_path)) == ["atlas", "gauges.csv"]
    assert (atlas.folder / "mine.txt").exists()


def test_an_earlier_releases_kill_between_its_two_renames_is_undone(build, tmp_path):
    atlas, _ = build(network())
    atlas.folder.rename(tmp_path / ".atlas.previous")
    assert rr.Atlas(tmp_path / "atlas").metadata == atlas.metadata


def test_a_folder_that_is_no_atlas_is_left_alone(build, tmp_path):
    (tmp_path / "atlas").mkdir()
    (tmp_path / "atlas/atlas.json").write_text("{}")
    with pytest.raises(rr.RainRasterError, match="not an atlas"):
        build(network())


def test_names_stay_text_in_the_report(tmp_path):
    rows = network(12)
    rows[0].update(station="<script>$\\bad$", years=4)
    rows[1].update(station="=1+1")
    with heard():
        atlas = rr.build_atlas(
            write_csv(tmp_path / "g.csv", rows),
            tmp_path / "a",
            bases=BASE,
            settings=rr.AtlasSettings(cell_size_m=9000),
        )
    html = (atlas.folder / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in html and "&lt;script&gt;" in html and "4 years, fewer than 5" in html
    assert read_csv(atlas.folder / "transposed_gauges.csv")[0]["station"] == "'=1+1"
