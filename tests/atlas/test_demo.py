import json
import re
import shutil

import geopandas
import numpy as np
import pytest
import rasterio.warp
from support import SAMPLE, band, heard, read_csv, write_csv

import rain_raster as rr


def raster(demo, name):
    return band(demo.folder / f"{name}.tif")


def test_folder_holds_georeferenced_rasters(demo):
    names = ["mean", "sd", "mean_ln", "sd_ln"]
    for name in [
        *names,
        *(f"{n}_variance" for n in names),
        "cv",
        "zone",
        "a_prime",
        "c_prime",
        "pmp_hershfield",
        "pmp_synthetic",
    ]:
        with rasterio.open(demo.folder / f"{name}.tif") as file:
            assert (file.crs.to_epsg(), file.res, file.nodata, file.dtypes) == (
                32720,
                (1000, 1000),
                -9999,
                ("float32",),
            )
            assert file.profile["tiled"] and file.compression and file.units[0]
        assert np.nanmin(raster(demo, name)) > 0
    assert len(geopandas.read_file(demo.folder / "gauges.gpkg")) == 88


def test_zone_is_the_size_that_the_thesis_found(demo):
    assert np.isfinite(raster(demo, "zone")).sum() == pytest.approx(10_700, rel=0.02)
    assert "mean annual rain" in demo.metadata["zone"]["not_applied"][0]


def test_gauges_get_back_their_published_coefficients(demo):
    published = {
        (float(r["lon"]), float(r["lat"])): r for r in read_csv(SAMPLE / "transposed_gauges.csv")
    }
    ours = read_csv(demo.folder / "transposed_gauges.csv")
    assert len(ours) > 75
    for row in ours:
        for key in ("a_prime", "c_prime"):
            assert float(row[key]) == pytest.approx(
                float(published[float(row["lon"]), float(row["lat"])][key]), abs=1e-4
            )


@pytest.mark.parametrize("period", [5, 25, 50, 100])
def test_figure_5_7_is_dit_on_the_coefficient_rasters(demo, period):
    phi = 2.584458 * np.log(period) ** (3 / 8) - 2.252573
    expected = np.exp(
        raster(demo, "a_prime") * phi - 0.1458 * np.log(180) ** (5 / 3) + raster(demo, "c_prime")
    )
    np.testing.assert_allclose(
        raster(demo, f"maps/intensity_180min_T{period}"), expected, rtol=1e-5
    )


def test_derived_rasters(demo):
    mean, sd = raster(demo, "mean") * 1.098, raster(demo, "sd") * 1.098
    np.testing.assert_allclose(raster(demo, "cv"), sd / mean, rtol=1e-5)
    np.testing.assert_allclose(
        raster(demo, "pmp_hershfield"), mean + 15.58 * np.exp(-0.007 * mean) * sd, rtol=1e-5
    )
    np.testing.assert_allclose(
        raster(demo, "pmp_synthetic"), mean + 5.565 * np.exp(2.01 * sd / mean) * sd, rtol=1e-5
    )


def test_shorter_pmp_follows_table_6_3(demo, tmp_path):
    (path,) = demo.pmp("1h", tmp_path / "pmp.tif", method="synthetic")
    ratio = band(path) / raster(demo, "pmp_synthetic")
    assert np.array_equal(np.isfinite(ratio), np.isfinite(raster(demo, "zone")))
    assert set(ratio[np.isfinite(ratio)].round(2)) == {0.48}


def test_depth_never_falls_and_lies_within_its_bounds(demo, tmp_path):
    with heard():
        paths = demo.intensity(
            [5, 15, 60, 720, 1440, 4000], [1.1, 2, 100, 1000], tmp_path, depth=True, bounds=True
        )
    depth = np.array([band(path) for path in paths]).reshape(6, 4, 3, -1)
    depth = depth[..., np.isfinite(depth[0, 0, 0])]
    assert (np.diff(depth[:, :, 0], axis=0) > 0).all() and (
        np.diff(depth[:, :, 0], axis=1) > 0
    ).all()
    assert (depth[:, :, 1] < depth[:, :, 0]).all() and (depth[:, :, 0] < depth[:, :, 2]).all()


def test_query_equals_the_raster(demo):
    (row,) = demo.query(-65.2, -26.9, duration="3h", return_period_yr=25)
    with rasterio.open(demo.folder / "maps/intensity_180min_T25.tif") as file:
        x, y = rasterio.warp.transform("EPSG:4326", file.crs, [-65.2], [-26.9])
        assert row["intensity_mm_h"] == pytest.approx(next(file.sample(zip(x, y)))[0], rel=1e-6)
    assert row["depth_mm"] == pytest.approx(3 * row["intensity_mm_h"])


def test_query_says_which_criterion_failed(demo, tmp_path):
    with pytest.raises(rr.RainRasterError, match="200 m above or below"):
        demo.query(-65.8, -26.8, duration=60)
    with pytest.raises(rr.RainRasterError, match="outside the atlas"):
        demo.query(-26.8, -65.2)
    rows = [
        {"name": n, "lon": x, "lat": -26.8}
        for n, x in (("=in", -65.2), ("high", -65.8), ("far", 10), ("blank", ""))
    ]
    with heard() as warnings:
        table = demo.query_points(
            write_csv(tmp_path / "points.csv", rows), duration=60, return_period_yr=10
        )
    assert np.isfinite(table["depth_mm"]).tolist() == [True, False, False, False]
    assert "200 m" in table["remark"][1] and "atlas (3)" in warnings[-1]
    assert read_csv(table.save(tmp_path / "out.csv"))[0]["point"] == "'=in"


def test_report_is_one_offline_file(demo):
    html = (demo.folder / "report.html").read_text(encoding="utf-8")
    assert {source[:14] for source in re.findall(r'(?:src|href)="([^"]*)', html)} == {
        "data:image/svg"
    }
    for text in (
        "Criteria that could not be applied",
        "Bazzano 2019), which holds for that region",
        "MSDR",
    ):
        assert text in html
    assert str(SAMPLE) not in html + json.dumps(demo.metadata)


def test_folder_can_be_moved(demo, tmp_path):
    moved = rr.Atlas(shutil.copytree(demo.folder, tmp_path / "año 2"))
    there, here = moved.query(-65.2, -26.9), demo.query(-65.2, -26.9)
    assert list(there) == [{**row, "atlas": "año 2"} for row in here]


def test_settings_round_trip(demo):
    settings = rr.AtlasSettings(
        extent=(0, 1, 2, 3),
        variograms={"sd": rr.VariogramChoice("gaussian")},
        envelope=(20, 0.01),
        screening=rr.Screening(keep=("a",)),
    )
    assert rr.AtlasSettings.from_dict(json.loads(json.dumps(settings.to_dict()))) == settings
