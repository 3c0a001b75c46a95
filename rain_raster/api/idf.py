"""Calibrating base curves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import RainRasterError
from ..files import PathLike, distinct, safe_name, staged_files
from ..i18n import tr
from ..idf.basefile import curve_from_dict, curve_to_dict, save_curve
from ..idf.calibration import MODELS, calibrate
from ..idf.curve import BaseCurve
from ..idf.daily import PUBLISHED, expected_error, method_name, published_curve
from ..idf.recording_gauge import Source, TooShort, from_maxima, from_table
from ..idf.recording_step import measured_ratios
from ..idf.tables import read_idf_table
from ..messages import Record, advance, note, recording, some, stage, warn
from ..records.network import Gauge, chosen_gauges, read_maxima
from ..records.options import ReadOptions
from ..records.places import title_place
from ..records.rules import Screening
from ..records.series import YearRule
from ..records.table import read_one
from ..records.windows import is_daily_gauge
from ..report.curve_figures import idf_curves
from ..report.page import Page
from ..rows import Rows
from ..units import FIXED_HOUR_FACTOR, Durations, as_list, check_choice, parse_durations
from .study import Study, save_study


def _sources(
    gauges: list[Gauge],
    screening: Screening,
    steps: Mapping[float, float],
    daily: tuple[float, float] | None,
) -> list[Source]:
    sources, short = [], []
    read_daily = [gauge.station for gauge in gauges if is_daily_gauge(gauge.maxima)]
    if 0 < len(read_daily) < len(gauges):
        note(tr("Daily gauges get no curve: {names}.", names=some(read_daily)))
        gauges = [gauge for gauge in gauges if not is_daily_gauge(gauge.maxima)]
    for gauge in gauges:
        try:
            sources.append(from_maxima(gauge, screening, steps, daily))
        except TooShort:
            short.append(gauge.station)
            if len(short) == len(gauges):
                raise
    if short:
        warn(
            tr(
                "{count} gauges have too little for a curve: {names}.",
                count=len(short),
                names=some(short),
            )
        )
    return sources


def _curve(source: Source, model: str, fixed_hour_factor: float) -> BaseCurve:
    name = source.template.name
    curve = (
        source.ratios(fixed_hour_factor)
        if model == "ratios"
        else source.curve(calibrate(source.table, model, name))
    )
    return curve_from_dict(
        curve_to_dict(curve), name
    )  # so that no file is written that cannot be read


def _curve_row(curve: BaseCurve) -> dict[str, Any]:
    coefficients = {
        k: " ".join(f"{x:.5g}" for x in v) if isinstance(v, list) else v
        for k, v in curve.coefficients.items()
    }
    return {
        "station": curve.name,
        "model": curve.model,
        **coefficients,
        "mean_ln": curve.mean_ln,
        "sd_ln": curve.sd_ln,
        "misfit": curve.misfit,
    }


def _compare(page: Page, source: Source, curve: BaseCurve, model: str) -> Rows:
    """Fit every equation to one gauge, and set them side by side."""
    fits = sorted(
        (calibrate(source.table, each, curve.name) for each in MODELS),
        key=lambda fit: (fit.model != model, fit.misfit),
    )
    page.figure(idf_curves(source.table, fits), tr("IDF curves"))
    rows = [
        [
            fit.model,
            "; ".join(
                f"{k} = {v if isinstance(v, str) else f'{v:.5g}'}"
                for k, v in list(_curve_row(source.curve(fit)).items())[2:-3]
            ),
            100 * fit.misfit,
            100 * fit.worst,
            fit.r2,
        ]
        for fit in fits
    ]
    comparison = Rows(
        ["model", "coefficients", "rms_error_percent", "worst_error_percent", "r2"], list(rows)
    )
    page.heading(tr("The equations side by side"))
    page.rows(
        comparison,
        [tr("Model"), tr("Coefficients"), tr("RMS error (%)"), tr("Worst error (%)"), "r²"],
    )
    page.text(tr("The errors are of ln i, with i in mm/h and durations in minutes."))
    if curve.model != "ratios":
        durations, periods = (
            np.unique(source.table.duration_min),
            np.unique(source.table.return_period_yr),
        )
        intensity = np.exp(curve.ln_depth(durations[:, None], periods)) * 60 / durations[:, None]
        page.heading(tr("Intensity (mm/h)"))
        page.table(
            [tr("Duration (min)"), *(f"T {period:g}" for period in periods)],
            np.column_stack([durations, intensity]).tolist(),
        )
    return comparison


def _save(curves: list[BaseCurve], tables: dict[str, Rows], page: Page, out: PathLike) -> Study:
    out = Path(out)
    if len(curves) > 1 and out.suffix.lower() == ".json":
        out = out.with_suffix("")
        warn(
            tr(
                "There are {count} gauges, so their curves go into the folder {path}. For one, use "
                "--station.",
                count=len(curves),
                path=out,
            )
        )
    if out.suffix.lower() != ".json":
        names = distinct([safe_name(curve.name) for curve in curves])
        return save_study(
            "idf",
            tables,
            page,
            out,
            lambda folder: [save_curve(c, folder / f"{n}.json") for c, n in zip(curves, names)],
        )
    with staged_files(out.parent) as scratch:
        save_curve(curves[0], scratch / out.name)
        page.save(scratch / f"{out.stem}.html")
    return Study(tables, [out, out.with_suffix(".html")])


def _finish(
    curves: list[BaseCurve],
    sources: list[Source],
    model: str,
    steps: Rows,
    record: Record,
    out: PathLike,
) -> Study:
    page = Page(method_name(curves[0]) if len(curves) == 1 else tr("Base curves"))
    page.messages(record)
    tables = {"curves": Rows.of([_curve_row(curve) for curve in curves]), "step_ratios": steps}
    page.rows(tables["curves"])
    if len(sources) == 1:
        tables["comparison"] = _compare(page, sources[0], curves[0], model)
    if len(steps):
        page.heading(tr("What a coarser recording step would hide"))
        page.rows(steps, [tr("Step (min)"), tr("Duration (min)"), tr("Ratio")])
    return _save(curves, tables, page, out)


def fit_idf(
    records: Any,
    out: PathLike,
    *,
    model: str = "dit",
    idf_table: Any = None,
    station: str | Iterable[str] | None = None,
    stations: Any = None,
    duration: Durations | None = None,
    place: tuple[float, float] | None = None,
    elevation_m: float | None = None,
    daily_ln: tuple[float, float] | None = None,
    years_by_step: Mapping[float, float] | None = None,
    fixed_hour_factor: float = FIXED_HOUR_FACTOR,
    tarija: tuple[float, float] = (12.0, 0.2),
    screening: Screening | None = None,
    year: YearRule | None = None,
    read: ReadOptions | None = None,
) -> Study:
    """Write base curves, with a report that compares the equations.

    Parameters
    ----------
    records, idf_table
        Annual maxima or a sub-daily series; or None and an existing IDF table.
    out
        A ``.json`` file for one gauge, or a folder for a file a gauge.
    model
        dit, dit4, sherman, bernard, talbot, wenzel, chow, koutsoyiannis, or ratios for García's
        depth ratios. Or, with no input, one of `build_atlas`'s daily methods.
    place, elevation_m, daily_ln
        The (lon, lat), the height and the daily (mean_ln, sd_ln), where the input lacks them.
    years_by_step
        Years recorded at each step in minutes, to correct for what coarse steps hide.
    tarija
        (α in hours, β) of the model ``tarija``.
    """
    check_choice(tr("The model"), model, (*MODELS, "ratios", *PUBLISHED))
    sources, steps, durations = list[Source](), Rows([], []), parse_durations(duration)
    with recording() as record:
        if model in PUBLISHED:
            if as_list(records) or idf_table is not None:
                warn(
                    tr("{model} is a published method, so the records were not used.", model=model)
                )
        elif idf_table is not None:

            def read_table(table: Any) -> Source:
                name, where = title_place(table)
                return from_table(read_idf_table(table), name or table.sheet.stem, where, daily_ln)

            sources = [read_one(idf_table, read or ReadOptions(), read_table)]
        else:
            with stage(0.0, 0.5, tr("Reading the gauges")):
                gauges = read_maxima(
                    records, durations, stations=stations, options=read, rule=year, with_daily=True
                )
            gauges = chosen_gauges(gauges, as_list(station))
            sources = _sources(gauges, screening or Screening(), years_by_step or {}, daily_ln)
            if len(gauges) == 1 and gauges[0].series is not None:
                steps = measured_ratios(gauges[0].series, year or YearRule())
        curves = [] if sources else [published_curve(model, alpha_h=tarija[0], beta=tarija[1])]
        for index, source in enumerate(sources):
            advance(0.5 + 0.4 * index / len(sources))
            curves.append(_curve(source, model, fixed_hour_factor))
        curves = _located(curves, place, elevation_m, published=not sources)
        error = tr(
            "Away from its gauge, expect errors of about {hour:.0%} at 1 h and {quarter:.0%} at 15 "
            "min.",
            hour=expected_error(curves[0], 60),
            quarter=expected_error(curves[0], 15),
        )
        note(f"{method_name(curves[0])}{', …' * (len(curves) > 1)}. {error}")
    return _finish(curves, sources, model, steps, record, out)


def _located(
    curves: list[BaseCurve],
    place: tuple[float, float] | None,
    elevation_m: float | None,
    *,
    published: bool,
) -> list[BaseCurve]:
    given = dict(
        zip(("lon", "lat"), place or ()),
        **({} if elevation_m is None else {"elevation_m": elevation_m}),
    )
    if given and len(curves) > 1:
        raise RainRasterError(
            tr("One place cannot serve several gauges. Give a table of stations (--stations).")
        )
    curves = [curve_from_dict({**curve_to_dict(curve), **given}, curve.name) for curve in curves]
    if not published and (lost := [curve.name for curve in curves if curve.lon is None]):
        warn(
            tr(
                "The place of {names} is unknown, so an atlas would use the curve everywhere. Give "
                "--stations or --at.",
                names=some(lost),
            )
        )
    return curves
