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
from ..units import Duration, minutes
from .cells import Cells
from .rain import DesignRain
from .store import Store, explain_extrapolation

COLUMNS = ("duration_min", "return_period_yr", "intensity_mm_h", "depth_mm", "lower_mm", "upper_mm")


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

    def remark(self, index: int, *, answered: bool) -> str:
        """Say why a point has no value, or that its value is extrapolated."""
        if not answered:
            return self.rain.failure(self.cells, index)
        flags = explain_extrapolation(int(self.cells["extrapolation"][index]))
        return flags and tr("extrapolated: {reasons}", reasons=flags)

    def _methods(self, duration: Duration, share: Array) -> list[str]:
        """Name each point's method. Points of one zone and share have the same."""
        kinds = (
            np.nan_to_num(1000 * self.cells["zone"]) + np.nan_to_num(100 * share, nan=-1).round()
        )
        _, first, kind = np.unique(kinds, return_index=True, return_inverse=True)
        names = [self.rain.method(duration, self.cells.take(np.array([i]))) for i in first]
        return [names[each] for each in kind]

    def tables(self, durations: Sequence[Duration], periods: Sequence[float]) -> list[Rows]:
        """Return a table for each point: `COLUMNS`, the PMP of each duration, and their origin."""
        rain, cells = self.rain, self.cells
        pmp_columns = [f"pmp_{method}_mm" for method in METHODS]
        columns = [*COLUMNS, *pmp_columns, "method", "remark", "local_share"]
        tables = [Rows(columns, []) for _ in range(len(cells))]
        for duration in durations:
            for period in periods:
                rain.check(duration, period)
            pmp = np.array([rain.pmp(cells, duration, method) for method in METHODS]).T.tolist()
            share = rain.local_share(cells, duration)
            remarks = [self.remark(i, answered=known) for i, known in enumerate(np.isfinite(share))]
            origins = list(zip(self._methods(duration, share), remarks, share.round(2).tolist()))
            for period in periods:
                depths = rain.bounded_depth(cells, duration, period).T.tolist()
                for table, depth, most, origin in zip(tables, depths, pmp, origins):
                    if depth[0] > min(most):
                        warn(
                            tr(
                                "The {period:g}-year depth exceeds a PMP. The two come from "
                                "different models, so neither is a safe limit here.",
                                period=period,
                            )
                        )
                    intensity = depth[0] * 60 / minutes(duration)
                    table.values.append([duration, period, intensity, *depth, *most, *origin])
        return tables
