"""Design rain over districts, roads and assets."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..arrays import Array
from ..atlas.algebra import rain_products
from ..atlas.footprints import Footprint, lay_on
from ..atlas.rain import Cells, DesignRain
from ..atlas.risk import Classes, return_period_of, spell_period
from ..atlas.store import Store
from ..errors import RainRasterError
from ..files import PathLike, distinct, safe_name, staged_file
from ..gis.backend import backend
from ..gis.rasters import open_raster
from ..gis.shapes import located_layer
from ..i18n import tr
from ..messages import advance, note, stage, warn
from ..records.attributes import feature_names, numbers_of
from ..rows import Rows
from ..units import (
    Duration,
    check_choice,
    check_range,
    check_return_period,
    minutes,
    parse_duration,
)
from .atlas import Atlas, store_of
from .risk import raster_values


def _of_raster(
    store: Store, path: PathLike, classes: Classes | None
) -> tuple[Callable[[Cells], Array], Classes | None, list[str]]:
    """Return a raster's values with their classes: those given, or its own if it holds classes."""
    with open_raster(path) as raster:
        tags = raster.tags
    note(tr("The rr_ fields are of: {title}.", title=tags.get("title", Path(path).name)))
    if "classes" in tags:
        labels, read = json.loads(tags["classes"]), raster_values(store, path)
        return lambda cells: read(cells).round(), Classes(tuple(range(2, len(labels) + 1))), labels
    return (
        raster_values(store, path),
        classes,
        classes.labels(tags.get("unit", "")) if classes else [],
    )


def _statistics(feature: Footprint, values: Array, classes: Classes | None) -> dict[str, float]:
    known = np.isfinite(values)
    fields = {
        "rr_mean": feature.mean(values),
        "rr_max": float(values[known].max()) if known.any() else math.nan,
        "rr_covered": feature.covered(values),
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
    growth: str = "lognormal",
    change_factor: float = 1.0,
) -> Rows:
    """Add design rain to a layer of polygons, lines or points, and return its table.

    For a duration and a return period, or for a ``raster`` such as a risk map, the new fields are
    ``rr_mean``, ``rr_max`` and ``rr_covered`` (the share that has a value). With ``classes``,
    ``rr_c1_km2``, ``rr_c1_km`` or ``rr_c1_n`` and so on hold the area, length or points in each.
    ``design_intensity_mm_h``, a number or a field, adds the return period at which it is
    exceeded: ``rr_t_yr``, and ``rr_t_text``, which alone is filled outside the calibrated range.
    """
    store, features = store_of(atlas), located_layer(layer)
    rain, grouping = (
        store.rain(growth, change_factor),
        Classes(tuple(classes)) if len(classes) else None,
    )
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
        check_choice(str(out), Path(out).suffix.lower(), (".gpkg", ".geojson", ".shp", ".csv"))
        store.protect(Path(out).parent, [Path(out).name])
    length, values, labels = parse_duration(duration or 60), None, list[str]()
    if raster is not None:
        values, grouping, labels = _of_raster(store, raster, grouping)
    elif return_period_yr is not None:
        (product,) = rain_products(
            store, rain, length, check_return_period(return_period_yr), depth=depth, bounds=False
        )
        values, labels = product.compute, grouping.labels(product.unit) if grouping else []
        note(tr("The rr_ fields are of: {title}.", title=product.title))
    if labels:
        note("; ".join(f"c{number}: {label}" for number, label in enumerate(labels, 1)))
    designs = None if design_intensity_mm_h is None else numbers_of(features, design_intensity_mm_h)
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
        fields = (
            {}
            if values is None
            else _statistics(feature, values(cells) if len(feature.row) else np.zeros(0), grouping)
        )
        fields.update({} if designs is None else _exceeded(rain, cells, length, designs[index]))
        records.append({**fields, **({} if change_factor == 1 else {"rr_change": change_factor})})
    return _joined(features, Rows.of(records), out)


def _joined(features: Any, added: Rows, out: PathLike | None) -> Rows:
    lacking = sum(row.get("rr_covered", 1) < 0.9995 or row.get("rr_t_text") == "" for row in added)
    if lacking:
        warn(tr("{count} features lie partly or wholly where there is no value.", count=lacking))
    rows = [[*old, *new] for old, new in zip(features.rows, added.values)]
    table = Rows(distinct([*features.columns, *added.columns]), list(rows))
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
