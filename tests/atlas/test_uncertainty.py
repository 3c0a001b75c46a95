"""Blending, bounds, the check of the tails, and the marks of extrapolation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import SAMPLE, band, heard, maxima_of, network

import rain_raster as rr
from rain_raster.frequency.tails import check_tails
from rain_raster.idf.basefile import read_curves

BASE = read_curves(SAMPLE / "san_miguel.json")[0]
DURATIONS = [15.0, 60.0, 360.0, 1440.0]


def bases(count, scatter, seed=0):
    """Return synthetic bases whose short storms differ from San Miguel's by ``scatter``."""
    rng, found = np.random.default_rng(seed), []
    for index in range(count):
        mean_ln = BASE.ln_depth(np.array(DURATIONS), 2) + rng.normal(0, scatter, 4) * [1, 1, 0, 0]
        observed = {
            "duration_min": DURATIONS,
            "mean_ln": mean_ln.tolist(),
            "sd_ln": [0.3] * 4,
            "years": [1e4] * 4,
        }
        place = {"lon": rng.uniform(-65.6, -64.8), "lat": rng.uniform(-27.2, -26.4)}
        found.append(
            replace(
                BASE,
                name=str(index),
                observed=observed,
                mean_ln=mean_ln[-1],
                sd_ln=0.3,
                sliding=True,
                **place,
            )
        )
    return found


def test_a_blend_lies_between_its_bases_and_leans_to_the_nearer(build):
    wet = replace(BASE, name="wet", lon=-64.85, coefficients={**BASE.coefficients, "c": 5.6})
    blend, nearest = (
        build(network(), out=how, bases=[BASE, wet], settings={"transposition": how, "fit": "wls"})[
            0
        ]
        for how in ("blend", "nearest")
    )
    along = np.linspace(-65.2, -64.85, 10)
    smooth, stepped = (
        np.array(
            [
                a.query(lon, BASE.lat, duration=15, return_period_yr=2)["depth_mm"][0]
                for lon in along
            ]
        )
        for a in (blend, nearest)
    )
    dry = np.exp(BASE.ln_depth(15, 2))
    assert dry < smooth[0] < smooth[-1] < dry * np.exp(5.6 - 5.3462) * 1.02
    assert np.abs(np.diff(smooth)).max() < np.abs(np.diff(stepped)).max() / 3


@pytest.mark.parametrize("growth", ["lognormal", "gev"])
def test_blended_depth_never_falls_and_ends_at_the_places_own_day(build, growth):
    atlas, _ = build(maxima_of(network()), bases=bases(6, 0.4), settings={"fit": "wls"})
    with heard():
        rows = atlas.query(
            -65.2,
            -26.8,
            duration=np.geomspace(1, 4000, 60),
            return_period_yr=[1.05, 2, 30, 5000],
            growth=growth,
        )
    depth = np.reshape(rows["depth_mm"], (60, 4))
    assert np.diff(depth, axis=0).min() >= -1e-9 and np.diff(depth, axis=1).min() > 0
    whole, day = atlas.query(
        -65.2, -26.8, duration=[1440, "day"], return_period_yr=50, growth=growth
    )["depth_mm"]
    assert whole == pytest.approx(1.13 * day)


def test_the_error_of_transposition_is_measured_between_the_bases(build):
    atlas, _ = build(network(), bases=bases(80, 0.15), settings={"fit": "wls"})
    errors = atlas.metadata["zone"]["errors"]
    assert (
        errors["mean_ln"][:2] == pytest.approx([0.15, 0.15], rel=0.2)
        and errors["mean_ln"][-1] < 0.02
    )
    quarter, whole = atlas.query(-65.2, -26.8, duration=[15, 1440], return_period_yr=2)
    assert np.log(quarter["upper_mm"] / quarter["depth_mm"]) / 1.645 == pytest.approx(
        errors["mean_ln"][0], rel=0.02
    )
    assert whole["upper_mm"] / whole["depth_mm"] < quarter["upper_mm"] / quarter["depth_mm"]


def test_daily_bounds_hold_the_true_depth_of_a_synthetic_climate(build, tmp_path):
    rng, covered = np.random.default_rng(0), []
    for _ in range(6):
        gauges = network(160, seed=rng.integers(99))
        lon, lat = np.array([(g["lon"], g["lat"]) for g in gauges]).T
        root = np.linalg.cholesky(
            np.exp(-np.hypot(99 * (lon[:, None] - lon), 111 * (lat[:, None] - lat)) / 20)
        )
        mean_ln, sd_ln = (
            4.5 + 0.12 * root @ rng.standard_normal(160),
            0.32 + 0.04 * root @ rng.standard_normal(160),
        )
        rows = [
            {
                "station": i,
                "year": 1990 + k,
                "depth_mm": rng.lognormal(mean_ln[i], sd_ln[i]),
                "lon": lon[i],
                "lat": lat[i],
            }
            for i in range(100)
            for k in range(25)
        ]
        atlas, _ = build(rows, settings={"cell_size_m": 1000, "screening": rr.Screening("off")})
        for i in range(100, 160):
            with heard():
                (row,) = atlas.query(
                    lon[i], lat[i], duration="day", return_period_yr=100, growth="lognormal"
                )
            covered.append(
                row["lower_mm"]
                < stats.lognorm(sd_ln[i], scale=np.exp(mean_ln[i])).ppf(0.99)
                < row["upper_mm"]
            )
    assert 0.85 <= np.mean(covered) <= 0.95


@pytest.mark.parametrize(
    ("parent", "verdict"),
    [
        (stats.lognorm(0.3, scale=80), "consistent"),
        (stats.genextreme(-0.25, 70, 18), "heavier"),
        (stats.genextreme(0.2, 70, 18), "lighter"),
    ],
)
def test_the_tails_are_told_apart(parent, verdict):
    assert check_tails(list(parent.rvs((150, 40), random_state=1)))["verdict"] == verdict


def test_the_regional_gev_mends_a_heavy_tail(build):
    parent, rows = stats.genextreme(-0.25, 70, 18), maxima_of(network(100), years=60)
    for row, depth in zip(rows, parent.rvs(len(rows), random_state=2)):
        row["depth_mm"] = depth
    atlas, warnings = build(rows, settings={"growth": "lognormal"})
    assert any("heavier" in warning for warning in warnings)
    with heard():
        lognormal, gev, auto = (
            atlas.query(-65.2, -26.8, duration="day", return_period_yr=200, growth=g)["depth_mm"][0]
            for g in (None, "gev", "auto")
        )
    # auto weighs the network's tail against the world's lighter one, and 100 gauges outweigh it.
    assert (lognormal + 3 * gev) / 4 < auto < gev
    assert lognormal < 0.85 * parent.ppf(0.995) and gev == pytest.approx(
        parent.ppf(0.995), rel=0.05
    )


def test_a_gev_needs_annual_maxima(demo):
    with pytest.raises(rr.RainRasterError, match="annual maxima"):
        demo.query(-65.2, -26.8, growth="gev")


def test_extrapolation_marks_far_and_high_cells(demo):
    flags, height = (band(demo.folder / f"{name}.tif") for name in ("extrapolation", "elevation"))
    assert (flags[height > 1500] >= 2).all() and (flags[height < 600] < 2).all()
    with pytest.warns(rr.ExtrapolationWarning, match="far from any gauge|above the highest"):
        (remark, *_) = demo.query(-65.9, -26.5, duration="day")["remark"]
    assert "far from any gauge; above the highest" in remark
    assert demo.query(-65.2, -26.8)["remark"][0] == ""
