"""Ordinary and universal kriging, from one system or from overlapping local ones."""

from __future__ import annotations

from itertools import product
from typing import Protocol

import numpy as np

from ..arrays import Array
from .farfield import EXACT, Accuracy, lattice_terms
from .patches import patches_of
from .points import Points, Trend
from .system import Factor, Mean, System, whiten
from .variogram import Variogram

MAX_GLOBAL_POINTS = 1500
DEFAULT_NEIGHBOURS = 96
_MEAN_BLOCK, _VALIDATION_BLOCK = 2500, 600
_KEPT_VALUES = 1_500_000


class Interpolator(Protocol):
    """What every engine offers. Each method returns estimates and variances."""

    def grid(
        self,
        xs: Array,
        ys: Array,
        drift: Array | None = None,
        accuracy: Accuracy = EXACT,
        wanted: Array | None = None,
    ) -> tuple[Array, Array]:
        """Krige a lattice: a row for each y and a column for each x.

        Cells that are not ``wanted`` may come out as anything.
        """


class GlobalKriging:
    """Kriging of every place from all the points."""

    def __init__(self, points: Points, variogram: Variogram, trend: str = "none") -> None:
        factor, columns = Factor(points, variogram), Trend(trend, points)
        whitened = factor.inverse @ columns.with_values(points)
        self._system = System(factor, Mean.fit(columns, [whitened]))

    def predict(self, x: Array, y: Array, drift: Array | None = None) -> tuple[Array, Array]:
        """Krige scattered places."""
        return self._system.at_points(x, y, drift)

    def grid(
        self,
        xs: Array,
        ys: Array,
        drift: Array | None = None,
        accuracy: Accuracy = EXACT,
        wanted: Array | None = None,
    ) -> tuple[Array, Array]:
        """Krige a lattice."""
        return self._system.on_lattice(xs, ys, drift, lattice_terms(self._system, xs, ys, accuracy))

    def leave_one_out(self) -> tuple[Array, Array]:
        """Return each point's error when kriged from the others, and its variance."""
        return self._system.leave_one_out()


class LocalKriging:
    """Kriging in square patches that fade into each other, so that the map has no seams.

    With their sample of distant points and one shared trend, the patches agree with global kriging
    also far from the points.
    """

    def __init__(
        self, points: Points, variogram: Variogram, trend: str, neighbours: int = DEFAULT_NEIGHBOURS
    ) -> None:
        self._points, self._variogram = points, variogram
        columns = Trend(trend, points)
        blocks = points.blocks(_MEAN_BLOCK if len(points) <= _MEAN_BLOCK else _MEAN_BLOCK // 2)
        whitened = [whiten(points.take(block), variogram, columns) for block in blocks]
        self._mean = Mean.fit(columns, whitened)
        self._patches = patches_of(points, neighbours)
        self._kept: dict[tuple[int, int], System] = {}

    def _patch(self, col: int, row: int) -> System:
        members = self._points.take(self._patches.members(col, row))
        return System(Factor(members, self._variogram), self._mean)

    def _kept_patch(self, col: int, row: int) -> System:
        """Keep the latest patches for the next tile, which another thread may have."""
        if (system := self._kept.get((col, row))) is None:
            system = self._kept[col, row] = self._patch(col, row)
            room = _KEPT_VALUES
            for key, each in reversed(self._kept.copy().items()):
                if (room := room - each.factor.inverse.size) < 0:
                    self._kept.pop(key, None)
        return system

    def predict(self, x: Array, y: Array, drift: Array | None = None) -> tuple[Array, Array]:
        """Krige scattered places."""
        result = np.zeros((2, len(x)))
        for col, across in self._patches.weights(x):
            column = np.flatnonzero(across)
            for row, down in self._patches.weights(y[column]):
                here = column[down > 0]
                there = None if drift is None else drift[here]
                local = self._patch(col, row).at_points(x[here], y[here], there)
                result[:, here] += across[here] * down[down > 0] * np.array(local)
        return result[0], result[1]

    def grid(
        self,
        xs: Array,
        ys: Array,
        drift: Array | None = None,
        accuracy: Accuracy = EXACT,
        wanted: Array | None = None,
    ) -> tuple[Array, Array]:
        """Krige a lattice."""
        result = np.zeros((2, len(ys), len(xs)), accuracy.dtype)
        for (col, cols, across), (row, rows, down) in product(*map(self._patches.spans, (xs, ys))):
            if wanted is not None and not wanted[rows, cols].any():
                continue
            system = self._kept_patch(col, row)
            there = None if drift is None else drift[rows, cols]
            terms = lattice_terms(system, xs[cols], ys[rows], accuracy)
            weight = np.outer(down, across).astype(accuracy.dtype, copy=False)
            for total, own in zip(result, system.on_lattice(xs[cols], ys[rows], there, terms)):
                total[rows, cols] += weight * own
        return result[0], result[1]

    def leave_one_out(self) -> tuple[Array, Array]:
        """Return each point's error when kriged from the rest of its patch, and its variance."""
        homes, result = self._patches.homes(), np.empty((2, len(self._points)))
        for home in np.unique(homes):
            place = int(home.real), int(home.imag)
            members = self._patches.members(*place)
            own = homes[members] == home
            result[:, members[own]] = np.array(self._patch(*place).leave_one_out())[:, own]
        return result[0], result[1]


def make_kriging(
    points: Points, variogram: Variogram, trend: str, neighbours: int | None = None
) -> GlobalKriging | LocalKriging:
    """Return global kriging, or local kriging where that is asked for or the network is big."""
    if neighbours is None and len(points) > MAX_GLOBAL_POINTS:
        neighbours = DEFAULT_NEIGHBOURS
    if neighbours is None or neighbours >= len(points):
        return GlobalKriging(points, variogram, trend)
    return LocalKriging(points, variogram, trend, neighbours)


def errors_in_blocks(points: Points, variogram: Variogram, trend: str) -> Array:
    """Return each point's error when kriged from the rest of a compact block, under one trend.

    That is enough to compare trends, and for a big network much quicker than its patches.
    """
    blocks = points.blocks(_VALIDATION_BLOCK if len(points) > MAX_GLOBAL_POINTS else len(points))
    columns, whitened = Trend(trend, points), []
    precision, solved = np.empty(len(points)), columns.with_values(points)
    for block in blocks:
        factor = Factor(points.take(block), variogram)
        whitened.append(factor.inverse @ solved[block])
        precision[block], solved[block] = factor.precision, factor.inverse.T @ whitened[-1]
    mean = Mean.fit(columns, whitened)
    weights = solved[:, -1] - solved[:, :-1] @ mean.coefficients
    return weights / (precision - mean.variance_along(solved[:, :-1]))
