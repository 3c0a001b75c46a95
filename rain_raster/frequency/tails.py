"""Whether the lognormal suits a network's tails, and the regional GEV to use where it does not."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..arrays import Array, by_length
from .distributions import gev_from_lmoments
from .growth import Tails
from .lmoments import lmoments
from .variates import gev_quantile, normal_variate

PERIODS_YR = (10, 25, 50, 100)
MIN_STATION_YEARS = 200
_SIMULATED_RECORDS = 2000
_SEED = 2019
_MATERIAL_SHARE = 0.25
"""Gauges share storms, so a big network fails any exact test. A miss must also be this large."""


def _exceedances(logs: Array) -> Array:
    """Count, for each of `PERIODS_YR`, the values above their own record's lognormal depth."""
    standard = (logs - logs.mean(-1, keepdims=True)) / logs.std(-1, ddof=1, keepdims=True)
    return np.array([(standard > normal_variate(period)).sum(-1) for period in PERIODS_YR])


def _by_chance(lengths: list[int]) -> tuple[Array, Array]:
    """Return the mean and sd of those counts in lognormal networks with these record lengths.

    Simulated, since a quantile fitted to a short record is exceeded in it less than 1/T.
    """
    rng = np.random.default_rng(_SEED)
    mean, variance = np.zeros((2, len(PERIODS_YR)))
    for length, gauges in sorted(Counter(lengths).items()):
        counts = _exceedances(rng.standard_normal((_SIMULATED_RECORDS, length)))
        mean += gauges * counts.mean(axis=1)
        variance += gauges * counts.var(axis=1)
    return mean, np.sqrt(variance)


def _regional_gev(l_cv: float, l_skewness: float, lengths: list[int]) -> list[float]:
    """Return the GEV of mean 1 whose records of these lengths would show these L-moments.

    Short records understate a heavy tail, so that bias is simulated and taken out.
    """
    first = gev_from_lmoments(1.0, l_cv, l_skewness)
    rng, sizes = (
        np.random.default_rng(_SEED),
        np.quantile(lengths, np.linspace(0.1, 0.9, 5)).round(),
    )
    draws = [
        gev_quantile(rng.gumbel(size=(_SIMULATED_RECORDS, int(size))), *first) for size in sizes
    ]
    shown = [(np.mean(l2 / l1), t3.mean()) for l1, l2, t3, _ in map(lmoments, draws)]
    shown_cv, shown_skewness = np.average(shown, axis=0, weights=sizes)
    return list(
        map(float, gev_from_lmoments(1.0, 2 * l_cv - shown_cv, 2 * l_skewness - shown_skewness))
    )


def regional_shape(samples: list[Array]) -> float:
    """Return the shape of the GEV that some gauges' records share."""
    lengths = [len(sample) for sample in samples]
    first, second, skewness, _ = by_length(lmoments, samples)
    l_cv, l_skewness = (float(np.average(v, weights=lengths)) for v in (second / first, skewness))
    return _regional_gev(l_cv, min(max(l_skewness, -0.2), 0.5), lengths)[2]


def check_tails(samples: list[Array]) -> Tails | None:
    """Return the regional L-moments, the exceedance counts, a verdict and the GEV growth curve.

    The verdict is ``heavier`` or ``lighter`` than lognormal, or ``consistent``. The result is
    None where the records are too few to tell.
    """
    lengths = [len(sample) for sample in samples]
    if sum(lengths) < MIN_STATION_YEARS:
        return None
    first, second, skewness, kurtosis = by_length(lmoments, samples)
    logs = [np.log(sample / sample.mean()) for sample in samples]
    regional = [float(np.average(v, weights=lengths)) for v in (second / first, skewness, kurtosis)]
    observed = by_length(_exceedances, logs).sum(axis=1)
    mean_ln, sd_ln = by_length(lambda rows: np.array([rows.mean(-1), rows.std(-1, ddof=1)]), logs)
    expected, sd = _by_chance(lengths)
    excess = np.where(
        np.abs(observed - expected) > np.maximum(2.576 * sd, _MATERIAL_SHARE * expected),
        observed - expected,
        0,
    )
    rarest = excess[np.flatnonzero(excess)[-1]] if excess.any() else 0
    step = -(-len(samples) // 1000)
    return {
        "verdict": "heavier" if rarest > 0 else "lighter" if rarest < 0 else "consistent",
        "station_years": sum(lengths),
        "l_cv": regional[0],
        "l_skewness": regional[1],
        "l_kurtosis": regional[2],
        "gauge_l_skewness": skewness[::step].round(3).tolist(),
        "gauge_l_kurtosis": kurtosis[::step].round(3).tolist(),
        "return_period_yr": list(PERIODS_YR),
        "observed": observed.tolist(),
        "expected": expected.tolist(),
        "expected_sd": sd.tolist(),
        "gev": _regional_gev(regional[0], regional[1], lengths),
        "mean_ln": float(np.average(mean_ln, weights=lengths)),
        "sd_ln": float(np.average(sd_ln, weights=lengths)),
    }
