"""A faster road to the same kriging terms on a fine lattice.

Within a small block of cells, the covariance to a distant point is an analytic function of place,
so a Chebyshev polynomial reproduces it to about 1e-11. Every sum over the distant points is
therefore computed at 16 × 16 nodes and interpolated, and only the near points are evaluated at
each cell. Split c = c_near + c_far; then

    c·C⁻¹c = c_near·(C⁻¹c_near + 2·C⁻¹c_far) + c_far·C⁻¹c_far

in which C⁻¹c_far and the last term are smooth. Each block is checked against the direct sums at a
few cells, and is computed directly if they differ.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .system import System
from .variogram import BOUNDED_MODELS

_ORDER = 16
_SIDES = (64, 128, 256)
_TOLERANCE = 2e-10
_EVALUATION_FLOPS = 130
"""What one covariance costs, in the multiplications that BLAS does in the same time."""
_NODES = np.cos(np.pi * (np.arange(_ORDER) + 0.5) / _ORDER)
_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _ORDER - 1))


def _nodes(axis: Array) -> tuple[Array, Array]:
    """Return Chebyshev nodes along an axis, and the matrix that interpolates from them."""
    middle, half = (axis[0] + axis[-1]) / 2, (axis[-1] - axis[0]) / 2
    basis = np.polynomial.chebyshev.chebvander((axis - middle) / (half or 1.0), _ORDER - 1)
    return middle + half * _NODES, basis @ _TO_COEFFICIENTS


def _split(system: System, xs: Array, ys: Array) -> tuple[Array, Array]:
    """Return the points whose covariance is rough over a block, and those where it is smooth."""
    points, variogram = system.factor.points, system.factor.variogram
    half_x, half_y = abs(xs[-1] - xs[0]) / 2, abs(ys[-1] - ys[0]) / 2
    off_x = np.abs(points.x - (xs[0] + xs[-1]) / 2)
    off_y = np.abs(points.y - (ys[0] + ys[-1]) / 2)
    nearest = np.hypot(np.maximum(off_x - half_x, 0), np.maximum(off_y - half_y, 0))
    margin = 2 * max(half_x, half_y)
    rough = nearest < margin
    if variogram.model not in BOUNDED_MODELS:
        return np.flatnonzero(rough), np.flatnonzero(~rough)
    # At the range, the spherical model has a kink and the circular one a branch point.
    farthest = np.hypot(off_x + half_x, off_y + half_y)
    rough |= farthest + (0.6 * margin if variogram.model == "circular" else 0) > variogram.range_m
    reached = nearest < variogram.range_m
    return np.flatnonzero(rough & reached), np.flatnonzero(~rough & reached)


def _cost(count: int, near: int, cells: int) -> float:
    """Estimate a block's work, in multiplications."""
    at_nodes = (_ORDER**2 + 9) * count * (count + 2 * near + _EVALUATION_FLOPS)
    at_cells = cells * near * (2 * near + 2 * _ORDER + _EVALUATION_FLOPS + 40)
    return at_nodes + at_cells + 2 * count * near**2 + 1.5e7


def _block(system: System, xs: Array, ys: Array) -> Array:
    near, far = _split(system, xs, ys)
    (node_x, across), (node_y, down) = _nodes(xs), _nodes(ys)
    inverse = system.factor.inverse
    at_nodes = np.zeros((len(inverse), _ORDER**2))
    at_nodes[far] = system.covariances(node_x, node_y, far)
    whitened = inverse @ at_nodes
    smooth = np.vstack([np.einsum("ij,ij->j", whitened, whitened), system.weights @ at_nodes])
    terms = down @ smooth.reshape(-1, _ORDER, _ORDER) @ across.T
    if not len(near):
        return terms
    columns = inverse[:, near]
    cross = (2 * columns.T @ whitened).reshape(-1, _ORDER) @ across.T
    cross = cross.reshape(len(near), _ORDER, len(xs))
    matrix = np.vstack([columns.T @ columns, system.weights[:, near]])
    rows = max(4, 2**16 // (len(near) * len(xs)))
    for start in range(0, len(ys), rows):
        part = slice(start, start + rows)
        covariance = system.covariances(xs, ys[part], near)
        product = matrix @ covariance
        product[: len(near)] += (down[part] @ cross).reshape(len(near), -1)
        quadratic = np.einsum("ij,ij->j", product[: len(near)], covariance)
        terms[0, part] += quadratic.reshape(-1, len(xs))
        terms[1:, part] += product[len(near) :].reshape(len(terms) - 1, -1, len(xs))
    return terms


def _checked_block(system: System, xs: Array, ys: Array) -> Array:
    terms = _block(system, xs, ys)
    cols, rows = ([0, len(axis) // 2, len(axis) - 1] for axis in (xs, ys))
    error = np.abs(terms[:, rows][:, :, cols] - system.lattice_terms(xs[cols], ys[rows]))
    error[0] /= np.clip(1 - terms[0].max(), 0.02, 1)  # relative to the smallest variance here
    error[1] /= np.abs(system.factor.points.value).max() or 1.0
    return terms if error.max() <= _TOLERANCE else system.lattice_terms(xs, ys)


def _cuts(length: int, side: int) -> list[slice]:
    edges = np.linspace(0, length, max(1, round(length / side)) + 1).astype(int)
    return [slice(start, stop) for start, stop in zip(edges, edges[1:])]


def lattice_terms(system: System, xs: Array, ys: Array) -> Array:
    """Return `System.terms` on a lattice, by the cheapest of the direct and block methods."""
    count = len(system.factor.points)
    least = len(xs) * len(ys) * count * (count + 96 + _EVALUATION_FLOPS) * 1.0
    best: list[tuple[slice, slice]] = []
    for side in _SIDES:
        blocks = [(rows, cols) for rows in _cuts(len(ys), side) for cols in _cuts(len(xs), side)]
        cost = sum(
            _cost(count, len(_split(system, xs[cols], ys[rows])[0]), xs[cols].size * ys[rows].size)
            for rows, cols in blocks
        )
        if cost < least:
            least, best = cost, blocks
    if not best:
        return system.lattice_terms(xs, ys)
    terms = np.empty((1 + len(system.weights), len(ys), len(xs)))
    for rows, cols in best:
        terms[:, rows, cols] = _checked_block(system, xs[cols], ys[rows])
    return terms
