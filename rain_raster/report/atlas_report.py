"""The atlas's ``report.html``."""

from __future__ import annotations

import numpy as np

from ..atlas.store import ABOVE, FAR, HELD, Store, explain_extrapolation, field_title
from ..geostat.wls import outliers
from ..i18n import tr
from ..messages import some, stage
from ..records.rules import FLAGGED, PMP_ONLY, RECORDER_ONLY, REJECTED
from ..units import duration_label
from . import atlas_text as text
from .geostat_figures import evidence, tails_figure
from .maps import Backdrop
from .page import Page
from .variograms import model_name, trend_name


def _field_section(page: Page, backdrop: Backdrop, name: str) -> None:
    field, gauges = backdrop.store.manifest.fields[name], backdrop.gauges
    page.heading(field_title(name))
    maps = {
        name: field_title(name),
        f"{name}_variance": tr("Standard error of {symbol}", symbol=text.SYMBOLS[name]),
    }
    page.figure(backdrop.fields(maps), field_title(name))
    if field["fit"] == "assumed":
        return
    weighed = backdrop.store.manifest.settings.weighs_short_records
    points, used = gauges.points(name, weighed=weighed), gauges.used(name)
    errors = gauges.residuals(name)
    page.figure(
        evidence(field, points, errors, text.SYMBOLS[name]),
        tr("Histogram, trends, variograms and validation"),
    )
    by_wls = field["fit"] == "wls"
    page.table(
        [
            *text.model_table(backdrop.store)[0][1:],
            *(["AIC", "SSE"] if by_wls else ["−2 ln L", "RMSE"]),
        ],
        [
            [
                model_name(v["model"]),
                trend_name(c["trend"]),
                v["partial_sill"],
                v["range_m"] / 1000,
                v["nugget"],
                c["score"],
                c["squared_error" if by_wls else "rmse"],
            ]
            for c, v in ((c, c["variogram"]) for c in field["candidates"])
        ],
    )
    if by_wls and (far := outliers(points.value)).any():
        names = some(gauges["station"][used][far].tolist(), 30)
        page.text(tr("Left out of the variogram and put back for kriging: {names}.", names=names))


def _zone_section(page: Page, backdrop: Backdrop) -> None:
    store, gauges = backdrop.store, backdrop.gauges
    page.heading(tr("Transposition zone"))
    page.text(*text.zone_texts(store))
    if store.manifest.bases:
        page.table(*text.base_table(store))
    if "a_prime" in store.rasters:
        page.figure(
            backdrop.fields({name: field_title(name) for name in ("a_prime", "c_prime")}), "A′, C′"
        )
        page.text(
            tr(
                "transposed_gauges.csv lists A′ and C′ at the {count} gauges in the zone.",
                count=int(np.isfinite(gauges["a_prime"]).sum()),
            )
        )


def _surface_section(page: Page, backdrop: Backdrop) -> None:
    store, rain = backdrop.store, backdrop.store.rain()
    page.heading(tr("From 5 minutes to 10 days"))
    page.text(*text.zone_texts(store))
    cells, grid, shape = backdrop.sampled
    maps = [
        (
            tr(
                "Depth in {duration}, T = {period:.4g} years (mm)",
                duration=duration_label(d),
                period=10,
            ),
            "depth",
            rain.depth(cells, d, 10.0),
        )
        for d in (10.0, 60.0, 4320.0)
    ]
    maps.append(
        (tr("Share of 1 h from local recorders (%)"), "cv", 100 * rain.local_share(cells, 60.0))
    )
    for pair in (maps[:2], maps[2:]):
        shown = [(title, kind, values.reshape(shape), grid) for title, kind, values in pair]
        page.figure(backdrop.maps(shown), pair[0][0])
    page.table(*text.duration_table(store))
    page.text(text.duration_text())


def _gauge_section(page: Page, backdrop: Backdrop) -> None:
    gauges = backdrop.gauges
    for verdict, title in (
        (REJECTED, tr("Gauges left out")),
        (PMP_ONLY, tr("Gauges used only for μ, σ and the PMP")),
        (RECORDER_ONLY, tr("Gauges used only for other durations than the day")),
        (FLAGGED, tr("Gauges used, with a remark")),
    ):
        which = gauges["verdict"] == verdict
        if which.any() or verdict == REJECTED:
            page.heading(f"{title} ({int(which.sum())})")
        if which.any():
            rows = zip(
                *(gauges[key][which].tolist() for key in ("station", "name", "years", "reason"))
            )
            page.table([tr("Gauge"), tr("Name"), tr("Years"), tr("Reason")], rows)


def write_report(store: Store, title: str) -> None:
    """Write the report from what the folder holds."""
    manifest, backdrop = store.manifest, Backdrop.of(store)
    page = Page(tr("Design-rainfall atlas: {name}", name=title))
    counts = {"used": int(backdrop.gauges.used().sum()), "total": len(backdrop.gauges)}
    page.text(
        tr("{used} of {total} gauges were used.", **counts),
        text.grid_text(store),
        text.fit_text(store),
    )
    page.items([*manifest.input_warnings, *manifest.warnings], warning=True)
    page.figure(
        backdrop.network({flag: explain_extrapolation(flag) for flag in (FAR, ABOVE, HELD)}),
        tr("Gauges"),
    )
    far = manifest.extrapolation
    page.text(
        tr(
            "{share:.0%} of the cells are extrapolated. Far means over {km:.0f} km from a gauge.",
            share=far.share,
            km=far.far_m / 1000,
        )
    )
    if manifest.kriged:
        _surface_section(page, backdrop)
    page.heading(tr("Models and validation"))
    page.table(*text.model_table(store))
    page.table(*text.validation_table(store))
    page.text(text.validation_text(), text.bounds_text(store))
    for index, name in enumerate(manifest.fields):
        with stage(index / 5, 1):
            _field_section(page, backdrop, name)
    with stage(0.8, 1):
        if not manifest.kriged:
            _zone_section(page, backdrop)
        page.heading(tr("Cv and probable maximum precipitation"))
        page.text(*text.pmp_texts(store))
        page.figure(
            backdrop.fields({n: field_title(n) for n in ("cv", "pmp_hershfield", "pmp_synthetic")}),
            "PMP",
        )
        page.heading(tr("Does the lognormal fit?"))
        page.text(text.tails_text(store), text.growth_text(store))
        if manifest.tails:
            page.figure(tails_figure(manifest.tails), tr("L-moment diagram"))
    _gauge_section(page, backdrop)
    page.heading(tr("Inputs"))
    page.items([f"{role}: {name}" for role, name in manifest.inputs.items()] + manifest.notes)
    page.save(store.folder / "report.html")
