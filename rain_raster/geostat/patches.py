"""The overlapping squares of local kriging, and the points that each one uses."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..arrays import Array
from .points import Points

_OVERLAP = 0.125
"""How far a patch reaches past its square, as a share of the side."""


class Patches:
    """Squares, numbered by column and row, of which the crowded hold twice ``neighbours`` points.

    They depend on the points' places alone, so tiles and cell size do not change the result.
    """

    def __init__(self, x: Array, y: Array, neighbours: int) -> None:
        self._x, self._y, self._neighbours = x, y, neighbours
        self._side = float(np.hypot(np.ptp(x), np.ptp(y)))
        for _ in range(60):
            _, patch, counts = np.unique(self.homes(), return_inverse=True, return_counts=True)
            if np.quantile(counts[patch], 0.9) <= 2 * max(neighbours, 48) and counts.max() <= 1000:
                break
            self._side /= 1.25

    def homes(self) -> Array:
        """Return each point's square, as column + row·i."""
        return np.floor(self._x / self._side) + 1j * np.floor(self._y / self._side)

    @lru_cache(maxsize=4096)  # noqa: B019 (what it keeps alive is small)
    def members(self, col: int, row: int) -> Array:
        """Return the points under a patch, the nearest around it, and as many from the rest.

        The last thin out with distance.
        """
        reach, total = self._side * (0.5 + _OVERLAP), len(self._x)
        gap = np.maximum(np.abs(self._x - (col + 0.5) * self._side) - reach, 0) ** 2
        gap += np.maximum(np.abs(self._y - (row + 0.5) * self._side) - reach, 0) ** 2
        count = min(total, int((gap == 0).sum()) + self._neighbours)
        beyond = np.geomspace(count, total, self._neighbours).astype(int) - 1
        order = np.argsort(gap)
        chosen = gap <= gap[order[count - 1]]
        chosen[order[beyond]] = True
        return np.flatnonzero(chosen)

    def weights(self, axis: Array) -> Iterator[tuple[int, Array]]:
        """Yield each patch number along an axis with its weights, which sum to 1 over patches."""
        position = axis / self._side
        first, last = math.floor(position.min() - _OVERLAP), math.floor(position.max() + _OVERLAP)
        for number in range(first, last + 1):
            inside = 0.5 + _OVERLAP - np.abs(position - number - 0.5)
            if (ramp := np.clip(inside / (2 * _OVERLAP), 0, 1)).any():
                yield number, ramp * ramp * (3 - 2 * ramp)

    def spans(self, axis: Array) -> list[tuple[int, slice, Array]]:
        """Like `weights`, for the axis of a lattice: only the stretch that each patch reaches."""
        found = []
        for number, weights in self.weights(axis):
            first, last = np.flatnonzero(weights)[[0, -1]]
            found.append((number, slice(first, last + 1), weights[first : last + 1]))
        return found


@lru_cache(maxsize=2)
def _shared(x: bytes, y: bytes, neighbours: int) -> Patches:
    return Patches(np.frombuffer(x), np.frombuffer(y), neighbours)


def patches_of(points: Points, neighbours: int) -> Patches:
    """Return the patches of some points. Fields of the same places share them."""
    return _shared(points.x.astype(float).tobytes(), points.y.astype(float).tobytes(), neighbours)
