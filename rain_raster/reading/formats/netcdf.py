"""Time series in NetCDF, by the CF conventions: orthogonal, incomplete or ragged."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from itertools import chain, count, repeat
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import RainRasterError
from ...files import check_size
from ...gis.backend import Variable, backend
from ...i18n import tr
from ...limits import MAX_SERIES_STEPS
from ...messages import some
from ...units import MM_PER_INCH
from .. import dates
from ..amounts import TO_MM, WORLD_RECORD_MM, is_rate
from ..cells import plain
from ..counters import increments, is_counter
from ..headings import names_rain
from ..record import SERIES, Logging, NotRain, Place, Readings, Record
from ..source import Source
from .kit import Format, unsure_unit

Variables = Mapping[str, Variable]

_MINUTES = {"milli": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0, "d": 1440.0}
_LENGTHS = {
    r"mm|millimet\w+|kg m( ?2)?|l m 2": 1.0,
    "cm": 10.0,
    r"in|inch(es)?": MM_PER_INCH,
    r"m|met[er]+s?": 1000.0,
}
_PER_MINUTES = {r"s|sec\w*": 1 / 60, r"min\w*": 1.0, r"h|hr|hours?": 60.0, r"d|days?": 1440.0}
_LATEST_MIN = 2e8
_STANDARD = re.compile(r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)")


def _text(variable: Variable, key: str) -> str:
    return str(variable.attributes.get(key, ""))


def _values(variable: Variable) -> Array:
    values = np.array(variable.read(), float)
    for key in {"_FillValue", "missing_value"} & set(variable.attributes):
        values[np.isin(values, np.array(variable.attributes[key], float))] = np.nan
    with np.errstate(invalid="ignore"):
        values[np.abs(values) > 1e30] = np.nan  # the library's own fill
    scale, offset = (
        variable.attributes.get(*each) for each in (("scale_factor", 1), ("add_offset", 0))
    )
    return values * float(np.ravel(scale)[0]) + float(np.ravel(offset)[0])


def _rain(source: Source, variables: Variables) -> str:
    if named := source.options.columns.get("depth"):
        found = [name for name in variables if name == named]
    else:
        found = [
            n for n, v in variables.items() if _STANDARD.fullmatch(_text(v, "standard_name"))
        ] or [
            name
            for name, each in variables.items()
            if (name == "pr" or names_rain(f"{name} {_text(each, 'long_name')}"))
            and not re.search("flag|quality|qc|count|dur", name.lower())
            and each.dimensions
        ]
    if len(found) == 1:
        return found[0]
    listed = some(found or [*variables], 20)
    if found:
        message = tr(
            "{name}: any of {names} could be the rain. Choose with --depth-column.",
            name=source.name,
            names=listed,
        )
        raise RainRasterError(message)
    message = tr("{name} has no rain in it. Give a rain gauge's file.", name=source.name)
    raise NotRain(f"{message} {tr('Its columns are: {columns}.', columns=listed)}")


def _unit(source: Source, rain: Variable) -> tuple[float, bool]:
    """Return what turns the values into mm, or into mm/h if they are a rate."""
    if given := source.options.units:
        return TO_MM[given], is_rate(given)
    words = plain(_text(rain, "units"))
    for length, factor in _LENGTHS.items():
        if re.fullmatch(length, words):
            return factor, False
        for per, minutes in _PER_MINUTES.items():
            if re.fullmatch(rf"({length}) (per )?({per})( 1)?", words):
                return factor * 60 / minutes, True
    raise unsure_unit(source.name)


def _times(source: Source, time: Variable) -> Array:
    """Return minutes since 1970, as floats with NaN for a place that is not filled."""
    unit, _, origin = _text(time, "units").lower().partition(" since ")
    step = next((minutes for start, minutes in _MINUTES.items() if unit.startswith(start)), 0)
    found = re.match(r"\s*(\d{4})-(\d\d?)-(\d\d?)(?:[ t](\d\d?):(\d\d?))?", origin)
    calendar = _text(time, "calendar").lower()
    if (
        not step
        or not found
        or calendar not in ("", "standard", "gregorian", "proleptic_gregorian")
    ):
        raise RainRasterError(
            tr(
                "{name} counts time in '{units}', which is no gauge's calendar. Save it with dates "
                "of the standard calendar.",
                name=source.name,
                units=f"{_text(time, 'units')} {calendar}".strip(),
            )
        )
    year, month, day, hour, minute = (np.array(int(part or 0)) for part in found.groups())
    return np.round(dates.from_parts(year, month, day) + 60 * hour + minute + _values(time) * step)


def _by_station(
    source: Source,
    variables: Variables,
    rain: Variable,
    time: Variable,
    arrays: tuple[Array, Array],
) -> tuple[str, Iterator[tuple[Array, Array]]]:
    """Return the stations' dimension, and each one's times and values."""
    times, values = arrays
    along = time.dimensions[-1] if len(time.dimensions) < 2 else rain.dimensions[-1]
    others = [d for d, size in zip(rain.dimensions, values.shape) if d != along and size > 1]
    for each in variables.values():
        if _text(each, "sample_dimension") == along:
            ends = np.cumsum(np.nan_to_num(_values(each)).astype(int))[:-1]
            return each.dimensions[0], zip(np.split(times, ends), np.split(values, ends))
        if (own := _text(each, "instance_dimension")) and each.dimensions == (along,):
            index = _values(each)
            return own, (
                (times[index == k], values[index == k]) for k in range(int(np.nanmax(index)) + 1)
            )
    if len(others) > 1:
        raise NotRain(
            tr(
                "{name} is a grid, and no gauge's record. Give a rain gauge's file.",
                name=source.name,
            )
        )
    values = np.moveaxis(values, rain.dimensions.index(along), -1).reshape(-1, times.shape[-1])
    dimension = [*others, *(d for d in rain.dimensions if d != along), ""][0]
    return dimension, zip(np.broadcast_to(times, values.shape), values)


def _detail(variables: Variables, dimension: str, role: str, names: str) -> list[Any]:
    """Return a detail of each station, by its CF role or its usual name."""
    for exact in (True, False):
        for name, each in variables.items():
            marked = role in (_text(each, "cf_role"), _text(each, "standard_name"))
            numeric = role != "timeseries_id"
            own = each.dimensions[:1] == (dimension,) or len(each.dimensions) <= (
                not dimension and not numeric
            )
            if own and (marked if exact else re.fullmatch(names, name.lower())):
                return list(np.ravel(_values(each) if numeric else each.read()).tolist())
    return []


def _places(variables: Variables, dimension: str) -> list[Place]:
    lon, lat, height = (
        _detail(variables, dimension, role, names)
        for role, names in (
            ("longitude", "lon(gitude)?"),
            ("latitude", "lat(itude)?"),
            ("altitude", "alt(itude)?|elev(ation)?|height"),
        )
    )
    return [
        Place(x - 360 * (x > 180), y, z) for x, y, z in zip(lon, lat, height or repeat(math.nan))
    ]


def _readings(times: Array, depth: Array, *, rate: bool) -> Readings:
    index = np.flatnonzero(np.abs(np.nan_to_num(times, nan=np.inf)) < _LATEST_MIN)
    depth = increments(depth[index]) if is_counter(depth[index]) else depth[index]
    with np.errstate(invalid="ignore"):
        depth[(depth < 0) | (depth > WORLD_RECORD_MM)] = np.nan
    when = times[index].astype(np.int64)
    return Readings(SERIES, when, depth, index + 1, logging=Logging(rate=rate))


def _read(source: Source) -> list[Record]:
    with backend().open_variables(source.path or Path()) as variables:
        name = _rain(source, variables)
        rain = variables[name]
        timed = (v for v in variables.values() if " since " in _text(v, "units") and v.dimensions)
        time = next((v for v in timed if set(v.dimensions) <= set(rain.dimensions)), None)
        if time is None:
            raise RainRasterError(
                tr(
                    "{name} has no time as the CF conventions spell it, such as 'days since "
                    "1990-01-01'. Save its rain with such a time, or as CSV.",
                    name=source.name,
                )
            )
        if not rain.size:
            raise NotRain(tr("{name} has no rows of data.", name=source.name))
        check_size(source.name, 8 * rain.size, 32 * MAX_SERIES_STEPS)
        (factor, rate), account = _unit(source, rain), source.account
        account.used[name] = account.units[source.options.units or _text(rain, "units")] = None
        arrays = (_times(source, time), _values(rain) * factor)
        dimension, parts = _by_station(source, variables, rain, time, arrays)
        usual = rf"(station_?)?(id|name)|{re.escape(dimension.lower()) or 'station'}"
        ids = [str(each).strip() for each in _detail(variables, dimension, "timeseries_id", usual)]
        places = _places(variables, dimension)
    names = chain(ids or [source.stem], (f"{source.stem} {number}" for number in count(2)))
    return [
        Record(station.removesuffix(".0") or source.stem, place, own, source.name, source.stem)
        for part, station, place in zip(parts, names, chain(places, repeat(Place())))
        if len((own := _readings(*part, rate=rate)).when)
    ]


FORMATS = (Format("NetCDF", lambda source: source.content is None, _read),)
