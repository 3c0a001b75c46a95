"""What is to be said of each cell, in every language."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..atlas.assessment import Assessment
from ..atlas.cells import Cells
from ..atlas.rain import DesignRain
from ..atlas.store import Store
from ..cautions import WARNING, Caution, condensed
from ..i18n import LANGUAGES, speaking, tr
from ..units import Duration


def _sorts(keys: Sequence[Array]) -> tuple[Array, Array]:
    """Return the first cell of each combination of whole numbers, and each cell's combination."""
    mixed = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        if (int(mixed.max()) + 1) * (int(key.max()) + 1) > 2**62:
            mixed = np.unique(mixed, return_inverse=True)[1].ravel()
        mixed = mixed * (int(key.max()) + 1) + key
    _, first, sort = np.unique(mixed, return_index=True, return_inverse=True)
    return first, sort.ravel()


def remarks_of(
    store: Store,
    rain: DesignRain,
    cells: Cells,
    durations: Sequence[Duration],
    periods: Sequence[float],
) -> tuple[Array, list[list[tuple[Any, ...]]]]:
    """Sort cells by their cautions. Return each cell's sort, and the cautions of each sort.

    A caution is its severity, and then its text in each of `LANGUAGES`.
    """
    blank = np.any([np.isnan(rain.local_share(cells, each)) for each in durations], axis=0)
    blank &= np.isfinite(cells["mean_ln"])
    reason = blank * (1 + np.nan_to_num(cells["zone_reason"]).astype(int))
    first, sort = _sorts([reason, *Assessment(store, rain, cells).keys(durations, periods)])
    samples, spoken = cells.take(first), []
    for code in LANGUAGES:
        with speaking(code):
            said = Assessment(store, rain, samples).tables(durations, periods)
            for index in np.flatnonzero(blank[first]).tolist():
                text = tr(
                    "Some durations have no value: this place is {failure}.",
                    failure=rain.failure(samples, index),
                )
                said[index].insert(0, Caution("partly_outside", WARNING, text))
            spoken.append([condensed(own) for own in said])
    return sort, [
        [(same[0].severity, *(caution.text for caution in same)) for same in zip(*own)]
        for own in zip(*spoken)
    ]
