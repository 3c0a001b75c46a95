import numpy as np
import pytest
from scipy import stats
from support import SAMPLE, band, heard, maxima_of, network

import rain_raster as rr
from rain_raster.pmp import hershfield
from rain_raster.pmp.factors import PmpModel
from rain_raster.pmp.synthetic import run_experiment


def test_the_thesis_factor_at_the_base():
    assert PmpModel().factor("hershfield", 99.6, 31) == pytest.approx(7.76, abs=0.005)


def test_corrections_by_hand():
    depth = np.append(np.linspace(50, 110, 19), 200)
    rest = depth[:-1]
    on_mean = (0.734 + (rest.mean() / depth.mean() - 0.7) / 0.3 * (1.044 - 0.734)) * 1.020
    on_sd = (0.461 + (rest.std(ddof=1) / depth.std(ddof=1) - 0.4) / 0.6 * (1.148 - 0.461)) * 1.078
    assert hershfield.corrections(depth) == pytest.approx((on_mean, on_sd))
    assert hershfield.observed_factor(depth) == pytest.approx(120 / rest.std(ddof=1))


@pytest.mark.parametrize("seed", range(20))
def test_no_gauge_exceeds_any_envelope(seed):
    rng = np.random.default_rng(seed)
    mean, factor = rng.uniform(20, 160, 30), rng.uniform(1.5, 8, 30)
    for envelope in hershfield.envelopes(mean, factor):
        room = envelope.phi_0 * np.exp(-envelope.k * mean) - factor
        assert envelope.k >= 0 and room.min() == pytest.approx(0, abs=1e-9)


def test_recovers_tucumans_envelope():
    mean = np.array([40.0, 60, 90, 120, 150])
    best = hershfield.envelopes(mean, 15.58 * np.exp(-0.007 * mean) * [1, 0.5, 0.7, 1, 0.3])[0]
    assert (best.phi_0, best.k, best.through) == (
        pytest.approx(15.58),
        pytest.approx(0.007),
        (0, 3),
    )


def test_study_matches_extreme_value_theory_and_compares_durations(tmp_path):
    study = rr.study_pmp(SAMPLE / "synthetic_15min.csv.gz", tmp_path)
    lognormal, gamma, gumbel = study["synthetic"]
    largest = stats.norm.ppf(np.exp(-np.exp(-np.euler_gamma) / (200 * 10_000)))
    for cv in (0.2, 0.4, 0.6):  # against the expected largest of all the years drawn
        sd_ln = np.sqrt(np.log1p(cv**2))
        expected = (np.exp(largest * sd_ln - sd_ln**2 / 2) - 1) / cv
        assert lognormal["a"] * np.exp(lognormal["b"] * cv) == pytest.approx(expected, rel=0.05)
    assert lognormal["b"] > gamma["b"] > 0.5 > abs(gumbel["b"])
    last = list(study["durations"])[-1]
    assert [last[key] for key in list(last)[1:6]] == pytest.approx([last["c_idf_mm"]] * 5)
    assert last["f_world_record_mm"] == pytest.approx(422 * 24**0.475)
    assert (np.diff(study["durations"]["c_idf_mm"]) > 0).all()


def test_the_experiment_is_seeded():
    first, again, other = (
        run_experiment("gamma", seed=seed, series=5, years=100).a for seed in (1, 1, 2)
    )
    assert first == again != other


def test_atlas_takes_the_networks_own_envelope_and_corrections(build, tmp_path):
    atlas, _ = build(maxima_of(network()), settings={"envelope": "network", "fit": "wls"})
    with heard():
        study = rr.study_pmp(tmp_path / "gauges.csv")
    best, gauges = next(iter(study["envelopes"])), study["gauges"]
    mean, sd = (
        1.13 * np.mean(gauges[f"{n}_correction"]) * band(atlas.folder / f"{n}.tif")
        for n in ("mean", "sd")
    )
    np.testing.assert_allclose(
        band(atlas.folder / "pmp_hershfield.tif"),
        mean + best["phi_0"] * np.exp(-best["k"] * mean) * sd,
        rtol=1e-6,
    )
