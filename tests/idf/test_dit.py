import json
from dataclasses import replace

import numpy as np
import pytest
from support import SAMPLE

from rain_raster import RainRasterError
from rain_raster.idf.basefile import read_curves, save_curve

BASE = read_curves(SAMPLE / "san_miguel.json")[0]
FOUR = replace(BASE, coefficients={"a": 0.299, "b": 0.0674, "c": 5.0071, "q": 2.0199})
DURATIONS = np.array([15, 30, 60, 120, 180, 360, 720, 1440.0])


def test_table_5_4():
    intensity = np.exp(BASE.ln_depth(DURATIONS[:5], 45)) * 60 / DURATIONS[:5]
    np.testing.assert_allclose(intensity, [177.91, 124.82, 83.15, 52.76, 39.57], rtol=1e-3)


def test_table_7_1():
    published = [31.3, 43.9, 58.5, 74.2, 83.5, 98.6, 111.4, 120.9]
    np.testing.assert_allclose(np.exp(BASE.ln_depth(DURATIONS, 5)), published, rtol=2e-3)


def test_table_6_3():
    assert np.exp(BASE.ln_ratio(DURATIONS[:-1])).round(2).tolist() == [
        0.26,
        0.36,
        0.48,
        0.61,
        0.69,
        0.82,
        0.92,
    ]


def test_depth_peaks_where_the_methods_say_and_never_falls():
    assert (BASE.peak_min, FOUR.peak_min) == pytest.approx((4222, 1170), rel=1e-3)
    assert (np.diff(FOUR.ln_depth(np.geomspace(0.1, 1e4, 5000), 10)) >= 0).all()


def test_warns_outside_the_calibrated_range_and_refuses_nonsense():
    for curve, duration, period in (
        (BASE, 5, 10),
        (BASE, 2880, 10),
        (BASE, 60, 500),
        (FOUR, 1440, 10),
    ):
        assert [caution.kind for caution in curve.check(duration, period)] == ["extrapolation"]
    assert not BASE.check(60, 10)
    for curve, duration in ((BASE, 4300), (BASE, 0.5), (FOUR, 1500)):
        with pytest.raises(RainRasterError, match="makes no sense"):
            curve.check(duration, 10)


@pytest.mark.parametrize("damped", [False, True])
def test_transposed_depth_never_falls(damped):
    rng = np.random.default_rng(3)
    site = {"mean_ln": rng.uniform(2, 6, 300), "sd_ln": rng.uniform(0.01, 0.9, 300)}
    sherman = replace(
        BASE, model="sherman", coefficients={"k": 900, "m": 0.16, "theta": 3, "n": 0.8}
    )
    for curve in (replace(BASE, sd_ln=0.5), FOUR, sherman):
        depths = np.array(
            [
                [
                    curve.ln_depth_at(site, d, t, offset=0, damped=damped)[0]
                    for t in np.geomspace(1.01, 1e4, 15)
                ]
                for d in np.geomspace(1, 4000, 40)
            ]
        )
        assert np.diff(depths, axis=0).min() >= -1e-12
        assert np.diff(depths, axis=1).min() >= -1e-12


def test_base_file_round_trip(tmp_path):
    assert read_curves(save_curve(FOUR, tmp_path / "base.json")) == [FOUR]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": -0.1458}, "'b' is -0.1458"),
        ({"mean_ln": None}, "'mean_ln' is missing"),
        ({"mean_ln": 93.5}, "mean_ln"),
        ({"a": "0,3"}, "'a'"),
        ({"format_version": 9}, "Update"),
        ({"model": "x"}, "Choose one"),
    ],
)
def test_bad_base_file(tmp_path, change, message):
    content = json.loads((SAMPLE / "san_miguel.json").read_text(encoding="utf-8"))
    (tmp_path / "base.json").write_text(json.dumps({**content, **change}))
    with pytest.raises(RainRasterError, match=rf"base\.json.*{message}"):
        read_curves(tmp_path / "base.json")
