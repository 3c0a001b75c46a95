"""The thesis's route, where bases differ in their durations or have a fallback."""

import json

import numpy as np
import pytest
from support import DATA, SAMPLE, band, heard, needs_data, network, write_raster

import rain_raster as rr
from rain_raster.api.atlas import store_of

MIGUEL = json.loads((SAMPLE / "san_miguel.json").read_text("utf-8"))
PLACE = (MIGUEL["lon"], MIGUEL["lat"])


@pytest.fixture
def base(tmp_path):
    def write(name, **changes):
        (tmp_path / f"{name}.json").write_text(json.dumps({**MIGUEL, "name": name, **changes}))
        return tmp_path / f"{name}.json"

    return write


def depths(atlas, durations, period=10):
    store = store_of(atlas)
    cells = store.cells_in(store.grid.whole)
    return np.array([store.rain().depth(cells, duration, period) for duration in durations])


@pytest.mark.parametrize("rule", ["blend", "nearest"])
def test_a_base_of_days_does_not_serve_minutes(rule, base, build):
    days = base("days", lon=-65.0, c=3.9, b=0.09, min_duration_min=1440, max_duration_min=7200)
    both, _ = build(network(), bases=[base("m"), days], settings={"transposition": rule})
    assert (np.diff(depths(both, np.geomspace(5, 7200, 60)), axis=0) > -1e-9).all()
    with heard():
        (row,) = both.query(-65.0, PLACE[1], duration=60, return_period_yr=5)
    assert row["depth_mm"] == pytest.approx(58.5, rel=0.15) and "curve of m" in row["method"]
    alone, _ = build(network(), out="alone", bases=days)
    with pytest.raises(rr.RainRasterError, match="far outside"):
        alone.query(*PLACE, duration=60)


@pytest.mark.parametrize("rule", ["blend", "nearest"])
def test_a_base_does_not_serve_a_duration_that_it_refuses_alone(rule, base, build):
    peaked = base("peaked", b=0.0674, c=5.0071, q=2.0199)  # its depth falls past 1,170 min
    other, settings = base("other", lon=-65.1), {"transposition": rule}
    both, _ = build(network(), "both", settings, bases=[peaked, other])
    alone, _ = build(network(), "alone", settings, bases=[other, base("twin", lon=-65.1)])
    with heard():
        found, right = (atlas.query(*PLACE, duration="2d") for atlas in (both, alone))
    assert found["depth_mm"] == pytest.approx(right["depth_mm"])
    assert all("curve of other" in method for method in found["method"])
    assert (np.diff(depths(both, np.geomspace(5, 4200, 60)), axis=0) > -1e-9).all()
    with pytest.raises(rr.RainRasterError, match=r"'other' makes no sense.*1 to 422\d min"):
        both.query(*PLACE, duration=4300)


def test_a_base_is_eligible_at_its_own_place_whatever_the_dem_says(base, build, tmp_path):
    heights = np.random.default_rng(0).uniform(900, 3000, (300, 300))
    dem = write_raster(tmp_path / "dem.tif", heights, "EPSG:4326", -66, -26, 0.005)
    atlas, _ = build(network(), bases=base("m"), dem=dem)
    with heard():
        assert np.isfinite(atlas.query(*PLACE, duration=60)["depth_mm"]).all()


@pytest.mark.parametrize("count", [1, 2])
def test_a_fallback_changes_nothing_inside_the_zone(count, base, build):
    bases = [base("m"), base("n", lon=-65.1, c=5.2)][:count]
    settings = {"tolerances": rr.Tolerances(distance_km=25)}
    tables = []
    for name, method in (("plain", None), ("more", "tarija")):
        atlas, _ = build(network(), name, settings, bases=bases, daily_method=method)
        with heard():
            for duration in (None, "2d"):  # up to the cautions, before the atlas's name
                tables.append([row[:12] for row in atlas.query(*PLACE, duration=duration).values])
        tables.append(depths(atlas, (15, 60, 1440)))
    inside = np.isfinite(tables[2])
    assert tables[:2] == tables[3:5] and 0 < inside.mean() < 0.9
    assert np.array_equal(tables[2][inside], tables[5][inside]) and np.isfinite(tables[5]).all()


def test_24_hours_are_never_below_the_day(base, build):
    atlas, _ = build(network(), bases=base("low", c=MIGUEL["c"] - 0.3))
    for period in (2, 100):
        most, whole, day = depths(atlas, (1439.9, 1440, "day"), period)
        assert (whole >= day * (1 - 1e-12)).all()
        np.testing.assert_allclose(most, whole, rtol=1e-3)


@needs_data
def test_the_wupper_by_its_base_curves(build, tmp_path):
    files = {"stations": DATA / "wupper/stations.csv"}
    with heard():
        rr.fit_idf(DATA / "wupper/annual_maxima.csv", tmp_path / "bases", **files)
        atlas, _ = build(DATA / "wupper/annual_maxima.csv", bases=tmp_path / "bases", **files)
        (row,) = atlas.query(7.2, 51.2, duration=60, return_period_yr=10)
    assert row["depth_mm"] == pytest.approx(33, rel=0.1)
    assert np.isfinite(band(atlas.folder / "zone.tif")).all()
