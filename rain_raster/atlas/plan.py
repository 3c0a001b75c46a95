"""From the user's inputs to everything that a build needs, all checked before it starts."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import RainRasterError
from ..files import PathLike
from ..frequency.tails import check_tails
from ..gis.backend import Layer, backend
from ..gis.crs import check_metric, choose_crs
from ..gis.grid import Grid
from ..gis.shapes import bounds_of, dissolved_rings
from ..i18n import tr
from ..idf.basefile import curve_to_dict
from ..idf.curve import BaseCurve
from ..messages import note, some, warn
from ..pmp.factors import SYNTHETIC_CURVE, TUCUMAN_ENVELOPE, PmpModel
from ..pmp.hershfield import NetworkFactors, envelopes
from ..records.network import Gauge
from ..records.places import check_count
from ..records.screening import daily_duration
from ..units import DAY
from .gauges import GaugeTable, project, screen_network, tabulate
from .settings import AtlasSettings
from .store import Store, design_rain
from .terrain import anchor_bases, heights_at, unapplied_criteria
from .transposition_error import measure_errors


@dataclass
class Plan:
    """A build's checked inputs.

    ``facts`` is the part of ``atlas.json`` that kriging leaves alone.
    """

    settings: AtlasSettings
    gauges: GaugeTable
    grid: Grid
    boundary: Layer | None
    dem: PathLike | None
    annual_rain: PathLike | None
    facts: dict[str, Any]

    @classmethod
    def of_atlas(cls, store: Store) -> Plan:
        """Return the plan of an existing atlas, which holds all that it was built from."""
        keys = ("inputs", "sliding", "bases", "zone", "pmp", "tails", "input_warnings", "notes")
        return cls(
            AtlasSettings.from_dict(store.manifest["settings"]),
            store.gauges(),
            store.grid,
            store.boundary(),
            store.path("elevation") if "elevation" in store.rasters else None,
            store.path("annual_rain") if "annual_rain" in store.rasters else None,
            {key: store.manifest[key] for key in keys},
        )


def grid_for(
    x: Array,
    y: Array,
    crs: str,
    cell_size_m: float,
    extent: Any = None,
    boundary: Layer | None = None,
) -> Grid:
    """Return the grid of an extent, else of a boundary, else of the points with a margin."""
    span = float(np.hypot(np.ptp(x), np.ptp(y)))
    if extent is not None:
        bounds, name = tuple(extent), tr("The extent")
    elif boundary is not None:
        bounds, name = bounds_of(dissolved_rings(boundary, crs)), boundary.name
    else:
        margin = max(0.03 * span, cell_size_m)
        bounds, name = (x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin), ""
    gap = np.hypot(x - np.clip(x, bounds[0], bounds[2]), y - np.clip(y, bounds[1], bounds[3])).min()
    if not gap <= span:
        raise RainRasterError(
            tr(
                "{name} lies far from every gauge. Check its place and its CRS: the grid's is "
                "{crs}.",
                name=name,
                crs=backend().crs_info(crs).name,
            )
        )
    return Grid.covering(bounds, cell_size_m, backend().crs_info(crs).wkt, snap=extent is None)


def _pmp_model(settings: AtlasSettings, samples: dict[str, Array], sliding: bool) -> PmpModel:
    """Return the model, with Hershfield's corrections averaged over the gauges that have maxima."""
    factor = 1.0 if sliding else settings.fixed_hour_factor
    network = NetworkFactors.of(list(samples.values()), factor, corrected=settings.pmp_corrections)
    on_mean, on_sd = network.corrections.mean(axis=0).tolist() if samples else (1.0, 1.0)
    model = PmpModel(
        TUCUMAN_ENVELOPE,
        "tucuman",
        settings.synthetic_curve or SYNTHETIC_CURVE,
        factor,
        on_mean,
        on_sd,
    )
    if settings.envelope == "network":
        best = envelopes(network.mean_mm, network.factor)[0]
        return replace(model, envelope=(best.phi_0, best.k), owner="network")
    if not isinstance(settings.envelope, str):
        model = replace(model, envelope=settings.envelope, owner="user")
    above = network.factor > model.factor("hershfield", network.mean_mm, network.sd_mm)
    if above.any():
        warn(
            tr(
                "{count} gauges lie above the Hershfield envelope ({names}), so that PMP may be "
                "too low here. Check their largest storms, then use --envelope network.",
                count=int(above.sum()),
                names=some([name for name, over in zip(samples, above) if over], 4),
            )
        )
    return model


def _tails(samples: list[Array]) -> dict[str, Any] | None:
    tails = check_tails([sample for sample in samples if len(sample) > 4 and np.ptp(sample) > 0])
    if tails and tails["verdict"] != "consistent":
        warn(tail_verdict(tails))
    return tails


def tail_verdict(tails: dict[str, Any]) -> str:
    """Put the result of `check_tails` in words."""
    verdict = {
        "heavier": tr(
            "The network's tails are heavier than the lognormal's, which then gives too little "
            "rare rain. Consider --growth gev."
        ),
        "lighter": tr(
            "The network's tails are lighter than the lognormal's, which then gives too much rare "
            "rain. Consider --growth gev."
        ),
        "consistent": tr("The network's tails agree with the lognormal."),
    }[tails["verdict"]]
    counts = tr(
        "The gauges' own 100-year depths were exceeded {observed} times, against {expected:.0f} "
        "expected.",
        observed=tails["observed"][-1],
        expected=tails["expected"][-1],
    )
    return f"{verdict} {counts}"


def make_plan(
    gauges: list[Gauge],
    settings: AtlasSettings,
    *,
    name: str,
    bases: list[BaseCurve],
    boundary: Layer | None,
    dem: PathLike | None,
    annual_rain: PathLike | None,
) -> Plan:
    """Screen and place the gauges, lay the grid, and work out all that needs no kriging."""
    check_count(name, len(gauges))
    sliding = daily_duration(gauges) != DAY
    if sliding:
        note(tr("There are no daily readings, so 'day' is the wettest 24 hours in this atlas."))
    verdicts = screen_network(gauges, settings.screening, settings.fixed_hour_factor)
    table = tabulate(gauges, verdicts, settings.screening, name)
    lon, lat = table["lon"][table.used()], table["lat"][table.used()]
    crs = settings.crs or choose_crs(lon, lat)
    check_metric(crs, lon, lat)
    project(table, crs, name)
    used = table.used()
    x, y = table["x"][used], table["y"][used]
    grid = grid_for(x, y, crs, settings.cell_size_m, settings.extent, boundary)
    if dem is not None:
        table.columns["dem_m"] = np.full(len(table), np.nan)
        table["dem_m"][used] = heights_at(dem, x, y, crs)
    anchors = anchor_bases(bases, crs, dem, annual_rain)
    samples = {
        g.station: v.depth_mm for g, v, ok in zip(gauges, verdicts, used) if ok and len(v.depth_mm)
    }
    facts: dict[str, Any] = {
        "sliding": sliding,
        "bases": [curve_to_dict(base) for base in bases],
        "zone": {
            "anchors": [asdict(anchor) for anchor in anchors],
            "not_applied": unapplied_criteria(bases, anchors, bounded=boundary is not None)
            if bases
            else [],
        },
        "pmp": asdict(_pmp_model(settings, samples, sliding)),
        "tails": _tails([v.trimmed_mm for v, ok in zip(verdicts, table.used("sd_ln")) if ok]),
    }
    facts["zone"]["errors"] = measure_errors(design_rain({**facts, "settings": settings.to_dict()}))
    return Plan(settings, table, grid, boundary, dem, annual_rain, facts)
