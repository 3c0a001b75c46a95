"""The empirical variogram and its weighted least-squares fit (Bazzano 2019, §9.2.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar, nnls
from scipy.spatial.distance import cdist

from ..arrays import Array
from .points import Points, Trend
from .variogram import Variogram

OUTLIER_SD = 2.5
MIN_GAUSSIAN_NUGGET = 0.01
"""Share of the partial sill. With less, the Gaussian model overshoots between close points."""
_LAGS = 15
_MAX_ANCHORS = 2000
_FEW_POINTS = 30


@dataclass(frozen=True)
class Empirical:
    """Matheron's estimator (eq. 9.1) in the lag classes that hold pairs."""

    distance_m: list[float]
    semivariance: list[float]
    pairs: list[int]


def outliers(values: Array) -> Array:
    """Mark the values that the thesis leaves out of the variogram."""
    return np.abs(values - values.mean()) > OUTLIER_SD * values.std(ddof=1)


def empirical_variograms(points: Points, trends: list[str]) -> dict[str, Empirical]:
    """Return the variogram of each trend's residuals, up to a third of the network's span.

    γ̂(h) = Σ(zᵢ − zⱼ)²/(2N) over the N pairs of a lag class (Matheron; Bazzano 2019, eq. 9.1).
    A small network uses all its pairs, and a big one the pairs of an even sample of its points.
    """
    residuals = [
        points.value - columns @ np.linalg.lstsq(columns, points.value, rcond=None)[0]
        for columns in (Trend(trend, points).at(points) for trend in trends)
    ]
    width = points.span_m * (1.0001 if len(points) < _FEW_POINTS else 1 / 3) / _LAGS
    anchors = np.arange(0, len(points), -(-len(points) // _MAX_ANCHORS))
    sums, places = np.zeros((2 + len(trends), _LAGS)), np.column_stack([points.x, points.y])
    for part in np.array_split(anchors, 1 + len(anchors) * len(points) // 500_000):
        later = np.arange(part[0], len(points))
        distance = cdist(places[part], places[later])
        one, other = np.nonzero(keep := (distance < width * _LAGS) & (part[:, None] < later))
        distance, one, other = distance[keep], part[one], later[other]
        lag = np.minimum(distance / width, _LAGS - 1).astype(int)
        half_squares = (np.square(own[one] - own[other]) / 2 for own in residuals)
        for row, weights in enumerate((None, distance, *half_squares)):
            sums[row] += np.bincount(lag, weights, _LAGS)
    pairs, distance, *semivariances = sums[:, sums[0] > 0]
    return {
        trend: Empirical(
            (distance / pairs).tolist(), (own / pairs).tolist(), pairs.astype(int).tolist()
        )
        for trend, own in zip(trends, semivariances)
    }


def _weights(empirical: Empirical) -> Array:
    """Return Cressie's pairs/γ². One pair that happens to agree may not take over the fit."""
    pairs, semivariance = np.array(empirical.pairs), np.array(empirical.semivariance)
    typical = np.average(semivariance, weights=pairs) or 1.0
    weights = pairs / ((pairs * semivariance + typical) / ((pairs + 1) * typical)) ** 2
    return weights / weights.sum()


def squared_error(empirical: Empirical, variogram: Variogram) -> float:
    """Return Σw·(γ − γ̂)², with weights that sum to 1 (Bazzano 2019, eq. 9.2)."""
    misfit = variogram.semivariance(np.array(empirical.distance_m)) - empirical.semivariance
    return float(_weights(empirical) @ misfit**2)


def aic(empirical: Empirical, variogram: Variogram, trend_terms: int) -> float:
    """Return the variable part of Akaike's criterion, n·ln SSE + 2p (Bazzano 2019, eq. 9.3)."""
    error = max(squared_error(empirical, variogram), 1e-300)
    return len(empirical.pairs) * math.log(error) + 2 * (3 + trend_terms)


def fit_wls(empirical: Empirical, model: str, fixed: dict[str, float]) -> Variogram:
    """Fit a model, holding the parameters named in ``fixed``.

    The sill and nugget are linear given the range, so only the range is searched, first on a
    coarse ladder: no starting guess is needed.
    """
    distance, root = np.array(empirical.distance_m), np.sqrt(_weights(empirical))
    floor = MIN_GAUSSIAN_NUGGET if model == "gaussian" and "nugget" not in fixed else 0.0
    free = [name for name in ("partial_sill", "nugget") if name not in fixed]

    def best_at(range_m: float) -> Variogram:
        shapes = {
            "partial_sill": 1 + floor - Variogram(model, 1, range_m).correlation(distance),
            "nugget": np.ones(len(distance)),
        }
        values = {name: fixed[name] for name in shapes if name in fixed}
        rest = np.array(empirical.semivariance) - sum(shapes[n] * v for n, v in values.items())
        if free:
            scale = float(np.abs(rest).max()) or 1.0
            design = np.column_stack([shapes[name] * root for name in free])
            values.update(zip(free, (nnls(design, rest * root / scale)[0] * scale).tolist()))
        sill = values["partial_sill"]
        return Variogram(model, sill, range_m, values["nugget"] + floor * sill)

    if "range_m" in fixed:
        return best_at(fixed["range_m"])

    def misfit(log_range: float) -> float:
        return squared_error(empirical, best_at(math.exp(log_range)))

    ladder = np.linspace(math.log(1.5 * distance[0]), math.log(3 * distance[-1]), 30)
    best = int(np.argmin([misfit(step) for step in ladder]))
    bounds = (ladder[max(best - 1, 0)], ladder[min(best + 1, len(ladder) - 1)])
    found = minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-6})
    return best_at(math.exp(found.x))
