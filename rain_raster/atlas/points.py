"""Design rain at points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..gis.crs import transform
from ..gis.rasters import cell_index
from ..i18n import tr
from ..messages import warn
from ..pmp.factors import METHODS
from ..rows import Rows
from ..units import DAY, Duration, minutes
from .rain import Cells, DesignRain
from .store import Store, explain_extrapolation

RETURN_PERIODS_YR = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0)
_DURATIONS_MIN = (5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0, 1440.0)
COLUMNS = ("duration_min", "return_period_yr", "intensity_mm_h", "depth_mm", "lower_mm", "upper_mm")


def usual_durations(rain: DesignRain) -> list[Duration]:
    """Return the standard durations that every base is calibrated for, or else the day."""
    found: list[Duration] = [
        duration
        for duration in _DURATIONS_MIN
        if all(base.min_duration_min <= duration <= base.max_duration_min for base in rain.bases)
    ]
    return found if rain.bases and found else [DAY]


def zone_failure(rain: DesignRain, cells: Cells, index: int) -> str:
    """Say why a cell has no sub-daily rain. The text is empty if it has."""
    if np.isnan(cells["mean_ln"][index]):
        return tr("outside the atlas")
    if not rain.bases:
        return tr("the atlas has no base curve")
    if np.isfinite(cells["zone"][index]):
        return ""
    reasons = rain.zone.tolerances.explain(int(cells["zone_reason"][index]))
    return tr("outside the transposition zone: {reasons}", reasons=reasons)


@dataclass
class PointRain:
    """The cells under some points."""

    rain: DesignRain
    cells: Cells

    @classmethod
    def at(cls, store: Store, rain: DesignRain, x: Array, y: Array, crs: str) -> PointRain:
        """Find the cells under points in any CRS."""
        position = store.grid.position(*transform(x, y, crs, store.grid.crs))
        return cls(rain, store.cells_at(*map(cell_index, position)))

    def remark(self, index: int, *, daily: bool) -> str:
        """Say why a point has no value, or that its value is extrapolated."""
        failure = zone_failure(self.rain, self.cells, index)
        if failure and (not daily or np.isnan(self.cells["mean_ln"][index])):
            return failure
        flags = explain_extrapolation(int(self.cells["extrapolation"][index]))
        return flags and tr("extrapolated: {reasons}", reasons=flags)

    def tables(self, durations: Sequence[Duration], periods: Sequence[float]) -> list[Rows]:
        """Return a table for each point: `COLUMNS`, the PMP of each duration, method and remark."""
        columns = [*COLUMNS, *(f"pmp_{method}_mm" for method in METHODS), "method", "remark"]
        tables = [Rows(columns, []) for _ in self.cells["mean_ln"]]
        for duration in durations:
            for period in periods:
                self.rain.check(duration, period)
            pmp = np.array(
                [self.rain.pmp(self.cells, duration, method) for method in METHODS]
            ).T.tolist()
            daily, zones = self.rain.is_daily(duration), np.nan_to_num(self.cells["zone"]).tolist()
            named = {zone: self.rain.method(duration, zone or np.nan) for zone in set(zones)}
            remarks = [self.remark(index, daily=daily) for index in range(len(tables))]
            for period in periods:
                depths = self.rain.bounded_depth(self.cells, duration, period).T.tolist()
                for table, depth, most, remark, zone in zip(tables, depths, pmp, remarks, zones):
                    if depth[0] > min(most):
                        warn(
                            tr(
                                "The {period:g}-year depth exceeds a PMP. The two come from "
                                "different models, so neither is a safe limit here.",
                                period=period,
                            )
                        )
                    intensity = depth[0] * 60 / minutes(duration)
                    table.values.append(
                        [duration, period, intensity, *depth, *most, named[zone], remark]
                    )
        return tables
