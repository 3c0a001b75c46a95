"""What a gauge, or a base curve, knows of durations other than the day."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..frequency.variates import normal_variate
from ..idf.curve import BaseCurve
from ..idf.equations import EQUATIONS
from ..records.rules import FEWEST_YEARS
from ..records.series import Sample
from ..records.statistics import unbiased_sd
from ..records.windows import window_factor
from .knots import KNOTS

_YEARS_OF_A_CURVE = 15.0
"""What a curve that does not state its record counts for: about the least that one is fitted to."""
_SPREAD_YR = 25.0
"""A curve's σ_ln is read from its depth at this return period, over its median."""


@dataclass(frozen=True)
class Recorder:
    """Statistics of ln depth by duration, for windows that may start at any moment.

    For two days and more, a daily gauge is one too. ``sd_ln`` is NaN where it is unknown. With
    ``relative``, ``mean_ln`` is of the ratio to 24 hours.
    """

    name: str
    lon: float
    lat: float
    duration_min: Array
    mean_ln: Array
    sd_ln: Array
    years: Array
    relative: bool = False

    def whole_day(self) -> tuple[float, float]:
        """Return the mean and sd of ln depth in 24 hours, or NaN."""
        (at,) = np.nonzero(self.duration_min == 1440)
        if self.relative or not len(at):
            return math.nan, math.nan
        return float(self.mean_ln[at[0]]), float(self.sd_ln[at[0]])


def from_samples(
    name: str, lon: float, lat: float, samples: Mapping[float, Sample]
) -> Recorder | None:
    """Return a gauge's statistics, or None if it has nothing but 24 hours.

    A duration with fewer years than the 24-hour record is corrected, by regression on that record,
    for having had wetter or drier ones.
    """
    logs = {
        duration: (sample.year, np.log(sample.depth_mm))
        for duration, sample in sorted(samples.items())
        if duration <= KNOTS[-1]
        and len(sample.year) >= FEWEST_YEARS
        and np.ptp(sample.depth_mm) > 0
    }
    if not set(logs) - {1440}:
        return None
    rows = []
    for duration, (years, values) in logs.items():
        mean = values.mean()
        if 1440 in logs and (shared := np.isin(logs[1440][0], years)).sum() > len(years) / 2:
            whole_day = logs[1440][1]
            mean += _correlation(duration) * (whole_day.mean() - whole_day[shared].mean())
        rows.append((duration, mean, unbiased_sd(values), len(values)))
    return Recorder(name, lon, lat, *np.array(rows, float).T)


def _correlation(duration_min: float) -> float:
    """Return about how a duration's annual maxima follow those of 24 hours, from year to year."""
    return min(duration_min / 1440, 1440 / duration_min) ** 0.28


def from_curve(base: BaseCurve, fixed_hour_factor: float) -> Recorder:
    """Return a placed base curve's own statistics, or else its values within its durations."""
    place = (base.name, float(base.lon or 0), float(base.lat or 0))
    if base.observed:
        keys = ("duration_min", "mean_ln", "sd_ln", "years")
        duration, mean, sd, years = (np.array(base.observed[key]) for key in keys)
        if duration.min() >= 1440:  # a daily gauge
            mean = mean + np.log([window_factor(d / 1440, fixed_hour_factor) for d in duration])
    else:
        low, high = base.min_duration_min, min(base.max_duration_min, base.peak_min)
        duration = np.unique([low, high, *(knot for knot in KNOTS if low < knot < high)])
        years = np.full(len(duration), _YEARS_OF_A_CURVE)
        if base.model not in EQUATIONS:
            unknown = np.full(len(duration), np.nan)
            return Recorder(*place, duration, base.ln_ratio(duration), unknown, years, True)
        mean = base.ln_depth(duration, 2.0)
        sd = (base.ln_depth(duration, _SPREAD_YR) - mean) / normal_variate(_SPREAD_YR)
    if base.mean_ln is None or (base.observed and 1440 in duration):
        return Recorder(*place, duration, mean, sd, years)
    # The gauge's own daily statistics are better than the far end of its equation.
    day = base.mean_ln + (0 if base.sliding else math.log(fixed_hour_factor))
    table = np.array([duration, mean, sd, years])[:, duration != 1440]
    table = np.column_stack([table, [1440, day, base.sd_ln or math.nan, years.max()]])
    return Recorder(*place, *table[:, np.argsort(table[0])])
