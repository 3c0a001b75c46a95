"""What a finished atlas shows when it is held against its own gauges."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..frequency.variates import normal_variate
from ..pmp.factors import METHODS
from ..units import DAY, LONGEST_MIN, Duration, minutes
from .cells import Cells
from .gauges import GaugeTable
from .manifest import Doubt, Review

if TYPE_CHECKING:
    from .store import Store

_FAR_ABOVE = math.log(1.25)
_BEYOND_CHANCE = 2.33
_LONG_RECORD_YEARS = 10
_NEIGHBOURS = 12
_TOO_NARROW = 2.2
"""Of a mean squared standard error of 12 gauges. Honest bounds reach it once in a hundred."""


class _Own(NamedTuple):
    """The statistics of one duration at each gauge that has it, by its ``row`` in the table."""

    row: Array
    years: Array
    mean_ln: Array
    sd_ln: Array
    largest_mm: Array


def _own_statistics(store: Store, table: GaugeTable) -> dict[Duration, _Own]:
    found: dict[Duration, list[tuple[float, ...]]] = defaultdict(list)
    for row, maxima in store.maxima.of_trusted() if store.maxima else ():
        for duration, (_, depth) in maxima.items():
            logs = np.log(depth)
            sd = logs.std(ddof=1) if len(logs) > 1 else math.nan
            found[duration].append((row, len(logs), logs.mean(), sd, depth.max()))
    if not found:
        rows = np.flatnonzero(table.used("mean_ln"))
        years, mean_ln, sd_ln = (table[key][rows] for key in ("years", "mean_ln", "sd_ln"))
        return {DAY: _Own(rows, years, mean_ln, sd_ln, rows * np.nan)}
    return {
        duration: _Own(*np.array(rows).T)
        for duration, rows in found.items()
        if 1 <= minutes(duration) <= LONGEST_MIN
    }


def _left_out(store: Store, table: GaugeTable) -> Iterator[tuple[str, int, str]]:
    """Yield the gauges and large values whose absence, or presence, may matter."""
    faults = store.manifest.faults
    emptied = table["years"] == 0
    wholly = {f.row: f.reason for f in faults if f.sure and (f.whole or emptied[f.row])}
    long = ~(table["years"] < _LONG_RECORD_YEARS) | np.isin(np.arange(len(table)), list(wholly))
    for row in np.flatnonzero(table.gaps() & long).tolist():
        yield "gauge_left_out", row, wholly.get(row) or table["reason"][row]
    for fault in faults:
        if fault.row in wholly or np.isnan(table["x"][fault.row]):
            continue
        if fault.whole:
            kept = table["station"][fault.row] in store.manifest.settings.screening.keep
            yield "gauge_kept" if kept else "gauge_in_doubt", fault.row, fault.reason
        elif fault.high:
            yield "value_left_out" if fault.sure else "value_in_doubt", fault.row, fault.reason


def _narrow(table: GaugeTable, variance: Array) -> Array:
    """Return the gauges around which the leave-one-out errors are larger than the bounds allow."""
    rows = np.flatnonzero(table.used("mean_ln"))
    if len(rows) < _NEIGHBOURS or not (variance > 0).all():
        return rows[:0]
    places = np.column_stack([table["x"][rows], table["y"][rows]])
    near = cKDTree(places).query(places, _NEIGHBOURS)[1]
    # Held, so that one odd gauge does not speak for all its neighbours.
    squared = np.minimum(table.residuals("mean_ln") ** 2 / variance, 9)
    return rows[squared[near].mean(axis=1) > _TOO_NARROW]


def _against_records(
    store: Store, cells: Cells, duration: Duration, own: _Own
) -> tuple[list[tuple[str, int, tuple[float, float]]], float]:
    """Return the gauges far above the map or above its PMP, and the greatest record factor."""
    rain, rows, z = store.rain(), own.row.astype(int), normal_variate(10)
    cells, years = cells.take(rows), np.nan_to_num(own.years, nan=30)
    ten_years, mapped = np.exp(own.mean_ln + z * own.sd_ln), rain.depth(cells, duration, 10.0)
    chance = own.sd_ln * np.sqrt(1 / years + z**2 / np.maximum(2 * years - 2, 1))
    gap = np.log(ten_years / mapped)
    above = (gap > np.maximum(_FAR_ABOVE, _BEYOND_CHANCE * chance)) & (years >= _LONG_RECORD_YEARS)
    found = [("gauge_above", rows[i], (ten_years[i], mapped[i])) for i in np.flatnonzero(above)]
    # A record this rare comes by chance at one gauge in ten.
    largest = own.largest_mm
    beaten = np.flatnonzero(largest > rain.depth(cells, duration, np.maximum(10 * years, 100)))
    if len(beaten):
        century = rain.depth(cells, duration, 100.0)
        found += [("record_above", rows[i], (largest[i], century[i])) for i in beaten]
    for method in () if store.pmp.held else METHODS:
        pmp = rain.pmp(cells, duration, method)
        beaten = np.flatnonzero(largest > pmp)
        found += [(f"record_above_{method}", rows[i], (largest[i], pmp[i])) for i in beaten]
    rare = store.rain("auto").rare_depth(cells, minutes(duration))
    return found, float(np.fmax.reduce(largest / rare, initial=0))


def review(store: Store, variance: Array | None = None) -> Review:
    """Review an atlas. ``variance`` is that of the leave-one-out errors of μ_ln, if known."""
    table = store.gauges()

    def doubt(kind: str, row: int, **more: object) -> Doubt:
        x, y = float(table["x"][row]), float(table["y"][row])
        return Doubt(kind, table["station"][row], x, y, **more)  # type: ignore[arg-type]

    doubts = [doubt(kind, row, reason=reason) for kind, row, reason in _left_out(store, table)]
    doubts += [
        doubt("narrow", row) for row in ([] if variance is None else _narrow(table, variance))
    ]
    cells = store.cells_of_gauges(table["x"], table["y"])
    factors: dict[float, float] = {}
    for duration, own in _own_statistics(store, table).items():
        length = minutes(duration)
        found, factor = _against_records(store, cells, duration, own)
        doubts += [
            doubt(kind, row, duration=duration, depths_mm=[round(float(d), 1) for d in pair])
            for kind, row, pair in found
        ]
        factors[length] = max(factor, factors.get(length, 0))
    used, z = table.used("mean_ln"), normal_variate(10)
    misses = table.residuals("mean_ln") + z * table.residuals("sd_ln")
    long = ~(table["years"][used] < min(20, np.fmax.reduce(table["years"][used], initial=0)))
    return Review(
        doubts,
        # Rounded up, since the rasters that they multiply are of single precision.
        [[length, factor * (1 + 1e-6)] for length, factor in sorted(factors.items()) if factor > 1],
        float(np.median(table["lon"][used])),
        float(np.median(table["lat"][used])),
        float(np.nansum(table["years"][used])),
        float(np.abs(np.expm1(misses[long])).mean())
        if used.sum() > 2 and not store.manifest.level_variance
        else None,
    )
