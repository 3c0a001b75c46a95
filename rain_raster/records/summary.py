"""Descriptive statistics of a gauge's maxima, months and years."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from .series import Sample, Series, YearRule, days_in
from .statistics import moments


def describe(values: Array) -> dict[str, float]:
    """Return the usual statistics of some depths. Those that need more values are NaN."""
    count, (mean, sd) = len(values), moments(values)
    standard = (values - mean) / sd if count > 3 and sd > 0 else np.full(1, np.nan)
    return {
        "mean_mm": mean,
        "sd_mm": sd,
        "cv": sd / mean if mean else math.nan,
        "skew": float(np.sum(standard**3)) * count / max((count - 1) * (count - 2), 1),
        **dict(
            zip(
                ("min_mm", "median_mm", "max_mm"),
                np.quantile(values, [0, 0.5, 1]).tolist() if count else [math.nan] * 3,
            )
        ),
    }


def monthly_rows(
    station: str, series: Series | None, sample: Sample | None, rule: YearRule
) -> list[dict[str, Any]]:
    """Return, for each calendar month, its share of the annual maxima and its totals.

    A month's total counts only where enough of that month was read.
    """
    dated = (
        sample.month[(sample.depth_mm > 0) & (sample.month > 0)]
        if sample is not None and len(sample.month)
        else np.zeros(0, int)
    )
    if series is None and not len(dated):
        return []
    months, days, totals = series.monthly if series else np.zeros((3, 0), int)
    read = days >= np.maximum(rule.completeness * days_in(months), 1)
    rows = []
    for month in range(1, 13):
        own = totals[read & (months % 12 + 1 == month)]
        mean, sd = moments(own)
        rows.append(
            {
                "station": station,
                "month": month,
                "annual_maxima": int(np.sum(dated == month)),
                "totals": len(own),
                "mean_mm": mean,
                "sd_mm": sd,
                "min_mm": float(own.min()) if len(own) else math.nan,
                "max_mm": float(own.max()) if len(own) else math.nan,
            }
        )
    return rows


def yearly_totals(series: Series, rule: YearRule) -> dict[int, float]:
    """Return the rain of each complete year."""
    months, days, totals = series.monthly
    years = rule.year_of(months)
    return {
        year: float(totals[years == year].sum())
        for year in sorted(rule.complete_years(months, days))
    }


def monthly_means(series: Series | None) -> Array:
    """Return each calendar month's mean rain, NaN unless all were read nearly whole five times."""
    if series is not None:
        months, days, totals = series.monthly
        read = days >= 0.9 * days_in(months)
        count = np.bincount(months[read] % 12, minlength=12)
        if count.min() >= 5:
            return np.bincount(months[read] % 12, totals[read], 12) / count
    return np.full(12, np.nan)
