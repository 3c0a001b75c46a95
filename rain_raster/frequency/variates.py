"""Return periods as standard variates. Importing this does not load scipy."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Any

import numpy as np


def normal_variate(return_period_yr: Any) -> Any:
    """Return the standard normal value that is exceeded once in so many years.

    >>> round(normal_variate(100), 4)
    2.3263
    """
    if np.ndim(return_period_yr) == 0:
        return -NormalDist().inv_cdf(1 / float(return_period_yr))
    from scipy.special import ndtri

    return -ndtri(1 / np.asarray(return_period_yr, float))


def normal_return_period(variate: Any) -> Any:
    """Return the inverse of `normal_variate`, kept finite and above 1."""
    if np.ndim(variate) == 0:
        return 2 / math.erfc(min(max(float(variate), -7.0), 30.0) / math.sqrt(2))
    from scipy.special import ndtr

    return 1 / ndtr(-np.clip(variate, -7.0, 30.0))


def gumbel_variate(return_period_yr: Any) -> Any:
    """Return −ln(−ln(1 − 1/T))."""
    return -np.log(-np.log1p(-1 / np.asarray(return_period_yr, float)))


def gev_quantile(variate: Any, location: float, scale: float, shape: float) -> Any:
    """Return ξ + α(1 − e^−ky)/k at a Gumbel variate y. A negative k is a heavy tail (Hosking)."""
    if abs(shape) < 1e-9:
        return location + scale * variate
    return location - scale * np.expm1(-shape * variate) / shape


def gringorten_periods(count: int) -> Any:
    """Return the plotting positions of maxima in rising order: T = (n + 0.12)/(rank − 0.44)."""
    return (count + 0.12) / (np.arange(count, 0, -1) - 0.44)
