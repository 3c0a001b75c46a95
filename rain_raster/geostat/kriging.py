"""Ordinary and universal kriging, from one system or from overlapping local ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ..arrays import Array
from .farfield import EXACT, Accuracy, lattice_terms
from .points import Points, Trend
from .system import Factor, Mean, System, whiten
from .variogram import Variogram

MAX_GLOBAL_POINTS = 1500
DEFAULT_NEIGHBOURS = 96
_MEAN_BLOCK = 2500
_KEPT_VALUES = 1_500_000
_OVERLAP = 0.125
"""How far a patch reaches past its square, as a share of the side."""


class Interpolator(Protocol):
    """What every engine offers. Each method returns estimates and variances."""

    def grid(
        self, xs: Array, ys: Array, drift: Array | None = None, accuracy: Accuracy = EXACT
    ) -> tuple[Array, Array]:
        """Krige a lattice: a row for each y and a column for each x."""


class GlobalKriging:
    """Kriging of every place from all the points."""

    def __init__(self, points: Points, variogram: Variogram, trend: str = "none") -> None:
        factor, columns = Factor(points, variogram), Trend(trend, points)
        self._system = System(factor, Mean.fit(columns, [whiten(factor, columns)]))

    def predict(self, x: Array, y: Array, drift: Array | None = None) -> tuple[Array, Array]:
        """Krige scattered places."""
        return self._system.at_points(x, y, drift)

    def grid(
        self, xs: Array, ys: Array, drift: Array | None = None, accuracy: Accuracy = EXACT
    ) -> tuple[Array, Array]:
        """Krige a lattice."""
        return self._system.on_lattice(xs, ys, drift, lattice_terms(self._system, xs, ys, accuracy))

    def leave_one_out(self) -> tuple[Array, Array]:
        """Return each point's error when kriged from the others, and its variance."""
        return self._system.leave_one_out()


def _patch_side(points: Points, neighbours: int) -> float:
    """Return a side at which the crowded patches hold about twice ``neighbours`` points."""
    side = points.span_m
    for _ in range(60):
        keys = np.floor(points.x / side) + 1j * np.floor(points.y / side)
        _, patch, counts = np.unique(keys, return_inverse=True, return_counts=True)
        if np.quantile(counts[patch], 0.9) <= 2 * max(neighbours, 48) and counts.max() <= 1000:
            break
        side /= 1.25
    return side


class LocalKriging:
    """Kriging in square patches that fade into each other, so that the map has no seams.

    A patch uses every point under it, the ``neighbours`` nearest around it, and as many again
    from the rest, thinning with distance. With that sample and one shared trend, the patches agree
    with global kriging also far from the points. They depend on the points alone, so tiles and
    cell size do not change the result.
    """

    def __init__(
        self, points: Points, variogram: Variogram, trend: str, neighbours: int = DEFAULT_NEIGHBOURS
    ) -> None:
        self._points, self._variogram, self._neighbours = points, variogram, neighbours
        columns = Trend(trend, points)
        blocks = points.blocks(_MEAN_BLOCK if len(points) <= _MEAN_BLOCK else _MEAN_BLOCK // 2)
        whitened = [whiten(Factor(points.take(block), variogram), columns) for block in blocks]
        self._mean = Mean.fit(columns, whitened)
        self._side = _patch_side(points, neighbours)
        self._kept: dict[tuple[int, int], System] = {}

    def _patch(self, col: int, row: int) -> tuple[System, Array]:
        points, reach = self._points, self._side * (0.5 + _OVERLAP)
        gap = np.maximum(np.abs(points.x - (col + 0.5) * self._side) - reach, 0) ** 2
        gap += np.maximum(np.abs(points.y - (row + 0.5) * self._side) - reach, 0) ** 2
        count = min(len(points), int((gap == 0).sum()) + self._neighbours)
        beyond = np.geomspace(count, len(points), self._neighbours).astype(int) - 1
        order = np.argsort(gap)
        chosen = gap <= gap[order[count - 1]]
        chosen[order[beyond]] = True
        members = np.flatnonzero(chosen)
        return System(Factor(points.take(members), self._variogram), self._mean), members

    def _kept_patch(self, col: int, row: int) -> System:
        """Keep the latest patches for the next tile, which another thread may have."""
        if (system := self._kept.get((col, row))) is None:
            system = self._kept[col, row] = self._patch(col, row)[0]
            room = _KEPT_VALUES
            for key, each in reversed(self._kept.copy().items()):
                if (room := room - each.factor.inverse.size) < 0:
                    self._kept.pop(key, None)
        return system

    def _weights(self, axis: Array) -> Iterator[tuple[int, Array]]:
        """Yield each patch number along an axis with its weights, which sum to 1 over patches."""
        position = axis / self._side
        first, last = math.floor(position.min() - _OVERLAP), math.floor(position.max() + _OVERLAP)
        for number in range(first, last + 1):
            ramp = np.clip(
                (0.5 + _OVERLAP - np.abs(position - number - 0.5)) / (2 * _OVERLAP), 0, 1
            )
            if ramp.any():
                yield number, ramp * ramp * (3 - 2 * ramp)

    def predict(self, x: Array, y: Array, drift: Array | None = None) -> tuple[Array, Array]:
        """Krige scattered places."""
        result = np.zeros((2, len(x)))
        for col, across in self._weights(x):
            column = np.flatnonzero(across)
            for row, down in self._weights(y[column]):
                here = column[down > 0]
                there = None if drift is None else drift[here]
                local = self._patch(col, row)[0].at_points(x[here], y[here], there)
                result[:, here] += across[here] * down[down > 0] * np.array(local)
        return result[0], result[1]

    def grid(
        self, xs: Array, ys: Array, drift: Array | None = None, accuracy: Accuracy = EXACT
    ) -> tuple[Array, Array]:
        """Krige a lattice."""
        result = np.zeros((2, len(ys), len(xs)))
        for col, across in self._weights(xs):
            cols = slice(np.flatnonzero(across)[0], np.flatnonzero(across)[-1] + 1)
            for row, down in self._weights(ys):
                rows = slice(np.flatnonzero(down)[0], np.flatnonzero(down)[-1] + 1)
                system = self._kept_patch(col, row)
                there = None if drift is None else drift[rows, cols]
                terms = lattice_terms(system, xs[cols], ys[rows], accuracy)
                local = system.on_lattice(xs[cols], ys[rows], there, terms)
                weight = np.outer(down[rows], across[cols])
                for total, own in zip(result, local):
                    total[rows, cols] += weight * own
        return result[0], result[1]

    def leave_one_out(self) -> tuple[Array, Array]:
        """Return each point's error when kriged from the rest of its patch, and its variance."""
        points = self._points
        keys = np.floor(points.x / self._side) + 1j * np.floor(points.y / self._side)
        result = np.empty((2, len(points)))
        for key in np.unique(keys):
            system, members = self._patch(int(key.real), int(key.imag))
            own = keys[members] == key
            result[:, members[own]] = np.array(system.leave_one_out())[:, own]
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
