"""Hershfield's corrections, and a network's own envelope (§6.2.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, by_length
from ..errors import RainRasterError
from ..i18n import tr

# Readings of Hershfield's charts, from V. Munoz's curve fits in CSHShydRology. Columns: years;
# the mean's factor at r = 0.7 and 1; the sd's at r = 0.4 and 1; the length factors of mean and sd.
_CHARTS = np.array(
    [
        [10, 0.757, 1.071, 0.479, 1.192, 1.050, 1.301],
        [15, 0.744, 1.056, 0.469, 1.166, 1.031, 1.126],
        [20, 0.734, 1.044, 0.461, 1.148, 1.020, 1.078],
        [30, 0.722, 1.028, 0.449, 1.121, 1.008, 1.038],
        [50, 0.714, 1.017, 0.428, 1.083, 1.001, 1.002],
    ]
)


def corrections(depth_mm: Array) -> Array:
    """Return the factors on the mean and sd of the last axis, for its largest value and length."""
    mean_low, mean_high, sd_low, sd_high, mean_length, sd_length = (
        np.interp(depth_mm.shape[-1], _CHARTS[:, 0], column) for column in _CHARTS.T[1:]
    )
    rest = np.sort(depth_mm)[..., :-1]
    mean = np.interp(rest.mean(-1) / depth_mm.mean(-1), (0.7, 1), (mean_low, mean_high))
    sd = np.interp(rest.std(-1, ddof=1) / depth_mm.std(-1, ddof=1), (0.4, 1), (sd_low, sd_high))
    return np.array([mean * mean_length, sd * sd_length])


def observed_factor(depth_mm: Array) -> Array:
    """Return φ = (largest − μ)/σ of the last axis, with μ and σ of the rest of it (eq. 6.3)."""
    ordered = np.sort(depth_mm)
    spread = ordered[..., :-1].std(-1, ddof=1)
    return (ordered[..., -1] - ordered[..., :-1].mean(-1)) / np.where(spread > 1e-9, spread, np.nan)


@dataclass(frozen=True)
class Envelope:
    """φ = φ₀·exp(−k·μ) through two gauges, with its mean squared height above all of them."""

    phi_0: float
    k: float
    through: tuple[int, int]
    gap: float


def envelopes(mean_mm: Array, factor: Array) -> list[Envelope]:
    """Return the falling curves of eq. 6.4 that no gauge exceeds, the closest fit first.

    They are the edges of the upper convex hull of (μ, ln φ). Where the wettest gauge has the
    largest φ there is none, and the level line through it stands in.
    """
    usable = np.flatnonzero(factor > 0)
    if len(usable) < 3:
        raise RainRasterError(
            tr(
                "An envelope needs the annual maxima of at least three gauges, not their "
                "statistics."
            )
        )
    at = int(usable[np.argmax(factor[usable])])
    edges = []
    while len(ahead := usable[mean_mm[usable] > mean_mm[at]]):
        rates = np.log(factor[at] / factor[ahead]) / (mean_mm[ahead] - mean_mm[at])
        edges.append((at, int(ahead[np.argmin(rates)]), float(rates.min())))
        at = edges[-1][1]
    found = []
    for first, second, k in edges or [(at, at, 0.0)]:
        if k * mean_mm[first] < 20:  # steeper ones only join two gauges of almost equal mean
            phi_0 = float(factor[first] * math.exp(k * mean_mm[first]))
            gap = float(np.mean((phi_0 * np.exp(-k * mean_mm[usable]) - factor[usable]) ** 2))
            found.append(Envelope(phi_0, k, (first, second), gap))
    top = edges[0][0] if edges else at
    return sorted(found, key=lambda each: each.gap) or [
        Envelope(float(factor[top]), 0.0, (top, top), 0.0)
    ]


@dataclass(frozen=True)
class NetworkFactors:
    """For each gauge: its corrections, its corrected 24-hour mean and sd, and its observed φ."""

    corrections: Array
    mean_mm: Array
    sd_mm: Array
    factor: Array

    @classmethod
    def of(
        cls, samples: list[Array], fixed_hour_factor: float, *, corrected: bool = True
    ) -> NetworkFactors:
        """Work them out from annual maxima."""

        def of_records(rows: Array) -> Array:
            factors = corrections(rows) if corrected else np.ones((2, len(rows)))
            return np.array([*factors, rows.mean(-1), rows.std(-1, ddof=1), observed_factor(rows)])

        found = by_length(of_records, samples) if samples else np.zeros((5, 0))
        mean, sd = found[:2] * found[2:4] * fixed_hour_factor
        return cls(found[:2].T, mean, sd, found[4])
