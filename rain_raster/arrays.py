"""The type of numpy arrays, and working on many small ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

if TYPE_CHECKING:
    Array = np.typing.NDArray[Any]
else:  # numpy 1.20, which QGIS for macOS bundles, has no NDArray
    Array = np.ndarray


def by_length(function: Callable[[Array], Array], samples: Sequence[Array]) -> Array:
    """Apply a function of the last axis to many samples, all those of one length at once.

    It returns a row for each of its results, and so does this, with a column a sample.

    >>> by_length(lambda rows: rows.max(-1)[None], [np.ones(2), np.arange(3), np.zeros(2)]).tolist()
    [[1.0, 2.0, 0.0]]
    """
    lengths = np.array([len(sample) for sample in samples])
    groups = [np.flatnonzero(lengths == length) for length in np.unique(lengths)]
    found = np.hstack(
        [function(np.array([samples[i] for i in group.tolist()])) for group in groups]
    )
    return found[:, np.argsort(np.concatenate(groups))]
