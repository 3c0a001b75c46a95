"""How depth grows with the return period. Importing this does not load scipy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypedDict

import numpy as np

from .variates import gev_quantile, gumbel_variate, normal_return_period, normal_variate

LEAST_GROWTH = 1e-3
_SHAPE_EFFECT = 0.6
"""A unit of shape moves a GEV's w by about this times (z² − 1), from 10 to 1,000 years."""


class Tails(TypedDict):
    """The check of the lognormal, from `tails.check_tails`."""

    verdict: str
    station_years: int
    l_cv: float
    l_skewness: float
    l_kurtosis: float
    gauge_l_skewness: list[float]
    gauge_l_kurtosis: list[float]
    return_period_yr: list[int]
    observed: list[int]
    expected: list[float]
    expected_sd: list[float]
    gev: list[float]
    mean_ln: float
    sd_ln: float


@dataclass(frozen=True)
class GrowthCurve:
    """The w in ln depth = μ_ln + w(T)·σ_ln.

    Without ``gev``, w is the normal variate z, and the depth lognormal. With its location, scale
    and shape, w = (ln GEV(T) − ``mean_ln``)/``sd_ln``: a place with the region's usual σ_ln gets
    that GEV, and any other a power of it. ``shape_sd`` is the standard error of the shape.
    """

    gev: Sequence[float] = ()
    mean_ln: float = 0.0
    sd_ln: float = 1.0
    shape_sd: float = 0.0

    def variate(self, return_period_yr: Any) -> Any:
        """Return w for annual maxima."""
        if not isinstance(return_period_yr, float):
            return self._variate(return_period_yr)
        if return_period_yr not in self._variates:  # a table asks for each many times
            self._variates[return_period_yr] = float(self._variate(return_period_yr))
        return self._variates[return_period_yr]

    @cached_property
    def _variates(self) -> dict[float, Any]:
        return {}

    def _variate(self, return_period_yr: Any) -> Any:
        if not self.gev:
            return normal_variate(return_period_yr)
        growth = gev_quantile(gumbel_variate(return_period_yr), *self.gev)
        return (np.log(np.maximum(growth, LEAST_GROWTH)) - self.mean_ln) / self.sd_ln

    def variate_variance(self, return_period_yr: float) -> float:
        """Return the variance of w that comes from not knowing the shape."""
        z = max(normal_variate(return_period_yr), 1.0)
        return float((_SHAPE_EFFECT * self.shape_sd * (z**2 - 1)) ** 2)

    def lognormal_period(self, return_period_yr: Any) -> Any:
        """Return the period at which the lognormal gives what this curve gives at that one."""
        if not self.gev:
            return return_period_yr
        return normal_return_period(self.variate(return_period_yr))


def annual_period(partial_yr: Any) -> Any:
    """Return the annual-maximum period of a mean interval between storms (Langbein 1949).

    T = 1/(1 − exp(−1/Tₚ)), for storms that come independently.

    >>> [round(float(annual_period(years)), 2) for years in (0.5, 1, 2, 10)]
    [1.16, 1.58, 2.54, 10.51]
    """
    return -1 / np.expm1(-1 / partial_yr)


def partial_period(annual_yr: Any) -> Any:
    """Return the inverse of `annual_period`: Tₚ = −1/ln(1 − 1/T)."""
    return -1 / np.log1p(-1 / annual_yr)
