"""One factored kriging system.

With c the covariances from a place to the points, C those between the points, f and F the trend's
columns, and β its generalised least-squares coefficients:

    estimate = f·β + c·C⁻¹(z − Fβ)
    variance = sill − c·C⁻¹c + u·Cov(β)·u,  where u = f − Fᵀ·C⁻¹c

So a cell costs a few dot products with c and one triangular product.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import RainRasterError
from ..i18n import tr
from .cholesky import invert_factor, solve_factor
from .points import Points, Trend, squared_distances
from .variogram import Variogram, correlation_in_place

_BLOCK_VALUES = 2**17
"""Covariances computed at once: 1 MB, which stays in a core's cache."""
_PANEL = 96
_SAME_PLACE_M = 1e-6
_MAX_PRECISION = 1e11


def unstable(variogram: Variogram) -> RainRasterError:
    """Return the error for a variogram under which kriging has no sound solution."""
    return RainRasterError(
        tr(
            "Kriging is unstable under the {model} variogram with a nugget of {nugget:g}: some "
            "points lie too close together for it. Give a larger nugget (such as {cure:.2g}), or "
            "use the exponential model.",
            model=variogram.model,
            nugget=variogram.nugget,
            cure=max(0.05 * variogram.sill, 5 * variogram.nugget),
        )
    )


def squared_norms(lower: Array, columns: Array) -> Array:
    """Return ‖L·c‖² for each column c, skipping most of the zeros above L's diagonal.

    numpy has no triangular product, and scipy's would bring a second BLAS into the loop.
    """
    total = np.zeros(columns.shape[1])
    for start in range(0, len(lower), _PANEL):
        stop = start + _PANEL
        product = lower[start:stop, :stop] @ columns[:stop]
        total += np.einsum("ij,ij->j", product, product)
    return total


def _covariance_matrix(points: Points, variogram: Variogram) -> Array:
    """Return the lower triangle of C, over the sill. The rest is not set."""
    sill, matrix = variogram.sill or 1.0, np.empty((len(points),) * 2)
    places = np.column_stack([points.x, points.y])
    for start in range(0, len(points), _PANEL):
        stop = start + _PANEL
        squared = squared_distances(places[start:stop], places[:stop])
        squared /= variogram.range_m**2
        correlation = correlation_in_place(variogram.model, squared)
        np.multiply(correlation, variogram.partial_sill / sill, out=matrix[start:stop, :stop])
    np.fill_diagonal(matrix, 1.0 + points.errors / sill)
    return matrix


class Factor:
    """The inverse Cholesky factor W of the points' covariance over the sill: C⁻¹ = WᵀW."""

    def __init__(self, points: Points, variogram: Variogram) -> None:
        self.points, self.variogram = points, variogram
        self.structured = variogram.partial_sill / (variogram.sill or 1.0)
        matrix = _covariance_matrix(points, variogram)
        sound, self.inverse = invert_factor(matrix), matrix
        self.precision = np.einsum("ij,ij->j", self.inverse, self.inverse)
        if not (sound and self.precision.max() < _MAX_PRECISION):
            raise unstable(variogram)
        self._inverses: dict[type, Array] = {np.float64: matrix}

    def inverse_as(self, dtype: type) -> Array:
        """Return W in some precision."""
        if dtype not in self._inverses:
            self._inverses[dtype] = self.inverse.astype(dtype)
        return self._inverses[dtype]

    def solve(self, right: Array) -> Array:
        """Return C⁻¹·right."""
        return self.inverse.T @ (self.inverse @ right)


@dataclass(frozen=True)
class Mean:
    """A fitted trend: its coefficients and their covariance over the sill."""

    trend: Trend
    coefficients: Array
    covariance: Array

    @classmethod
    def fit(cls, trend: Trend, whitened: list[Array]) -> Mean:
        """Fit by least squares to blocks of W·[F z], taken as independent of each other."""
        stacked = np.concatenate(whitened)
        covariance = np.linalg.inv(stacked[:, :-1].T @ stacked[:, :-1])
        return cls(trend, covariance @ (stacked[:, :-1].T @ stacked[:, -1]), covariance)

    def variance_along(self, rows: Array) -> Array:
        """Return u·Cov(β)·u for each row u."""
        return np.einsum("ij,ij->i", rows @ self.covariance, rows)


def whiten(points: Points, variogram: Variogram, trend: Trend) -> Array:
    """Return W·[F z], for `Mean.fit`."""
    columns = trend.with_values(points)
    if (whitened := solve_factor(_covariance_matrix(points, variogram), columns)) is None:
        raise unstable(variogram)
    return whitened


class System:
    """Kriging from one set of points around a fitted mean."""

    def __init__(self, factor: Factor, mean: Mean) -> None:
        self.factor, self.mean = factor, mean
        columns = mean.trend.at(factor.points)
        residual = factor.points.value - columns @ mean.coefficients
        self.weights = np.ascontiguousarray(factor.solve(np.column_stack([residual, columns])).T)

    def terms(self, covariance: Array) -> Array:
        """Return c·C⁻¹c, then c·C⁻¹(z − Fβ), then Fᵀ·C⁻¹c, for each column c."""
        return np.vstack(
            [squared_norms(self.factor.inverse, covariance), self.weights @ covariance]
        )

    def _finish(self, terms: Array, x: Array, y: Array, drift: Array | None) -> tuple[Array, Array]:
        columns = [1.0, *(v.astype(terms.dtype) for v in self.mean.trend.variables(x, y, drift))]
        coefficients, covariance = self.mean.coefficients.tolist(), self.mean.covariance.tolist()
        estimate, share = terms[1], 1.0 - terms[0]
        gaps = [column - term for column, term in zip(columns, terms[2:])]
        for one, column in enumerate(columns):
            estimate = estimate + coefficients[one] * column
            for other in range(one + 1):
                share += (1 + (other < one)) * covariance[one][other] * gaps[one] * gaps[other]
        return estimate, self.factor.variogram.sill * np.maximum(share, 0.0)

    def at_points(self, x: Array, y: Array, drift: Array | None) -> tuple[Array, Array]:
        """Return the estimate and variance at scattered places."""
        points, variogram = self.factor.points, self.factor.variogram
        terms = np.empty((1 + len(self.weights), len(x)))
        step = max(64, _BLOCK_VALUES // len(points))
        for start in range(0, len(x), step):
            part = slice(start, start + step)
            squared = np.square(points.x[:, None] - x[part]) + np.square(
                points.y[:, None] - y[part]
            )
            same = squared <= _SAME_PLACE_M**2
            covariance = correlation_in_place(variogram.model, squared / variogram.range_m**2)
            terms[:, part] = self.terms(np.where(same, 1.0, covariance * self.factor.structured))
        return self._finish(terms, x, y, drift)

    def covariances(
        self, xs: Array, ys: Array, which: Array | slice = slice(None), dtype: type = np.float64
    ) -> Array:
        """Return the covariances from points (rows) to a lattice's nodes (columns)."""
        points, variogram = self.factor.points, self.factor.variogram
        across, down = (
            np.square((own[which, None] - axis) / variogram.range_m).astype(dtype, copy=False)
            for own, axis in ((points.x, xs), (points.y, ys))
        )
        squared = (down[:, :, None] + across[:, None, :]).reshape(len(down), len(ys) * len(xs))
        covariance = correlation_in_place(variogram.model, squared)
        covariance *= self.factor.structured
        return covariance

    def lattice_terms(self, xs: Array, ys: Array) -> Array:
        """Return `terms` on a lattice, computed for every cell."""
        terms = np.empty((1 + len(self.weights), len(ys), len(xs)))
        rows = max(1, max(256, _BLOCK_VALUES // len(self.factor.points)) // len(xs))
        for start in range(0, len(ys), rows):
            block = self.terms(self.covariances(xs, ys[start : start + rows]))
            terms[:, start : start + rows] = block.reshape(len(terms), -1, len(xs))
        return terms

    def on_lattice(
        self, xs: Array, ys: Array, drift: Array | None, terms: Array
    ) -> tuple[Array, Array]:
        """Return the estimate and variance on a lattice, given its `terms`."""
        estimate, variance = self._finish(terms, xs[None, :], ys[:, None], drift)
        points = self.factor.points
        inside = np.flatnonzero(
            np.abs(points.x - (xs[0] + xs[-1]) / 2) <= abs(xs[-1] - xs[0]) / 2 + 2 * _SAME_PLACE_M
        )
        point, col = np.nonzero(np.abs(points.x[inside, None] - xs) <= _SAME_PLACE_M)
        hit, row = np.nonzero(np.abs(points.y[inside[point], None] - ys) <= _SAME_PLACE_M)
        if len(hit):  # on a point itself, the nugget counts as covariance
            cell = (row, col[hit])
            there = None if drift is None else drift[cell]
            estimate[cell], variance[cell] = self.at_points(xs[cell[1]], ys[row], there)
        return estimate, variance

    def leave_one_out(self) -> tuple[Array, Array]:
        """Return each point's error when kriged from the others, and that error's variance.

        In closed form (Dubrule 1983). The variance includes the point's own measurement error.
        """
        precision = self.factor.precision - self.mean.variance_along(self.weights[1:].T)
        return self.weights[0] / precision, self.factor.variogram.sill / precision
