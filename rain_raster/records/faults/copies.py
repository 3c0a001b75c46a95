"""Records that two gauges share, to the last digit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_matrix, triu

from ...arrays import Array
from ...i18n import tr
from .fault import Fault
from .neighbours import Panel

_LEAST_RUN = 6
_GAUGES_AT_ONCE = 1000


def _longest_run(equal: Array) -> int:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], equal, [0]])))
    return int(np.max(edges[1::2] - edges[::2], initial=0))


def _misfit(panel: Panel, index: int, years: Array, twin: int) -> float:
    """Return how far some years of a gauge are from the same years of its other neighbours."""
    others = panel.logs[panel.near[index][panel.near[index] != twin][:5]][:, years]
    gaps = np.abs(others - panel.logs[index, years])
    return float(np.nanmean(gaps)) if np.isfinite(gaps).any() else 0.0


def copied_years(panel: Panel, names: Sequence[str]) -> Iterator[tuple[int, Fault]]:
    """Yield each gauge that has `_LEAST_RUN` successive maxima of another, in the same years.

    Of the two, the copy is the one that is less like its own neighbours, or else the shorter.
    """
    row, year = np.nonzero(np.isfinite(panel.logs))
    value = np.unique(year + 1j * panel.logs[row, year].astype(float), return_inverse=True)[1]
    has = csr_matrix((np.ones(len(row), np.int16), (row, value.ravel())))
    lengths, gone = np.bincount(row), set()
    for start in range(0, len(panel.logs), _GAUGES_AT_ONCE):
        shared = triu(has[start : start + _GAUGES_AT_ONCE] @ has.T, start + 1).tocoo()
        many = shared.data >= _LEAST_RUN
        for pair in zip((shared.row[many] + start).tolist(), shared.col[many].tolist()):
            first, second = panel.logs[list(pair)]
            both, equal = np.isfinite(first + second), first == second
            varied = len(np.unique(first[equal])) >= _LEAST_RUN
            if gone & set(pair) or not varied or _longest_run(equal[both]) < _LEAST_RUN:
                continue
            misfit = [_misfit(panel, one, equal, other) for one, other in (pair, pair[::-1])]
            clear = min(misfit) > 0 and abs(misfit[0] - misfit[1]) > 0.01
            wrong = misfit[1] > misfit[0] if clear else lengths[pair[1]] <= lengths[pair[0]]
            copy, source = pair[::-1] if wrong else pair
            years = panel.years[equal].tolist()
            reason = tr(
                "the same maxima as {station} from {first} to {last}",
                station=names[source],
                first=years[0],
                last=years[-1],
            )
            gone.add(copy)
            yield copy, Fault(reason, tuple(years), high=False)
