"""Design rain over districts, roads and assets."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..arrays import Array
from ..atlas.algebra import rain_products
from ..atlas.cells import Cells
from ..atlas.footprints import WHOLLY, Footprint, lay_on
from ..atlas.rain import DesignRain
from ..atlas.risk import Classes, chance_within, return_period_of, spell_period
from ..atlas.store import Store, protect
from ..errors import ExtrapolationWarning, RainRasterError
from ..files import PathLike, distinct, safe_name, staged_file
from ..frequency.growth import annual_period
from ..gis.backend import backend
from ..gis.rasters import open_raster
from ..gis.shapes import located_layer
from ..i18n import tr
from ..messages import advance, note, stage, warn
from ..overwriting import keeping_inputs
from ..records.attributes import feature_names, numbers_of
from ..rows import Rows
from ..units import (
    Duration,
    check_choice,
    check_range,
    minutes,
    parse_duration,
)
from .atlas import Atlas, store_of
from .risk import raster_values

_TO_MM_H = {"in h": 25.4, "in hr": 25.4, "mm min": 60.0}


@dataclass(frozen=True)
class _Source:
    """What is laid under the features. At its ``limits``, a value only says "this or beyond"."""

    title: str
    values: Callable[[Cells], Array]
    classes: Classes | None
    labels: list[str]
    change_factor: float
    limits: tuple[float, float] | None = None


def _limits(tags: dict[str, str]) -> tuple[float, float] | None:
    if "calibrated_yr" not in tags:
        return None
    low, high = map(float, tags["calibrated_yr"].split())
    if "life_yr" not in tags:
        return low, high
    if tags.get("series") == "partial-duration":
        low, high = annual_period(low), annual_period(high)
    least, most = (100 * chance_within(period, float(tags["life_yr"])) for period in (high, low))
    return least, most


def _of_raster(store: Store, path: PathLike, classes: Classes | None, change: float) -> _Source:
    """Return a raster's values with their classes: those given, or its own if it holds classes."""
    with open_raster(path) as raster:
        tags = raster.tags
    title, own = tags.get("title", Path(path).name), float(tags.get("change_factor", 1))
    if change not in (1, own):
        raise RainRasterError(
            tr("A change factor cannot be applied to {path}. Make the raster with it.", path=path)
        )
    read = raster_values(store, path)
    if "classes" in tags:
        labels = json.loads(tags["classes"])
        classes = Classes(tuple(range(2, len(labels) + 1)))
        return _Source(title, lambda cells: read(cells).round(), classes, labels, own)
    limits = _limits(tags)
    if (
        limits
        and classes
        and not limits[0] < classes.thresholds[0] <= classes.thresholds[-1] <= limits[1]
    ):
        raise RainRasterError(
            tr(
                "{path} is held between {low:.4g} and {high:.4g}, so it cannot give these classes. "
                "Give them to the risk tool, and overlay its hazard raster.",
                path=path,
                low=limits[0],
                high=limits[1],
            )
        )
    labels = classes.labels(tags.get("unit", "")) if classes else []
    return _Source(title, read, classes, labels, own, limits)


def _held(known: Array, limits: tuple[float, float]) -> dict[str, Any]:
    """Blank the figures that rest on cells held at a limit, and name that limit instead."""
    below, above = known <= limits[0] * (1 + 1e-6), known >= limits[1] * (1 - 1e-6)
    texts = [f"< {limits[0]:.4g}"] * bool(below.any()) + [f"> {limits[1]:.4g}"] * bool(above.any())
    blank = ["rr_mean"] * bool(texts) + ["rr_max"] * bool(above.any() or below.all())
    return {**dict.fromkeys(blank, math.nan), "rr_beyond": "; ".join(texts)}


def _statistics(feature: Footprint, cells: Cells, source: _Source) -> dict[str, Any]:
    values, classes = source.values(cells) if len(feature.row) else np.zeros(0), source.classes
    known = np.isfinite(values)
    fields = {
        "rr_mean": feature.mean(values),
        "rr_max": float(values[known].max()) if known.any() else math.nan,
        "rr_covered": feature.covered(values),
        **(_held(values[known], source.limits) if source.limits else {}),
    }
    if classes is not None and feature.unit:
        shares = np.bincount(
            classes.of(values[known]).astype(int), feature.share[known], len(classes.thresholds) + 2
        )
        fields.update(
            {
                f"rr_c{n}_{feature.unit}": float(share * feature.size)
                for n, share in enumerate(shares[1:], 1)
            }
        )
    return fields


def _exceeded(
    rain: DesignRain, cells: Cells, duration: Duration, intensity_mm_h: float
) -> dict[str, Any]:
    """Return the shortest period at which any cell of an asset exceeds its design intensity."""
    periods = (
        return_period_of(rain, cells, duration, intensity_mm_h * minutes(duration) / 60)
        if len(cells["x"])
        else np.zeros(0)
    )
    shortest = float(np.fmin.reduce(periods, initial=math.nan))
    return dict(
        zip(("rr_t_yr", "rr_t_text"), spell_period(shortest, rain.calibrated_periods(duration)))
    )


@keeping_inputs()
def overlay(
    atlas: Atlas | PathLike,
    layer: Any,
    out: PathLike | None = None,
    *,
    duration: Duration | None = None,
    return_period_yr: float | None = None,
    depth: bool = False,
    raster: PathLike | None = None,
    classes: Sequence[float] = (),
    design_intensity_mm_h: float | str | None = None,
    growth: str | None = None,
    change_factor: float = 1.0,
    partial_duration: bool = False,
) -> Rows:
    """Add design rain to a layer of polygons, lines or points, and return its table.

    For a duration and a return period, or for a ``raster`` such as a risk map, the new fields are
    ``rr_mean``, ``rr_max`` and ``rr_covered`` (the share that has a value). With ``classes``,
    ``rr_c1_km2``, ``rr_c1_km`` or ``rr_c1_n`` and so on hold the area, length or points in each.
    ``design_intensity_mm_h``, a number or a field, adds the return period at which it is
    exceeded: ``rr_t_yr``, and ``rr_t_text``, which alone is filled outside the calibrated range.
    Likewise ``rr_beyond`` names the limits at which a risk map's cells are held. ``rr_local`` is
    how much of the rain rests on local gauges of that duration, from 0 to 1.
    """
    store, features = store_of(atlas), located_layer(layer)
    grouping = Classes(tuple(classes)) if len(classes) else None
    timed = return_period_yr is not None or design_intensity_mm_h is not None
    if (
        (timed and duration is None)
        or not (timed or raster)
        or (raster and return_period_yr is not None)
    ):
        raise RainRasterError(
            tr("Give --duration with --return-period or --design-intensity, or give a --raster.")
        )
    if out is not None:
        ending = Path(out).suffix.lower() or Path(out).name
        check_choice(tr("The file's ending"), ending, (".gpkg", ".geojson", ".shp", ".csv"))
        protect(Path(out).parent, [Path(out).name])
    source = None if raster is None else _of_raster(store, raster, grouping, change_factor)
    rain = store.rain(growth, source.change_factor if source else change_factor, partial_duration)
    length = parse_duration(duration or 60)
    if return_period_yr is not None:
        period = rain.period(return_period_yr)
        (product,) = rain_products(store, rain, length, period, depth=depth, bounds=False)
        labels = grouping.labels(product.unit) if grouping else []
        source = _Source(product.title, product.compute, grouping, labels, change_factor)
    if source is not None:
        note(tr("The rr_ fields are of: {title}.", title=source.title))
        if source.labels:
            note("; ".join(f"c{n}: {label}" for n, label in enumerate(source.labels, 1)))
    designs = (
        None
        if design_intensity_mm_h is None
        else numbers_of(features, design_intensity_mm_h, _TO_MM_H)
    )
    if designs is not None:
        rain.check(length)
        for name, design in zip(feature_names(features), designs):
            check_range(
                tr("The design intensity of {name}", name=name),
                1 if math.isnan(design) else design,
                0.01,
                5000,
            )
    with stage(0.0, 0.5, tr("Laying the features on the atlas")):
        places = lay_on(store, features)
    records = []
    for index, (feature, cells) in enumerate(places):
        advance(0.5 + 0.5 * index / len(places))
        fields = {} if source is None else _statistics(feature, cells, source)
        fields.update({} if designs is None else _exceeded(rain, cells, length, designs[index]))
        fields.update({} if rain.change_factor == 1 else {"rr_change": rain.change_factor})
        if timed:
            share = rain.local_share(cells, length) if len(feature.row) else np.zeros(0)
            fields["rr_local"] = round(feature.mean(share), 2)
        records.append(fields)
    return _joined(features, Rows.of(records), out)


def _joined(features: Any, added: Rows, out: PathLike | None) -> Rows:
    lacking = sum(row.get("rr_covered", 1) < WHOLLY or row.get("rr_t_text") == "" for row in added)
    if lacking:
        warn(
            tr(
                "Features that lie partly or wholly where there is no value: {count}.",
                count=lacking,
            )
        )
    if any(row.get("rr_beyond") for row in added):
        message = tr("Features past the calibrated range have rr_beyond instead of a number.")
        warn(message, ExtrapolationWarning)
    earlier = re.compile(r"rr_(mean|max|covered|beyond|change|local|t_yr|t_text|c\d+_\w+)")
    kept = [index for index, name in enumerate(features.columns) if not earlier.fullmatch(name)]
    if len(kept) < len(features.columns):
        note(tr("The rr_ fields of an earlier overlay are left out."))
    rows = [[*(old[i] for i in kept), *new] for old, new in zip(features.rows, added.values)]
    table = Rows(distinct([*(features.columns[i] for i in kept), *added.columns]), list(rows))
    if out is not None and Path(out).suffix.lower() == ".csv":
        table.save(out)
    elif out is not None:
        with staged_file(out) as scratch:
            backend().write_layer(
                scratch,
                replace(
                    features, name=safe_name(scratch.stem), columns=list(table.columns), rows=rows
                ),
            )
    return table
