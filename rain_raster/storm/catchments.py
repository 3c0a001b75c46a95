"""All that a storm needs to know of each basin of a layer."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..atlas.cells import Cells
from ..atlas.footprints import Footprint, lay_on
from ..atlas.store import Store
from ..basin.concentration import Channel
from ..basin.layer import DROP, LENGTH, Survey, surveys_of
from ..errors import RainRasterError
from ..gis.backend import Layer
from ..i18n import tr
from ..messages import some, warn
from ..reading.attributes import feature_names, numbers_of
from ..reading.cells import plain
from ..reading.named_units import FLOW, KILOMETRES, METRES, MINUTES, NUMBER, Quantity
from ..units import LONGEST_MIN, check_range
from ..writing.names import distinct

_SHORTEST_MIN = 5.0
"""No rain is measured for less, and road manuals allow no shorter time of concentration."""


@dataclass(frozen=True)
class Catchment:
    """A basin on an atlas. ``concentration_min``, ``runoff`` and ``capacity_m3_s`` may be NaN.

    ``formula`` is empty where the user gave the time of concentration.
    """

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
            names, numbers_of(layer, length, KILOMETRES), numbers_of(layer, drop, METRES)
        )
    ]


def _numbers(
    layer: Layer,
    names: list[str],
    given: float | str | None,
    quantity: Quantity,
    label: str,
    *limits: float,
) -> list[float]:
    """Return a number or a field for each basin, NaN where there is none."""
    values = numbers_of(layer, math.nan if given is None else given, quantity)
    if given is not None and (blank := [n for n, v in zip(names, values) if math.isnan(v)]):
        warn(
            tr("{label}: these basins have no value: {names}.", label=label, names=some(blank, 40))
        )
    return [
        v if math.isnan(v) else check_range(f"{label} ({n})", v, *limits)
        for n, v in zip(names, values)
    ]


def _name_unused_time(layer: Layer) -> None:
    like_one = r"t ?c(?: .*|h|hs|hrs?|min)?|.*\bconcentra\w+.*"
    if fields := [name for name in layer.columns if re.fullmatch(like_one, plain(name))]:
        warn(
            tr(
                "The field '{field}' is not used. If it is the time of concentration, name it "
                "with --tc.",
                field=fields[0],
            )
        )


def catchments(
    store: Store,
    layer: Layer,
    *,
    name_field: str | None,
    timed: bool,
    length_km: float | str | None,
    drop_m: float | str | None,
    formula: str,
    concentration_min: float | str | None,
    runoff: float | str | None,
    capacity_m3_s: float | str | None,
) -> list[Catchment]:
    """Lay a layer on an atlas. Unless basins are to be ``timed``, their channels are ignored."""
    names = distinct(feature_names(layer, name_field))
    channels = _channels(layer, names, length_km, drop_m) if timed else [None] * len(names)
    if timed and concentration_min is None:
        _name_unused_time(layer)
    times = _numbers(
        layer, names, concentration_min, MINUTES, tr("Time of concentration"), 1, LONGEST_MIN
    )
    shares = _numbers(layer, names, runoff, NUMBER, tr("Runoff coefficient"), 0.01, 1)
    flows = _numbers(layer, names, capacity_m3_s, FLOW, tr("Capacity (m³/s)"), 0.0001, 1e6)
    least, found = _SHORTEST_MIN if length_km is None else 1.0, []
    for name, (footprint, cells), survey, channel, time, share, flow in zip(
        names, lay_on(store, layer), surveys_of(layer), channels, times, shares, flows
    ):
        used = formula * math.isnan(time)
        time = max(float(round(channel.minutes(used))), least) if channel and used else time
        found.append(Catchment(name, footprint, cells, survey, channel, used, time, share, flow))
    return found
