"""Tests of one gauge's annual maxima, and the verdict that follows (Bazzano 2019, §4.4)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..i18n import tr
from ..messages import some
from ..units import DAY, Duration, check_choice, check_range
from .network import Gauge
from .series import Sample
from .statistics import GaugeStatistics, moments

ACCEPTED, FLAGGED, PMP_ONLY, REJECTED = "accepted", "flagged", "pmp_only", "rejected"
SCREENINGS = ("standard", "thesis", "off")
_FEWEST_YEARS = 3


@dataclass(frozen=True)
class Screening:
    """The rules that decide which gauges and years count.

    Parameters
    ----------
    rules
        ``standard`` flags high outliers and keeps them, since dropping a real storm lowers the
        design rain. ``thesis`` drops them from the logarithmic statistics. Both drop low ones
        there, and reject gauges that fail a test. ``off`` applies only the minimum lengths.
    min_years, min_years_pmp
        Shortest record for the return-period fields, and for the PMP's.
    significance
        Level of the runs, Wilcoxon and Mann-Kendall tests.
    keep, drop
        Gauges to use or to leave out, whatever the verdict.
    """

    rules: str = "standard"
    min_years: int = 14
    min_years_pmp: int = 10
    significance: float = 0.01
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_choice(tr("The screening"), self.rules, SCREENINGS)
        for years in (self.min_years, self.min_years_pmp):
            check_range(tr("The minimum number of years"), years, _FEWEST_YEARS)
        check_range(tr("The significance level"), self.significance, 0, 0.5)


def _two_sided(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def outlier_factor(count: int) -> float:
    """Return Kn of the 10 % outlier test on logarithms.

    >>> round(outlier_factor(50), 3)
    2.768
    """
    log = math.log10(count)
    return -0.9043 + 3.345 * math.sqrt(log) - 0.4046 * log


def outliers(depth_mm: Array) -> tuple[Array, Array]:
    """Mark the low and the high outliers (eq. 4.1). The test needs 10 values."""
    logs = np.log(depth_mm)
    if len(logs) < 10:
        return logs < -math.inf, logs > math.inf
    limit = outlier_factor(len(logs)) * logs.std(ddof=1)
    return logs < logs.mean() - limit, logs > logs.mean() + limit


def runs_test(values: Array) -> tuple[float, float]:
    """Return z and p of Wald and Wolfowitz's runs about the mean (eqs 4.2 to 4.4)."""
    above = values > values.mean()
    expected = 2 * above.sum() * (~above).sum() / len(values) + 1
    variance = (expected - 1) * (expected - 2) / (len(values) - 1)
    runs = 1 + np.count_nonzero(np.diff(above))
    z = float((runs - expected) / math.sqrt(variance)) if variance > 0 else 0.0
    return z, _two_sided(z)


def wilcoxon_test(values: Array) -> tuple[float, float]:
    """Return z and p of the rank sum of the record's first half (eqs 4.6 to 4.8)."""
    first, second = values[: len(values) // 2], values[len(values) // 2 :]
    excess = np.sign(first[:, None] - second).sum() / 2
    z = float(excess / math.sqrt(len(first) * len(second) * (len(values) + 1) / 12))
    return z, _two_sided(z)


def mann_kendall_test(values: Array) -> tuple[float, float]:
    """Return z and p of the trend test, corrected for ties and continuity (eqs 4.9 to 4.12)."""
    score = np.triu(np.sign(values - values[:, None])).sum()
    n, ties = len(values), np.unique(values, return_counts=True)[1]
    variance = (n * (n - 1) * (2 * n + 5) - np.sum(ties * (ties - 1) * (2 * ties + 5))) / 18
    z = float((score - np.sign(score)) / math.sqrt(variance)) if variance > 0 else 0.0
    return z, _two_sided(z)


@dataclass
class Verdict:
    """What became of a gauge, and why.

    ``depth_mm`` are the maxima that count for the PMP, and ``trimmed_mm`` those whose logarithms
    count for return periods. Both are empty for a gauge known only by its statistics.
    """

    verdict: str
    reasons: list[str]
    statistics: GaugeStatistics = field(default_factory=GaugeStatistics)
    depth_mm: Array = field(default_factory=lambda: np.zeros(0))
    trimmed_mm: Array = field(default_factory=lambda: np.zeros(0))
    tests: dict[str, tuple[float, float]] = field(default_factory=dict)


def daily_duration(gauges: list[Gauge]) -> Duration:
    """Return `DAY`, or 1440 for a network in which no gauge has daily readings."""
    sliding = any(1440 in gauge.maxima for gauge in gauges)
    fixed = any(DAY in gauge.maxima or gauge.statistics for gauge in gauges)
    return 1440.0 if sliding and not fixed else DAY


def _spell(sample: Sample, which: Array) -> str:
    return some([f"{y}: {d:g} mm" for y, d in zip(sample.year[which], sample.depth_mm[which])], 4)


def _examine(sample: Sample, screening: Screening) -> tuple[Verdict, list[str]]:
    """Return the statistics with what was noticed, and the tests that failed."""
    remarks, failures = [], []
    if (dry := sample.depth_mm <= 0).any():
        years = some([str(year) for year in sample.year[dry]])
        remarks.append(tr("a maximum of 0 is taken as not read ({years})", years=years))
    sample = Sample(sample.year[~dry], sample.depth_mm[~dry])
    depth = trimmed = sample.depth_mm
    tests = {}
    if screening.rules != "off" and len(depth) >= _FEWEST_YEARS:
        low, high = outliers(depth)
        trimmed = depth[~(low | high)] if screening.rules == "thesis" else depth[~low]
        if low.any():
            remarks.append(
                tr("low outlier, left out of the logarithms ({values})", values=_spell(sample, low))
            )
        if high.any() and screening.rules == "thesis":
            remarks.append(
                tr("high outlier, kept only for the PMP ({values})", values=_spell(sample, high))
            )
        elif high.any():
            remarks.append(
                tr(
                    "high outlier, kept: check that it is real ({values})",
                    values=_spell(sample, high),
                )
            )
        for name, test, failure in (
            ("runs", runs_test, tr("years not independent (runs test)")),
            ("wilcoxon", wilcoxon_test, tr("the two halves of the record differ (Wilcoxon)")),
            ("mann_kendall", mann_kendall_test, tr("trend in time (Mann-Kendall)")),
        ):
            tests[name] = test(depth)
            if tests[name][1] < screening.significance:
                failures.append(f"{failure}, p = {tests[name][1]:.2g}")
    statistics = GaugeStatistics(len(depth), *moments(depth), *moments(np.log(trimmed)))
    return Verdict(ACCEPTED, remarks, statistics, depth, trimmed, tests), failures


def _unusable(statistics: GaugeStatistics) -> str | None:
    """Return why no override can make these statistics count."""
    values = (statistics.mean, statistics.sd, statistics.mean_ln, statistics.sd_ln)
    if statistics.years < _FEWEST_YEARS:
        return tr("too few years ({years:g})", years=statistics.years)
    if not all(map(math.isfinite, values)):
        return tr("a statistic is blank")
    if statistics.mean <= 0 or min(statistics.sd, statistics.sd_ln) < 1e-9:
        return tr("the mean or the standard deviation is not above 0")
    if abs(statistics.mean_ln + statistics.sd_ln**2 / 2 - math.log(statistics.mean)) > 1:
        return tr("mean_ln does not suit the mean: it must be of natural logarithms of mm")
    return None


def screen_gauge(gauge: Gauge, sample: Sample | None, screening: Screening) -> Verdict:
    """Judge a gauge by these maxima, or by its statistics where it has only those."""
    if sample is not None:
        result, failures = _examine(sample, screening)
    else:
        result, failures = Verdict(ACCEPTED, [], gauge.statistics or GaugeStatistics(0)), []
    years, verdict = result.statistics.years, FLAGGED if result.reasons else ACCEPTED
    if years < screening.min_years:
        short = years < screening.min_years_pmp
        needed = min(screening.min_years_pmp, screening.min_years) if short else screening.min_years
        verdict = REJECTED if short or failures else PMP_ONLY
        failures.insert(0, tr("{years:g} years, fewer than {needed}", years=years, needed=needed))
    elif failures:
        verdict = REJECTED
    if fatal := _unusable(result.statistics):
        verdict, failures = REJECTED, [fatal]
    elif gauge.station in screening.drop:
        verdict, failures = REJECTED, [tr("left out by the user"), *failures]
    elif gauge.station in screening.keep and failures:
        verdict, failures = FLAGGED, [tr("kept by the user"), *failures]
    result.verdict, result.reasons = verdict, failures + result.reasons
    return result
