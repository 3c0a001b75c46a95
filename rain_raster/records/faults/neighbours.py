"""Gauges and years that their neighbours rule out: wrong units, slipped decimals and totals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...i18n import tr
from ...messages import some
from ...units import MM_PER_INCH
from ..series import Sample
from .fault import Fault

_NEIGHBOURS = 10
_OTHER_UNIT = math.log(4.5)
"""The least of the usual mistakes is ten times. No two neighbours' climates differ by this much."""
_OTHER_CLIMATE = math.log(2.2)
_SAME_CLIMATE_M = 40_000.0
_SAME_STORM_M = 60_000.0
_DESERT_SD_LN = 0.65
"""Where maxima vary this much, a tenth of the usual one is a dry year and no fault."""
_WITNESSES = 3
"""How many neighbours must have read the same year, for their lack of a storm to count."""
_LEAST_RECORD, _MOST_RECORD = 0.7, 1.5
"""In ln, a gauge's own record counts as twice its usual maximum at least, and up to 4.5 times."""
# How many times a year must be the usual maximum, the neighbours' same year, and the record.
_DOUBTFUL = (3.0, 2.2, math.exp(-0.1))
_SURE = (7.5, 3.5, math.exp(0.35))
_SURE_WITHOUT_WITNESSES = (9.0, 3.5, math.exp(0.9))


@dataclass(frozen=True)
class Panel:
    """A network's ln depths of one duration, a row a gauge and a column a year.

    ``near`` has each gauge's nearest others, with their ``distance``. ``level`` is the median.
    """

    years: Array
    logs: Array
    level: Array
    near: Array
    distance: Array
    height_m: Array

    @classmethod
    def of(cls, samples: Sequence[Sample], places: Array, height_m: Array) -> Panel:
        """Lay out samples of depths above 0, at places on the sphere."""
        years = np.unique(np.concatenate([sample.year for sample in samples]))
        logs = np.full((len(samples), len(years)), np.nan, np.float32)
        for row, sample in zip(logs, samples):
            row[np.searchsorted(years, sample.year)] = np.log(sample.depth_mm)
        level = np.array([_median(np.log(sample.depth_mm)) for sample in samples])
        count = min(_NEIGHBOURS + 1, len(samples))
        distance, near = (v.reshape(-1, count) for v in cKDTree(places).query(places, count))
        others = np.argsort(near == np.arange(len(near))[:, None], axis=1, kind="stable")[:, :-1]
        near, distance = (np.take_along_axis(v, others, 1) for v in (near, distance))
        return cls(years, logs, level, near, distance, height_m)

    def expected(self, index: int, usual: float) -> float:
        """Return the neighbours' median level, the nearer weighing more.

        Among few or distant gauges, the climate's ``usual`` level has a say too.
        """
        levels = np.append(self.level[self.near[index]], usual)
        weight = 1 / (np.append(self.distance[index], 150_000.0) + 20_000.0)
        if len(levels) < 4:
            weight[:] = [*[1.0] * (len(levels) - 1), 1.5]
        order = np.argsort(levels[np.isfinite(levels)])
        total = np.cumsum(weight[order])
        return float(levels[order][np.searchsorted(total, total[-1] / 2)])


def _median(values: Array) -> Any:
    """Return what numpy's does, in a tenth of its time for a few values."""
    ordered = np.sort(values, axis=None)
    return (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def _spread(logs: Array) -> float:
    """Return the standard deviation from the median deviation, which faults do not move."""
    return 1.4826 * float(_median(np.abs(logs - _median(logs))))


def _likely_unit(times: float) -> str:
    names = {
        1 / MM_PER_INCH: tr("inches"),
        1 / 10: tr("centimetres"),
        10: tr("tenths of a millimetre"),
        MM_PER_INCH: tr("millimetres read as inches"),
        100: tr("hundredths of a millimetre"),
    }
    return names[min(names, key=lambda factor: abs(math.log(times / factor)))]


def _wrong_level(panel: Panel, index: int, expected: float, desert: bool) -> Fault | None:
    """Compare a gauge's whole record with its neighbours' records."""
    level, around = panel.level[index], panel.level[panel.near[index]]
    offset, words = level - expected, {"own": math.exp(level), "usual": math.exp(expected)}
    alike = int((np.abs(around - level) < math.log(2)).sum())
    if abs(offset) > _OTHER_UNIT and alike <= 0.3 * len(around) and not (desert and offset < 0):
        reason = tr(
            "its usual maximum is {own:.3g} mm where {usual:.0f} mm is expected, as if in {unit}",
            **words,
            unit=_likely_unit(math.exp(offset)),
        )
        return Fault(reason, high=bool(offset > 0))
    close = panel.distance[index] < _SAME_CLIMATE_M
    if offset < _OTHER_CLIMATE or close.sum() < 5 or np.isfinite(panel.logs[index]).sum() < 5:
        return None
    # A mountain can double the rain. A plain on which all the other gauges agree cannot.
    rise = panel.height_m[index] - panel.height_m[panel.near[index][close]]
    sure = level - np.sort(around[close])[-2] > math.log(2) and _spread(around[close]) < 0.15
    reason = tr(
        "its usual maximum is {own:.0f} mm where its neighbours' is {usual:.0f} mm, as if of "
        "monthly totals",
        **words,
    )
    return Fault(reason, sure=bool(sure and not (rise > 300).mean() > 0.5))


def _low_years(panel: Panel, index: int, low: Array) -> Fault:
    depths = np.exp(panel.logs[index][low].astype(float))
    values = [f"{year}: {depth:.3g} mm" for year, depth in zip(panel.years[low], depths)]
    reason = tr(
        "a seventh of the usual maximum or less, as with gaps or another unit, in {count} of "
        "its years: {values}",
        count=len(values),
        values=some(values, 4),
    )
    return Fault(reason, tuple(panel.years[low].tolist()), high=False)


def _judge_high(panel: Panel, index: int, odd: Array, at: int) -> tuple[bool, bool]:
    """Tell whether a high year is doubtful, and whether it is surely wrong.

    ``odd`` is the ln of each year over the gauge's usual maximum. The year ``at`` must stand above
    that usual one, above the neighbours' same year, and above the region's record.
    """
    near = panel.near[index]
    others = panel.logs[near] - panel.level[near, None]
    same_year = others[panel.distance[index] < _SAME_STORM_M, at]
    same_year = same_year[np.isfinite(same_year)]
    # The second largest of the neighbours' records, so that one more fault cannot vouch for this.
    records = np.sort(np.fmax.reduce(np.delete(others, at, 1), axis=1, initial=0))
    own_record = np.max(odd[odd < _MOST_RECORD], initial=_LEAST_RECORD)
    record = max(records[-2:][0] if len(near) else 0, own_record)
    above = np.exp([odd[at], odd[at] - same_year.max(initial=-9), odd[at] - record])
    if len(same_year) < _WITNESSES:
        return False, bool((above > _SURE_WITHOUT_WITNESSES).all())
    return bool((above > _DOUBTFUL).all()), bool((above > _SURE).all())


def _wrong_years(panel: Panel, index: int, expected: float, spread: float) -> Iterator[Fault]:
    """Compare each odd year with the neighbours' same year, and with all their records."""
    own = panel.logs[index]
    plausible = np.abs(own - expected) < _OTHER_UNIT
    odd = own - (_median(own[plausible]) if plausible.sum() >= 3 else panel.level[index])
    if (low := odd < -max(math.log(7), 5 * spread)).any():
        yield _low_years(panel, index, low)
    habit = (odd > math.log(_SURE[0])).sum() >= 4  # some years are in another unit
    for at in np.flatnonzero(odd > math.log(_DOUBTFUL[0])).tolist():
        doubtful, sure = _judge_high(panel, index, odd, at)
        sure = sure or bool(habit and odd[at] > _OTHER_UNIT)
        if sure or doubtful:
            reason = tr(
                "{year}: {depth:.0f} mm is {times:.0f} times its usual maximum, and no neighbour "
                "had such a storm: a slipped decimal or a month's total?",
                year=panel.years[at],
                depth=math.exp(own[at]),
                times=math.exp(odd[at]),
            )
            yield Fault(reason, (int(panel.years[at]),), sure=sure and spread < _DESERT_SD_LN)


def faults_among(panel: Panel, usual: Array) -> Iterator[tuple[int, Fault]]:
    """Yield gauges' rows with their faults. ``usual`` is the climate's level at each, or NaN."""
    spreads = np.array([_spread(row[np.isfinite(row)]) for row in panel.logs])
    for index, near in enumerate(panel.near):
        expected = panel.expected(index, usual[index]) if len(near) else panel.level[index]
        spread = float(_median(spreads[near] if len(near) > 2 else spreads[index]))
        own = panel.logs[index][np.isfinite(panel.logs[index])]
        in_part = np.mean(np.abs(own - expected) < math.log(2.5)) > 0.25
        fault = _wrong_level(panel, index, expected, spread > _DESERT_SD_LN)
        if fault and not (in_part and abs(panel.level[index] - expected) > _OTHER_UNIT):
            yield index, fault
            if fault.sure:
                continue
        yield from ((index, each) for each in _wrong_years(panel, index, expected, spread))
