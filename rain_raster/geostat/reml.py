"""Variograms by restricted maximum likelihood, with each point's own error on the diagonal.

The search is Newton's method with the average information matrix (Gilmour, Thompson and Cullis
1995), on the logarithms of the sill and the range and on the nugget itself, which is often 0. A big
network is cut into compact blocks that share the parameters and the trend but are taken as
independent, and at most eight of them, spread over the network, are used.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..messages import advance
from .cholesky import invert_half
from .points import Points, Trend
from .variogram import Variogram, correlation_in_place, slope_in_range
from .wls import MIN_GAUSSIAN_NUGGET

_BLOCK = 900
_MAX_BLOCKS = 8
_STRIP_ROWS = 64
_MAX_STEPS, _PATIENCE = 30, 15
_NAMES = ("partial_sill", "range_m", "nugget")


def _newton_step(gradient: Array, curvature: Array, moving: Array, least: float) -> Array:
    """Return the change in the two logarithms, and that of the nugget as a share of itself.

    That share is at ``least`` what takes the nugget to its lower limit.
    """
    # The added diagonal keeps a step below about 1.5 in a logarithm.
    system = curvature + np.diag(
        [*(np.abs(gradient[:2]) / 1.5 + 1e-3), 1e-3 * curvature[2, 2] + 1e-300]
    )
    step = np.zeros(3)
    step[moving] = -np.linalg.solve(system[np.ix_(moving, moving)], gradient[moving])
    if step[2] < least:
        step[2], moving = least, moving & [True, True, False]
        rest = gradient + system[:, 2] * least
        step[moving] = -np.linalg.solve(system[np.ix_(moving, moving)], rest[moving])
    return step


def _slopes(variogram: Variogram, squared: Array) -> tuple[Array, Array]:
    """Return the covariances' derivatives in the logarithms of the sill and of the range.

    They are symmetric, so only the lower half is computed, in strips that stay in the cache.
    """
    by_sill, by_range = np.empty_like(squared), np.empty_like(squared)
    for top in range(0, len(squared), _STRIP_ROWS):
        end = top + _STRIP_ROWS
        scaled = squared[top:end, :end] / variogram.range_m**2
        correlation = correlation_in_place(variogram.model, scaled.copy())
        slope = slope_in_range(variogram.model, scaled, correlation)
        for whole, strip in ((by_sill, correlation), (by_range, slope)):
            strip *= variogram.partial_sill
            whole[top:end, :end], whole[:top, top:end] = strip, strip[:, :top].T
    return by_sill, by_range


class Likelihood:
    """The restricted likelihood of one trend and model."""

    def __init__(self, points: Points, trend: str) -> None:
        columns = Trend(trend, points)
        groups = points.blocks(_BLOCK if len(points) <= _BLOCK else _BLOCK * 2 // 3)
        spread = groups[:: -(-len(groups) // _MAX_BLOCKS)]
        parts = [points.take(group) for group in spread]
        self._span_m = points.span_m
        self._variance = float(points.value.var())
        self._blocks = [(part.squared_distances(), part.errors) for part in parts]
        self._cuts = np.cumsum([len(part) for part in parts])[:-1]
        self._columns = np.concatenate([columns.at(part) for part in parts])
        self._value = np.concatenate([part.value for part in parts]) - points.value.mean()

    def evaluate(self, variogram: Variogram) -> tuple[float, Array, Array]:
        """Return −2·ln L, with its gradient and curvature in the logs of `_NAMES`.

        But for a constant, −2·ln L = ln|C| + ln|FᵀC⁻¹F| + zᵀPz, where P is C⁻¹ less its projection
        on the trend F (Gilmour, Thompson and Cullis 1995).
        """
        log_determinant, traces = 0.0, np.zeros(3)
        inverses, slopes = [], []
        for squared, errors in self._blocks:
            by_sill, by_range = _slopes(variogram, squared)
            half = by_sill.copy()
            half[np.diag_indices_from(half)] += variogram.nugget + errors
            log_determinant += invert_half(half)
            if log_determinant == math.inf:
                return math.inf, np.zeros(3), np.eye(3)
            traces += 2 * np.array(
                [np.vdot(half, by_sill), np.vdot(half, by_range), variogram.nugget * half.trace()]
            )
            inverses.append(half)
            slopes.append((by_sill, by_range))

        def solve(right: Array) -> Array:
            pairs = zip(inverses, np.split(right, self._cuts))
            return np.concatenate([half @ part + half.T @ part for half, part in pairs])

        def differentiate(right: Array) -> list[Array]:
            pairs = list(zip(slopes, np.split(right, self._cuts)))
            products = [np.concatenate([slope[k] @ part for slope, part in pairs]) for k in (0, 1)]
            return [*products, variogram.nugget * right]

        both = solve(np.column_stack([self._columns, self._value]))
        solved = both[:, :-1]
        information = self._columns.T @ solved
        covariance = np.linalg.inv(information)

        def project(right: Array, its_solution: Array) -> Array:
            return its_solution - solved @ (covariance @ (solved.T @ right))

        residual = project(self._value, both[:, -1])
        products = differentiate(np.column_stack([solved, residual]))
        moved = np.column_stack([product[:, -1] for product in products])
        traces -= [np.vdot(covariance, solved.T @ product[:, :-1]) for product in products]
        deviance = log_determinant + np.linalg.slogdet(information)[1] + self._value @ residual
        return float(deviance), traces - residual @ moved, moved.T @ project(moved, solve(moved))

    def _penalised(self, variogram: Variogram) -> tuple[float, Array, Array]:
        """Add a weak prior on the range: Student's t on its logarithm, around half the span.

        The likelihood is often nearly flat in the range, which would then run off to either end.
        The heavy tails let data that do tell overrule it.
        """
        deviance, gradient, curvature = self.evaluate(variogram)
        offset = math.log(2 * variogram.range_m / self._span_m)
        width = 0.75 + offset**2  # 3 degrees of freedom, at a scale of 0.5
        gradient[1] += 8 * offset / width
        curvature[1, 1] += 8 / width
        return deviance + 4 * math.log(width / 0.75), gradient, curvature

    def maximise(
        self, start: Variogram, fixed: dict[str, float], to_beat: float = math.inf
    ) -> tuple[Variogram, float]:
        """Return the most likely variogram of ``start``'s model, and its penalised −2·ln L.

        The search ends early where its steps have become too small to reach ``to_beat``.
        """
        free = np.array([name not in fixed for name in _NAMES])
        low = np.log([1e-4 * self._variance, self._span_m / 1000, 1e-6 * self._variance])
        high = np.log([100 * self._variance, 3 * self._span_m, 10 * self._variance])

        def variogram_at(logs: Array) -> Variogram:
            values = dict(zip(_NAMES, np.exp(logs).tolist()), **fixed)
            return Variogram(start.model, **values)

        def confine(logs: Array) -> Array:
            if start.model == "gaussian":
                low[2] = math.log(MIN_GAUSSIAN_NUGGET) + min(max(logs[0], low[0]), high[0])
            return np.clip(logs, low, high)

        logs = confine(np.log(np.maximum([getattr(start, name) for name in _NAMES], 1e-300)))
        deviance, gradient, curvature = self._penalised(variogram_at(logs))
        stretch = 1.0
        for _ in range(_MAX_STEPS):
            advance(0.0)
            pinned = ((logs <= low) & (gradient > 0)) | ((logs >= high) & (gradient < 0))
            step = _newton_step(gradient, curvature, free & ~pinned, math.exp(low[2] - logs[2]) - 1)
            if -gradient @ step < max(
                0.01 * len(self._blocks) ** 2, (deviance - to_beat) / _PATIENCE
            ):
                break
            for shrink in dict.fromkeys((stretch, 1.0, 0.3, 0.05)):
                sill, reach, nugget = shrink * step
                change = [*np.clip([sill, reach], -2, 2), math.log(max(1 + nugget, 1e-300))]
                trial = confine(logs + change)
                result = self._penalised(variogram_at(trial))
                if result[0] < deviance:
                    break
            else:
                break
            # Under a model that fits badly, the curvature is overrated and the steps creep.
            creeping = deviance - result[0] > 0.8 * shrink * -gradient @ step
            stretch = 2.5 * shrink if creeping and shrink >= 1 else 1.0
            logs, (deviance, gradient, curvature) = trial, result
        return variogram_at(logs), deviance
