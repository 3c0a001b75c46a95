import re

import numpy as np
import pandas
import pyproj
import pytest
from support import SHARED

import rain_raster as rr
from rain_raster.storm import calibration
from rain_raster.storm.reduction import choose_reduction, coda, zimmermann


def factor(choice, area, duration):
    reduction = choose_reduction(choice)
    cautions = reduction.cautions(area, duration, lambda *_: False)
    return reduction.factor(area, duration), " ".join(caution.text for caution in cautions)


def test_published_curves():
    assert [
        round(factor("coda", area, d)[0], 2) for area, d in ((500, 1440), (500, 30), (20, 30))
    ] == [0.61, 0.35, 1]
    assert factor("zimmermann", 2000, 180)[0] == pytest.approx(
        np.exp(-0.017606 * 2000) ** (0.03 * 3**-0.2927)
    )


def test_warns_that_they_are_regional_and_where_they_do_not_hold():
    assert (
        "regional" in factor("coda", 100, 60)[1] and "holds only" not in factor("coda", 100, 60)[1]
    )
    assert "up to 5 400 km²" in factor("zimmermann", 6000, 60)[1]
    assert "from 30 to 1440" in factor("zimmermann", 100, 15)[1]
    assert "No areal reduction" in factor("none", 30, 60)[1]


def test_the_users_own(tmp_path):
    (tmp_path / "own.csv").write_text("Área (km²);1 h;4 h\n100;0,8;0,9\n300;0,6;0,8\n", "utf-8")
    assert [
        factor(tmp_path / "own.csv", a, d)[0] for a, d in ((200, 120), (50, 60))
    ] == pytest.approx([0.775, 0.9])
    assert factor("0.85", 200, 60)[0] == 0.85
    (tmp_path / "own.csv").write_text("area_km2,factor\n100,80\n")
    for choice, message in (
        (tmp_path / "own.csv", "line 2"),
        ("codda", "no areal reduction"),
        (85, "0.01 to 1"),
    ):
        with pytest.raises(rr.RainRasterError, match=message):
            choose_reduction(choice)


@pytest.mark.parametrize(
    ("heading", "km2"),
    [
        ("Area", 1),
        ("Área de la cuenca en km2", 1),
        ("area_ha", 0.01),
        ("Área (hectáreas)", 0.01),
        ("Area (m²)", 1e-6),
        ("Area (mi²)", 2.589988),
        ("Area, sq. miles", 2.589988),
        ("area_sqmi", 2.589988),
        ("Area [acres]", 0.004046856),
    ],
)
def test_a_tables_areas_are_in_the_unit_of_their_heading(tmp_path, heading, km2):
    (tmp_path / "own.csv").write_text(f"{heading};1 h;4 h\n100;0,8;0,9\n300;0,6;0,8\n", "utf-8")
    reduction = choose_reduction(tmp_path / "own.csv")
    assert reduction.factor(200 * km2, 60) == pytest.approx(0.7)
    assert reduction.max_area_km2 == pytest.approx(300 * km2)


@pytest.mark.parametrize("heading", ["Área (leguas²)", "Area (1000 ha)", "Area (10³ km²)"])
def test_an_unknown_unit_of_area_is_refused(tmp_path, heading):
    (tmp_path / "own.csv").write_text(f"{heading};1 h;4 h\n100;0,8;0,9\n300;0,6;0,8\n", "utf-8")
    with pytest.raises(rr.RainRasterError, match=r"own\.csv, column.*area_km2"):
        choose_reduction(tmp_path / "own.csv")


@pytest.mark.skipif(not (SHARED / "papers").is_dir(), reason="../shared/papers is absent")
def test_zimmermanns_table_1():
    text = (SHARED / "papers/zimmermann_areal_reduction.txt").read_text("utf-8")
    rows = np.array(re.findall(r"\t([\d.]+)\t(0\.\d+)\t\d+\t0\.\d+\t0\.\d+", text), float)
    k, residual = calibration.fit_decay(*rows.T)
    assert (len(rows), round(k, 4), round(residual, 3)) == (45, 0.0131, 0.493)


def lattice(side, spacing_km):
    x, y = (axis.ravel() * spacing_km for axis in np.mgrid[:side, :side])
    lon, lat = pyproj.Transformer.from_crs(32720, 4326, always_xy=True).transform(
        5e5 + 1000 * x, 7e6 + 1000 * y
    )
    return (
        x,
        y,
        pandas.DataFrame({"station": [f"g{i}" for i in range(len(x))], "lon": lon, "lat": lat}),
    )


def frame(rain, stations, step):
    return pandas.DataFrame(
        rain, pandas.date_range("2020", periods=len(rain), freq=step), stations["station"].tolist()
    )


def test_thiessen_recovers_the_decay_of_synthetic_storms(tmp_path):
    x, y, stations = lattice(21, 1.5)
    area = np.pi * ((x - 15) ** 2 + (y - 15) ** 2)
    rain = np.zeros((72 * 8, len(x)))
    for storm in range(8):
        hours = (1, 6)[storm % 2]
        k = -0.6 * (60 * hours) ** -0.2
        at_rim = np.where(
            area > 25, (1 + k) * (np.maximum(area, 25) / 25) ** k, 1.0
        )  # d(A·CoDA)/dA
        at_rim[area == 0] *= 1.0001
        rain[72 * storm : 72 * storm + hours] = (60 + storm) * at_rim / hours
    study = rr.calibrate_reduction(
        frame(rain, stations, "h"),
        tmp_path / "r.json",
        stations=stations,
        duration=[60, 360],
        storms=4,
        max_area_km2=700,
    )
    assert study["durations"]["storms"] == [4, 4]  # the 1-hour storms do not count for 6 hours
    for duration in (60, 360):
        assert factor(tmp_path / "r.json", 400, duration)[0] == pytest.approx(
            coda(400, duration, 0.6, 0.2), abs=0.01
        )


def test_the_correlogram_recovers_a_known_correlation():
    x, y, _ = lattice(6, 12)
    places = np.column_stack([x, y])
    noise = np.random.default_rng(0).standard_normal((len(x), 4000))
    rain = (
        30
        + 5 * np.linalg.cholesky(np.exp(-0.02 * np.hypot(x[:, None] - x, y[:, None] - y))) @ noise
    )
    rain[3, :1000] = np.nan
    assert calibration.fit_decay(*calibration.correlations(places, rain, 1))[0] == pytest.approx(
        0.02, rel=0.05
    )


def test_lambda_interpolation_recovers_the_decay_of_synthetic_storms(tmp_path):
    x, y, stations = lattice(19, 8)
    rng = np.random.default_rng(1)
    rain = np.zeros((900, len(x)))
    for day in range(
        0, 900, 3
    ):  # the largest are in the middle, so that the network sees them whole
        east, north = (72, 72) if day < 30 else rng.uniform(0, 144, 2)
        area = np.pi * ((x - east) ** 2 + (y - north) ** 2)
        rain[day] = (
            (100 if day < 30 else 80) * np.maximum(1 - 2e-4 * area, 0) * np.exp(-2e-4 * area)
        )
    rr.calibrate_reduction(
        frame(rain, stations, "D"),
        tmp_path / "r.json",
        stations=stations,
        method="correlogram",
        storms=10,
        max_area_km2=3000,
    )
    for area in (500, 2500):
        assert factor(tmp_path / "r.json", area, 1440)[0] == pytest.approx(
            zimmermann(area, 60, 2e-4), abs=0.05
        )
