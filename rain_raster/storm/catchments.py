"""All that a storm needs to know of each basin of a layer."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..atlas.cells import Cells
from ..atlas.footprints import Footprint, lay_on
from ..atlas.store import Store
from ..basin.concentration import Channel
from ..basin.layer import DROP, LENGTH, Survey, surveys_of
from ..errors import RainRasterError
from ..gis.backend import Layer
from ..i18n import tr
from ..reading.attributes import feature_names, numbers_of
from ..units import check_range
from ..writing.names import distinct

_TO_KM = {"m": 0.001, "ft": 0.0003048, "mi": 1.609344, "miles": 1.609344}
_TO_M = {"km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_TO_M3_S = {"l s": 0.001, "ls": 0.001, "lps": 0.001, "cfs": 0.3048**3, "ft3 s": 0.3048**3}
_SHORTEST_MIN = 5.0
"""No rain is measured for less, and road manuals allow no shorter time of concentration."""


@dataclass(frozen=True)
class Catchment:
    """A basin on an atlas. ``concentration_min``, ``runoff`` and ``capacity_m3_s`` may be NaN."""

    name: str
    footprint: Footprint
    cells: Cells
    survey: Survey
    channel: Channel | None
    formula: str
    concentration_min: float
    runoff: float
    capacity_m3_s: float


def _channels(
    layer: Layer, names: list[str], length: float | str | None, drop: float | str | None
) -> list[Channel | None]:
    if (length is None) != (drop is None):
        raise RainRasterError(tr("Give --length and --drop together."))
    if length is None or drop is None:
        if not {LENGTH, DROP} <= set(layer.columns):
            return [None] * len(names)
        length, drop = LENGTH, DROP
    return [
        None
        if math.isnan(km + m)
        else Channel(
            check_range(tr("The channel length in km of {name}", name=name), km, 0.001, 2000),
            check_range(tr("The drop in m of {name}", name=name), m, 0.01, 9000),
        )
        for name, km, m in zip(
            names, numbers_of(layer, length, _TO_KM), numbers_of(layer, drop, _TO_M)
        )
    ]


def catchments(
    store: Store,
    layer: Layer,
    *,
    name_field: str | None,
    timed: bool,
    length_km: float | str | None,
    drop_m: float | str | None,
    formula: str,
    runoff: float | str | None,
    capacity_m3_s: float | str | None,
) -> list[Catchment]:
    """Lay a layer on an atlas. Unless basins are to be ``timed``, their channels are ignored."""
    names = distinct(feature_names(layer, name_field))
    channels = _channels(layer, names, length_km, drop_m) if timed else [None] * len(names)
    shares = numbers_of(layer, math.nan if runoff is None else runoff, {})
    flows = numbers_of(layer, math.nan if capacity_m3_s is None else capacity_m3_s, _TO_M3_S)
    for name, share, flow in zip(names, shares, flows):
        if not math.isnan(share):
            check_range(tr("The runoff coefficient of {name}", name=name), share, 0.01, 1)
        if not math.isnan(flow):
            check_range(tr("The capacity in m³/s of {name}", name=name), flow, 0.0001, 1e6)
    least = _SHORTEST_MIN if length_km is None else 1.0
    return [
        Catchment(
            name,
            footprint,
            cells,
            survey,
            channel,
            formula,
            max(float(round(channel.minutes(formula))), least) if channel else math.nan,
            share,
            flow,
        )
        for name, (footprint, cells), survey, channel, share, flow in zip(
            names, lay_on(store, layer), surveys_of(layer), channels, shares, flows
        )
    ]
