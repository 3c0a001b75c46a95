"""The synthetic-series experiment behind the PMP's second frequency factor (§6.2.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..messages import advance

DISTRIBUTIONS = ("lognormal", "gamma", "gumbel")
_SETS = {
    20: (5, 10),
    40: (5, 10, 20, 30),
    60: (5, 10, 20, 30, 40, 50),
    80: (10, 20, 30, 40, 50, 60),
    100: (10, 20, 30, 40, 50, 60),
    120: (20, 30, 40, 50, 60),
    140: (20, 30, 40, 50, 60),
    160: (20, 30, 40, 50, 60),
}
"""The thesis's 39 sets (Table 6.1): the standard deviations tried with each mean, in mm."""


@dataclass(frozen=True)
class Experiment:
    """The largest φ of each set, and φ = a·exp(b·Cv) through them."""

    distribution: str
    cv: Array
    largest: Array
    a: float
    b: float
    r2: float


def _draw(rng: np.random.Generator, distribution: str, cv: float, shape: tuple[int, int]) -> Array:
    """Draw series with this Cv. φ depends on neither scale nor location, so those are left out."""
    if distribution == "lognormal":
        return np.exp(math.sqrt(math.log1p(cv**2)) * rng.standard_normal(shape))
    if distribution == "gamma":
        return rng.standard_gamma(cv**-2, shape)
    return -np.log(rng.standard_exponential(shape))


def run_experiment(
    distribution: str, *, seed: int, series: int = 200, years: int = 10_000
) -> Experiment:
    """Take the largest value of each long synthetic series as its PMP, and fit φ against Cv.

    φ = (largest − μ)/σ, and ln of the greatest φ is fitted by a + b·Cv (Bazzano 2019, §6.2.2).
    """
    rng = np.random.default_rng([seed, DISTRIBUTIONS.index(distribution)])
    cv = np.sort([sd / mean for mean, sds in _SETS.items() for sd in sds])
    factors = np.empty((len(cv), series))
    for index in range(len(cv)):
        advance(index / len(cv))
        values = _draw(rng, distribution, cv[index], (series, years))
        factors[index] = (values.max(axis=1) - values.mean(axis=1)) / values.std(axis=1, ddof=1)
    logs = np.log(factors.max(axis=1))
    b, log_a = np.polyfit(cv, logs, 1)
    r2 = float(np.corrcoef(cv, logs)[0, 1] ** 2)
    return Experiment(distribution, cv, factors.max(axis=1), math.exp(log_a), float(b), r2)
