"""Sample L-moments (Hosking 1990)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def lmoments(values: Array) -> Array:
    """Return λ1, λ2, τ3 and τ4 of the last axis, from unbiased probability-weighted moments.

    λ2 = 2b₁ − b₀, λ3 = 6b₂ − 6b₁ + b₀, λ4 = 20b₃ − 30b₂ + 12b₁ − b₀, and τ = λ/λ2.

    >>> lmoments(np.array([1.0, 2, 3, 4, 5])).round(3).tolist()[:2]
    [3.0, 1.0]
    """
    ordered = np.sort(values, axis=-1)
    count = ordered.shape[-1]
    rank = np.arange(count)
    weights = np.cumprod(
        [np.ones(count), *((rank - k) / (count - 1 - k) for k in range(3))], axis=0
    )
    b0, b1, b2, b3 = np.moveaxis(ordered @ weights.T / count, -1, 0)
    second = 2 * b1 - b0
    third, fourth = 6 * b2 - 6 * b1 + b0, 20 * b3 - 30 * b2 + 12 * b1 - b0
    return np.array([b0, second, third / second, fourth / second])
