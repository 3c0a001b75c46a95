"""Keeping and dropping gauges in an atlas that is already built."""

import shutil

import numpy as np
import pytest
from support import ROOT, SAMPLE, band, heard, maxima_of, network

import rain_raster as rr

RECORDS = [SAMPLE / "synthetic_daily.csv", SAMPLE / "synthetic_15min.csv.gz"]
INPUTS = {"stations": SAMPLE / "synthetic_stations.csv", "dem": SAMPLE / "elevation.tif"}
GRID = {"cell_size_m": 6000, "crs": "EPSG:32720", "extent": (2.4e5, 6.96e6, 3.6e5, 7.08e6)}


def test_a_rebuild_equals_a_build_with_those_verdicts(build):
    first, _ = build(RECORDS[0], settings=GRID, **INPUTS)
    record = first.gauge("Synthetic 2")
    wettest = max((row for row in record if row["duration_min"] == "day"), key=_depth)
    assert all(record["sound"]) and len(set(record["year"])) == record["years"][0]
    drop = ("Synthetic 3", f"Synthetic 2:{wettest['year']}")
    settings = {**GRID, "screening": rr.Screening(drop=drop)}
    fresh, _ = build(RECORDS[0], "fresh", settings, **INPUTS)
    before = band(first.folder / "mean_ln.tif")
    with heard():
        again = rr.rebuild_atlas(first, drop=drop)
    assert np.nanmax(np.abs(band(again.folder / "mean_ln.tif") - before)) > 1e-3
    assert_alike(again, fresh)
    assert again.metadata["input_warnings"] == fresh.metadata["input_warnings"]
    assert not again.metadata["faults"] and "faulty" not in str(again.metadata["input_warnings"])
    assert again.gauge("Synthetic 3")["verdict"][0] == "rejected"
    left_out = [row for row in again.gauge("Synthetic 2") if not row["sound"]]
    assert {row["year"] for row in left_out} == {wettest["year"]}
    assert wettest["depth_mm"] in map(_depth, left_out)
    with heard():
        undone = rr.rebuild_atlas(again, reconsider=drop)
    np.testing.assert_allclose(band(undone.folder / "mean_ln.tif"), before, rtol=1e-6)


@pytest.mark.parametrize("fits", [("reml", "wls"), ("wls", "reml")])
def test_a_rebuild_with_another_fit_takes_the_gauges_that_a_build_would(build, fits):
    gauges = network(24)
    rows = maxima_of(gauges[:18]) + maxima_of(gauges[18:], years=6)
    first, fresh = (build(rows, fit, {**GRID, "fit": fit})[0] for fit in fits)
    with heard():
        again = rr.rebuild_atlas(first, fit=fits[1])
    count = again.metadata["fields"]["mean_ln"]["validation"]["count"]
    assert count == {"wls": 18, "reml": 24}[fits[1]]
    for name in ("mean_ln.tif", "sd_ln.tif", "pmp_hershfield.tif"):
        np.testing.assert_allclose(band(again.folder / name), band(fresh.folder / name), rtol=1e-6)


def _depth(row):
    return row["depth_mm"]


def assert_alike(one, other):
    with heard():
        ours, theirs = (atlas.query(-65.1, -26.9) for atlas in (one, other))
    for key in ("depth_mm", "upper_mm", "pmp_hershfield_mm"):
        assert ours[key] == pytest.approx(theirs[key], rel=1e-5)


def test_recorders_and_a_kept_gauge(build, tmp_path):
    (folder := tmp_path / "records").mkdir()
    for path in RECORDS:
        shutil.copy(path, folder)
    whole, _ = build(folder, settings=GRID, **INPUTS)
    settings = {**GRID, "screening": rr.Screening(drop=("Synthetic recorder",))}
    without, _ = build(folder, "without", settings, **INPUTS)
    with heard():
        assert_alike(rr.rebuild_atlas(without, keep="Synthetic recorder"), whole)


def test_gauges_known_by_their_statistics_on_the_command_line(demo, run, tmp_path):
    name = rr.api.atlas.store_of(demo).gauges()["station"][5]
    status, _, errors = run("rebuild", demo.folder, "--drop", name, "--out", tmp_path / "a")
    assert status == 0, errors
    assert "left out by the user" in run("query", tmp_path / "a", "--gauge", name)[1]
    assert rr.Atlas(tmp_path / "a").metadata["zone"]["anchors"] == demo.metadata["zone"]["anchors"]
    for arguments, words in (
        (("--drop", "nobody"), "no gauge, or gauge:year, called nobody"),
        (("--drop", name, "--keep", name), "only one of"),
        (("--reconsider", name), "nothing to reconsider"),
    ):
        assert words in run("rebuild", demo.folder, *arguments, "--out", tmp_path / "b")[2]
    assert "has no gauge 'x'" in run("query", demo.folder, "--gauge", "x")[2]


@pytest.mark.parametrize("version", [1, 2])
def test_an_atlas_without_its_records_says_so(version, tmp_path):
    shutil.unpack_archive(ROOT / f"tests/fixtures/format_{version}/atlas.zip", tmp_path / "old")
    (manifest,) = (tmp_path / "old").rglob("atlas.json")
    name = rr.api.atlas.store_of(manifest.parent).gauges()["station"][0]
    assert rr.Atlas(manifest.parent).gauge(name)["station"][0] == name
    with pytest.raises(rr.RainRasterError, match="Build it again from their files"):
        rr.rebuild_atlas(manifest.parent, drop=[name], out=tmp_path / "a")


def test_a_table_in_inches(demo, run):
    with heard():
        site = demo.site(-65.2, -26.9, duration=60, return_period_yr=100)
    inches = site.table("intensity", "in")
    assert inches["unit"] == ["in/h"]
    assert inches["T100"][0] == pytest.approx(site.rows["depth_mm"][0] / 25.4, abs=0.005)
    asked = ("query", demo.folder, "--at", -65.2, -26.9, "--out-unit", "in")
    assert f",{inches['T100'][0]},in," in run(*asked, "--table", "depth")[1]
    assert "Inches are for" in run(*asked)[2]
