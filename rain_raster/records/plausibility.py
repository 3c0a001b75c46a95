"""Numbers that read well but are not the rain that they seem to be."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import RainRasterError
from ..i18n import tr
from ..messages import warn

_USUAL_DAILY_MAXIMUM_MM = (8.0, 200.0)


def check_not_running_total(depth_mm: Array, name: str) -> None:
    """Refuse a counter. From one wet step to the next, real rain falls as often as it rises."""
    wet = (depth_mm[1:] > 0) & (depth_mm[:-1] > 0)
    change = np.diff(depth_mm)[wet]
    rises, falls, level = (change > 0).sum(), (change < 0).sum(), (change == 0).sum()
    if level > rises >= 20 and rises > 4 * falls:
        raise RainRasterError(
            tr(
                "{name}: the values hold or rise, and hardly ever fall, so they look like a "
                "running total. Give the rain of each step: each value less the one before.",
                name=name,
            )
        )


def warn_if_wrong_unit(daily_maxima_mm: list[float]) -> None:
    """Warn of a network whose usual annual maximum is rare on Earth, and common in other units."""
    low, high = _USUAL_DAILY_MAXIMUM_MM
    if daily_maxima_mm and not low <= (usual := float(np.median(daily_maxima_mm))) <= high:
        warn(
            tr(
                "The wettest day of a usual year reads {depth:.3g} mm, which few climates have. "
                "If the values are tenths or inches, give --units 0.1mm or --units in. If they "
                "are totals of a month or a year, they are of no use here.",
                depth=usual,
            )
        )
