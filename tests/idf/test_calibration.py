import json

import numpy as np
import pandas
import pytest
from support import DATA, SAMPLE, SHARED, band, heard, needs_data, network

import rain_raster as rr
from rain_raster.idf.basefile import read_curves
from rain_raster.idf.calibration import MODELS, IdfTable, calibrate
from rain_raster.idf.daily import PUBLISHED, typical_ratio
from rain_raster.idf.equations import EQUATIONS
from rain_raster.idf.recording_step import step_correction

DURATION, PERIOD = (
    axis.ravel() for axis in np.meshgrid([15.0, 30, 60, 120, 360, 720], [2.0, 10, 100])
)
TRUTH = {
    "dit": {"a": 0.299, "b": 0.1458, "c": 5.3462, "q": 5 / 3},
    "dit4": {"a": 0.299, "b": 0.0674, "c": 5.0071, "q": 2.0199},
    "sherman": {"k": 896.1416, "m": 0.162751, "theta": 3, "n": 0.8},
    "bernard": {"k": 135.61, "m": 0.3204, "n": 0.649},
    "chow": {"k": 900, "m": 0.2, "theta": 7, "n": 0.85},
    "koutsoyiannis": {"k": 200, "psi": 2.5, "theta": 11, "n": 0.8},
    "talbot": {"k": [1936.6, 2665.6, 3903], "return_period_yr": [2, 10, 100], "theta": 2.69},
    "wenzel": {"k": [900, 1400, 2000], "return_period_yr": [2, 10, 100], "theta": 9, "n": 0.9},
}


def intensity(model, coefficients, duration, period):
    return np.exp(EQUATIONS[model.removesuffix("4")].ln_intensity(coefficients, duration, period))


@pytest.mark.parametrize("model", MODELS)
def test_recovers_each_equation(model):
    fit = calibrate(
        IdfTable(DURATION, PERIOD, intensity(model, TRUTH[model], DURATION, PERIOD)), model, "t"
    )
    for name, value in TRUTH[model].items():
        assert fit.coefficients[name] == pytest.approx(value, rel=1e-4)


def test_tarijas_published_intensities():
    assert intensity("sherman", TRUTH["sherman"], 30, 2) == pytest.approx(61.17, abs=0.005)
    assert intensity("bernard", {"k": 896.1416, "m": 0.162751, "n": 0.8}, 30, 2) == pytest.approx(
        66.02, abs=0.005
    )
    talbot = {**TRUTH["talbot"], "k": [1936.6197, 2665.6, 3903], "theta": 2.6941}
    assert intensity("talbot", talbot, 5, 2) == pytest.approx(251.70, abs=0.005)


def test_recording_step_correction():
    assert step_correction(30, {5: 19, 30: 8, 15: 7}) == pytest.approx(1.071, abs=5e-4)
    assert (step_correction(15, {15: 1}), step_correction(1440, {30: 1})) == (1.168, 1)
    with pytest.raises(rr.RainRasterError, match="no correction"):
        step_correction(60, {10: 1})


def test_garcias_ratio_leaves_out_the_largest_and_the_frequent():
    whole_day = np.arange(9.0, 0, -1)
    assert typical_ratio(whole_day * [1, 0.5, 0.5, 0.5, 0.5, 0.1, 0.1, 0.1, 0.1], whole_day) == 0.5


@pytest.mark.skipif(not (SHARED / "papers").is_dir(), reason="../shared/papers is absent")
def test_chacheros_equation_from_its_table_13(tmp_path):
    lines = (SHARED / "papers/chachero_2012_trelew.txt").read_text("utf-8").splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith("Tabla 13."))
    (tmp_path / "t.txt").write_text("\n".join(lines[start : start + 10]), "utf-8")
    with heard():
        (fit,) = rr.fit_idf(
            None, tmp_path / "b.json", model="bernard", idf_table=tmp_path / "t.txt"
        )["curves"]
    assert (round(fit["k"], 1), round(fit["m"], 3), round(fit["n"], 3)) == (135.7, 0.318, 0.649)


@pytest.mark.parametrize("form", ["long", "by period", "depths by duration"])
def test_from_an_existing_table(run, tmp_path, form):
    frame = pandas.DataFrame(
        {
            "duration_min": DURATION,
            "return_period_yr": PERIOD,
            "intensity_mm_h": intensity("dit", TRUTH["dit"], DURATION, PERIOD),
        }
    )
    if form == "by period":
        frame = (
            frame.pivot(index="duration_min", columns="return_period_yr", values="intensity_mm_h")
            .rename(columns="T={:g}".format)
            .reset_index()
        )
    elif form == "depths by duration":
        frame["depth"] = frame["intensity_mm_h"] * DURATION / 60
        frame = (
            frame.pivot(index="return_period_yr", columns="duration_min", values="depth")
            .rename(columns="{:g} min".format)
            .reset_index()
        )
    frame.to_csv(tmp_path / "t.csv", index=False)
    command = [
        "idf",
        "--idf-table",
        tmp_path / "t.csv",
        "--at",
        -65,
        -27,
        "--out",
        tmp_path / "b.json",
    ]
    assert "--mean-ln" in run(*command)[2]
    assert run(*command, "--mean-ln", 4.48, "--sd-ln", 0.27)[0] == 0
    saved = json.loads((tmp_path / "b.json").read_text("utf-8"))
    assert {key: saved[key] for key in "abcq"} == pytest.approx(TRUTH["dit"]) and saved[
        "lon"
    ] == -65


def by_period(tmp_path, headings, periods):
    rows = (
        [duration, *intensity("dit", TRUTH["dit"], duration, np.array(periods)).round(2)]
        for duration in np.unique(DURATION)
    )
    lines = [["duration_min", *headings], *rows]
    (tmp_path / "t.csv").write_text("\n".join(";".join(map(str, row)) for row in lines), "utf-8")
    with heard():
        rr.fit_idf(None, tmp_path / "b.json", idf_table=tmp_path / "t.csv", daily_ln=(4.48, 0.27))
    return read_curves(tmp_path / "b.json")[0]


@pytest.mark.parametrize("form", ["T={}", "{}", "Tr {} años", "{}-yr (mm/h)", "{} yrs"])
@pytest.mark.parametrize("first", ["2.33", "2,33"])
def test_a_column_of_a_fractional_return_period(tmp_path, form, first):
    curve = by_period(tmp_path, map(form.format, (first, 10, 100)), [2.33, 10, 100])
    assert curve.min_return_period_yr == 2.33
    assert curve.coefficients == pytest.approx(TRUTH["dit"], rel=2e-3)


@pytest.mark.parametrize("heading", ["T=2.000", "T_2_33"])
def test_a_return_period_that_reads_two_ways_is_refused(tmp_path, heading):
    with pytest.raises(rr.RainRasterError, match=rf"t\.csv, column '{heading}'"):
        by_period(tmp_path, [heading, "T=10", "T=100"], [2, 10, 100])


def test_maxima_are_corrected_once_for_the_step_that_they_state(recorder, tmp_path):
    def means(records, **options):
        with heard():
            rr.fit_idf(records, tmp_path / "b.json", duration=[15, 30, 60, 1440], **options)
        return np.array(read_curves(tmp_path / "b.json")[0].observed["mean_ln"][:3])

    as_read = means(recorder.drop(columns="step_min"))
    for records in (recorder, SAMPLE / "synthetic_15min.csv.gz"):
        assert np.exp(means(records) - as_read) == pytest.approx([1.13, 1.046, 1.016], abs=5e-4)
    assert "by × 1.13 at 15 min" in (tmp_path / "b.html").read_text("utf-8")
    by_thesis = means(recorder, years_by_step={15: 1})
    assert np.exp(by_thesis - as_read) == pytest.approx([1.168, 1.059, 1.026])


@pytest.fixture(scope="module")
def recorder():
    return rr.annual_maxima(
        SAMPLE / "synthetic_15min.csv.gz", duration=[15, 30, 60, 180, 720, 1440, "day"]
    ).to_frame()


@pytest.mark.parametrize("model", [*MODELS, "ratios", *PUBLISHED])
def test_any_method_can_be_an_atlass_base(build, recorder, tmp_path, model):
    rr.fit_idf(None if model in PUBLISHED else recorder, tmp_path / "b.json", model=model)
    atlas, _ = build(network(), bases=tmp_path / "b.json", settings={"fit": "wls"})
    with heard() as warnings:
        rows = atlas.query(
            -65.1, -26.9, duration=[15, 60, 180, 720, 1440], return_period_yr=[2, 7, 100]
        )
    depth = np.reshape(rows["depth_mm"], (5, 3))
    assert (np.diff(depth, axis=0) >= 0).all() and (np.diff(depth, axis=1) > 0).all()
    daily = atlas.query(-65.1, -26.9, duration="day", return_period_yr=2)["depth_mm"][0]
    assert 0.8 < depth[-1, 0] / daily < 1.7
    assert any("Expect errors" in warning for warning in warnings) == (
        model in ("ratios", *PUBLISHED)
    )


def test_daily_methods_follow_their_formulas(build, tmp_path):
    for method in ("dyck-peschke", "cordoba-ratios", "tarija"):
        atlas, _ = build(network(), daily_method=method, settings={"fit": "wls"})
        with heard():
            day, storm = (
                band(atlas.intensity(d, 10, tmp_path / "d.tif", depth=True)[0])
                for d in ("day", 180)
            )
        mean, sd = (band(atlas.folder / f"{name}.tif") for name in ("mean", "sd"))
        mode = mean - 0.45 * sd
        expected = {
            "dyck-peschke": 1.13 * day * (3 / 24) ** 0.25,
            "cordoba-ratios": 1.08 * 0.71 * day,
            "tarija": mode * (3 / 12) ** 0.2 * (1 + sd / (0.557 * mode)),
        }
        np.testing.assert_allclose(storm, expected[method], rtol=1e-6)


def test_a_24_hour_base_and_a_daily_base_transpose_alike(build, recorder, tmp_path):
    sliding = recorder[recorder["duration_min"] != "day"].drop(columns="step_min")
    fixed = sliding[sliding["duration_min"] == 1440].assign(
        duration_min="day", depth_mm=lambda f: f["depth_mm"] / 1.13
    )
    depths = []
    for table in (sliding, pandas.concat([sliding, fixed])):
        rr.fit_idf(table, tmp_path / "b.json")
        atlas, _ = build(network(), bases=tmp_path / "b.json", settings={"fit": "wls"})
        depths.append(atlas.query(-65.1, -26.9)["depth_mm"])
    np.testing.assert_allclose(*depths)


@needs_data
@pytest.mark.parametrize("model", ["dit", "dit4", "sherman"])
def test_every_canadian_gauge_calibrates_and_no_depth_falls(tmp_path, model):
    maxima = pandas.read_csv(DATA / "canada/annual_maxima.csv", dtype={"station": str})
    years = maxima.groupby("station")["year"].nunique()
    with heard():
        rr.fit_idf(DATA / "canada/annual_maxima.csv", tmp_path, model=model)
    curves = read_curves(tmp_path)
    assert {curve.name for curve in curves} >= set(years.index[years >= 20])
    for curve in curves:
        durations = np.geomspace(curve.min_duration_min, curve.max_duration_min, 200)
        assert (np.diff(durations * intensity(model, curve.coefficients, durations, 10)) >= 0).all()
