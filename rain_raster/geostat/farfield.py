"""A faster road to the kriging terms on a fine lattice.

Within a small block of cells, the covariance to a distant point is an analytic function of place,
which a Chebyshev polynomial reproduces. Every sum over the distant points is therefore computed at
a few nodes and interpolated, and only the near points are evaluated at each cell. Split
c = c_near + c_far; then

    c·C⁻¹c = c_near·(C⁻¹c_near + 2·C⁻¹c_far) + c_far·C⁻¹c_far

in which C⁻¹c_far and the last term are smooth. A near point's mean over the block counts as far,
which keeps the terms from cancelling. A block with many near points is halved. Each is checked
against the direct sums at nine cells, and is computed more exactly if they differ.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..arrays import Array
from .system import System
from .variogram import BOUNDED_MODELS


class Accuracy(NamedTuple):
    """The nodes along a block's side, how many half sides away is distant, and the precision."""

    order: int
    margin: float
    dtype: Any = np.float64


EXACT, _CLOSER, CLOSE = Accuracy(16, 2.0), Accuracy(11, 1.0), Accuracy(8, 0.8, np.float32)
_BETTER = {CLOSE: _CLOSER, _CLOSER: EXACT}
_EXACT_ERROR, _CLOSE_ERROR = 2e-10, 0.003
"""The first is a share of the values. The second is one of a block's least standard deviation,
and of its least variance."""
_BYTES_AT_ONCE = 2**20
_EVALUATION_FLOPS, _BLOCK_FLOPS = 200, 1.2e7
"""What a covariance and a block's Python cost, in the multiplications that BLAS does meanwhile."""


@lru_cache(maxsize=1024)
def _interpolation(accuracy: Accuracy, length: int) -> tuple[Array, Array]:
    """Return Chebyshev nodes from 0 to 1, and the matrix that takes them to evenly spaced cells."""
    order = accuracy.order
    nodes = np.cos(np.pi * (np.arange(order) + 0.5) / order)
    at_cells = chebvander(np.linspace(-1, 1, length), order - 1)
    matrix = at_cells @ np.linalg.inv(chebvander(nodes, order - 1))
    return (nodes + 1) / 2, matrix.astype(accuracy.dtype)


def _nodes(axis: Array, accuracy: Accuracy) -> tuple[Array, Array]:
    shares, matrix = _interpolation(accuracy, len(axis))
    return axis[0] + shares * (axis[-1] - axis[0]), matrix


def _is_near(system: System, xs: Array, ys: Array, accuracy: Accuracy) -> Array:
    """Tell the points whose covariance is rough over a block."""
    points, variogram = system.factor.points, system.factor.variogram
    half_x, half_y = abs(xs[-1] - xs[0]) / 2, abs(ys[-1] - ys[0]) / 2
    off_x = np.abs(points.x - (xs[0] + xs[-1]) / 2)
    off_y = np.abs(points.y - (ys[0] + ys[-1]) / 2)
    nearest = np.maximum(off_x - half_x, 0) ** 2 + np.maximum(off_y - half_y, 0) ** 2
    margin = accuracy.margin * max(half_x, half_y)
    if variogram.model not in BOUNDED_MODELS:
        return nearest < margin**2
    # At the range, the spherical model has a kink and the circular one a branch point.
    farthest = np.hypot(off_x + half_x, off_y + half_y) + 0.6 * margin * (
        variogram.model == "circular"
    )
    return ((nearest < margin**2) | (farthest > variogram.range_m)) & (
        nearest < variogram.range_m**2
    )


def _block(system: System, xs: Array, ys: Array, near: Array, accuracy: Accuracy) -> Array:
    (node_x, across), (node_y, down) = _nodes(xs, accuracy), _nodes(ys, accuracy)
    order, _, dtype = accuracy
    inverse, weights = system.factor.inverse_as(dtype), system.weights.astype(dtype)
    at_nodes = system.covariances(node_x, node_y, dtype=dtype)
    at_nodes[near] = level = at_nodes[near].mean(axis=1, keepdims=True)
    whitened = inverse @ at_nodes
    smooth = np.vstack([np.einsum("ij,ij->j", whitened, whitened), weights @ at_nodes])
    terms = down @ smooth.reshape(-1, order, order) @ across.T
    if not len(near):
        return terms
    columns = inverse[:, near]
    cross = (2 * columns.T @ whitened).reshape(-1, order) @ across.T
    cross = cross.reshape(len(near), order, len(xs))
    matrix = np.vstack([columns.T @ columns, weights[:, near]])
    rows = max(4, _BYTES_AT_ONCE // (len(near) * len(xs) * terms.itemsize))
    for start in range(0, len(ys), rows):
        part = slice(start, start + rows)
        covariance = system.covariances(xs, ys[part], near, dtype)
        covariance -= level
        product = matrix @ covariance
        product[: len(near)] += (down[part] @ cross).reshape(len(near), -1)
        quadratic = np.einsum("ij,ij->j", product[: len(near)], covariance)
        terms[0, part] += quadratic.reshape(-1, len(xs))
        terms[1:, part] += product[len(near) :].reshape(len(terms) - 1, -1, len(xs))
    return terms


def _holds(system: System, xs: Array, ys: Array, terms: Array, accuracy: Accuracy) -> bool:
    cols, rows = (np.array([0, len(axis) // 2, len(axis) - 1]) for axis in (xs, ys))
    error = np.abs(terms[:, rows[:, None], cols] - system.lattice_terms(xs[cols], ys[rows]))
    least = max(1 - terms[0].max(), 1e-12)  # of the variances here, as a share of the sill
    if accuracy == EXACT:
        error[0] /= max(least, 0.02)
        error[1] /= np.abs(system.factor.points.value).max() or 1.0
        return bool(error.max() <= _EXACT_ERROR)
    error[0] /= least
    error[1] /= math.sqrt(system.factor.variogram.sill) or 1.0
    error[1:] /= math.sqrt(least)
    return bool(error.max() <= _CLOSE_ERROR)


def _cost(count: int, near: int, cells: int, order: int) -> float:
    """Estimate a block's work, in multiplications."""
    at_nodes = (order**2 + 9) * count * (2 * count + 2 * near + _EVALUATION_FLOPS)
    at_cells = cells * near * (2 * near + 2 * order + _EVALUATION_FLOPS + 60)
    return at_nodes + at_cells + count * near**2 + _BLOCK_FLOPS * (1 + bool(near))


def _plan(
    system: System, xs: Array, ys: Array, part: tuple[slice, slice], accuracy: Accuracy
) -> tuple[float, list[tuple[tuple[slice, slice], Array]]]:
    """Return the cost of part of a lattice, and its cheapest blocks with their near points."""
    (rows, cols), count = part, len(system.factor.points)
    own_x, own_y = xs[cols], ys[rows]
    near = np.flatnonzero(_is_near(system, own_x, own_y, accuracy))
    cost = _cost(count, len(near), own_x.size * own_y.size, accuracy.order)
    if (
        cost < 3 * _cost(count, min(len(near), 1), 0, accuracy.order)
        or own_x.size * own_y.size < 4 * accuracy.order**2
    ):
        return cost, [(part, near)]
    longer = rows if len(own_y) > len(own_x) else cols
    middle = (longer.start + longer.stop) // 2
    halves = [
        _plan(system, xs, ys, (half, cols) if longer is rows else (rows, half), accuracy)
        for half in (slice(longer.start, middle), slice(middle, longer.stop))
    ]
    if halves[0][0] + halves[1][0] < cost:
        return halves[0][0] + halves[1][0], halves[0][1] + halves[1][1]
    return cost, [(part, near)]


def lattice_terms(system: System, xs: Array, ys: Array, accuracy: Accuracy = EXACT) -> Array:
    """Return `System.terms` on a lattice, by the cheaper of the direct and the block method."""
    count = len(system.factor.points)
    cost, blocks = _plan(system, xs, ys, (slice(0, len(ys)), slice(0, len(xs))), accuracy)
    if cost >= len(xs) * len(ys) * count * (count + 96 + _EVALUATION_FLOPS):
        return system.lattice_terms(xs, ys)
    terms = np.empty((1 + len(system.weights), len(ys), len(xs)), accuracy.dtype)
    for (rows, cols), near in blocks:
        own = system, xs[cols], ys[rows]
        found = _block(*own, near, accuracy)
        if not _holds(*own, found, accuracy):
            found = (
                lattice_terms(*own, _BETTER[accuracy])
                if accuracy in _BETTER
                else system.lattice_terms(*own[1:])
            )
        terms[:, rows, cols] = found
    return terms
