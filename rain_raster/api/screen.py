"""Screening a network's annual maxima."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ..atlas.screening import daily_sample, screen_network
from ..files import PathLike
from ..i18n import tr
from ..messages import advance, recording, stage
from ..records.consistency import DoubleMass, double_mass, variance_zones
from ..records.network import Gauge, read_maxima
from ..records.options import ReadOptions
from ..records.rules import ACCEPTED, FLAGGED, PMP_ONLY, RECORDER_ONLY, REJECTED, Screening
from ..records.screening import Verdict, daily_duration
from ..records.series import YearRule
from ..records.strays import find_strays
from ..records.summary import describe, monthly_rows, yearly_totals
from ..report import gauge_figures
from ..report.page import Page
from ..rows import Rows
from ..units import DAY, FIXED_HOUR_FACTOR
from .study import Study, save_study

_LEAST_YEARS_TO_ZONE = 10


def _flag(verdict: Verdict, reason: str) -> None:
    verdict.reasons.append(reason)
    verdict.verdict = FLAGGED if verdict.verdict == ACCEPTED else verdict.verdict


def _compare(
    gauges: list[Gauge],
    verdicts: list[Verdict],
    yearly: list[dict[int, float]],
    screening: Screening,
) -> tuple[list[dict[str, Any]], dict[str, DoubleMass]]:
    """Compare the gauges with each other, flagging those that stand out. Return their columns."""
    lon, lat = np.array([(gauge.place.lon, gauge.place.lat) for gauge in gauges]).T
    if np.isfinite(lon).any():
        for index, (reason, certain) in find_strays(lon, lat).items():
            if certain or gauges[index].station not in screening.keep:
                verdicts[index].verdict = REJECTED
                verdicts[index].reasons.insert(0, reason)
                lon[index] = np.nan
    columns: list[dict[str, Any]] = [{} for _ in gauges]
    curves = {}
    for gauge, verdict, own, curve in zip(gauges, verdicts, columns, double_mass(yearly, lon, lat)):
        if curve is not None:
            curves[gauge.station] = curve
            own.update(
                double_mass_year=curve.break_year,
                double_mass_ratio=curve.ratio,
                double_mass_p=curve.p_value,
            )
            if curve.is_broken(screening.significance):
                _flag(
                    verdict,
                    tr(
                        "double mass: the slope changes by {change:+.0%} in {year}",
                        change=curve.ratio - 1,
                        year=curve.break_year,
                    ),
                )
    zoned = [
        index
        for index, values in enumerate(yearly)
        if len(values) >= _LEAST_YEARS_TO_ZONE
        and len(set(values.values())) > 1
        and verdicts[index].verdict != REJECTED
    ]
    if len(zoned) > 1:
        variance = np.array([np.var(list(yearly[index].values()), ddof=1) for index in zoned])
        count = np.array([len(yearly[index]) for index in zoned])
        for index, years, own_variance, zone, pooled, inside in zip(
            zoned, count, variance, *variance_zones(variance, count, lon[zoned], lat[zoned])
        ):
            columns[index].update(
                zone=int(zone), zone_years=int(years), variance_ratio=own_variance / pooled
            )
            if not inside:
                _flag(verdicts[index], tr("variance outside the χ² band of its zone"))
    return columns, curves


def _report(
    page: Page, table: Rows, monthly: Rows, curves: dict[str, DoubleMass], of_totals: bool
) -> None:
    counts = Counter(table["verdict"])
    page.table(
        [tr("Verdict"), tr("Meaning"), tr("Gauges")],
        [
            [ACCEPTED, tr("used"), counts[ACCEPTED]],
            [FLAGGED, tr("used, with a remark to check"), counts[FLAGGED]],
            [PMP_ONLY, tr("used only for μ, σ and the PMP"), counts[PMP_ONLY]],
            [
                RECORDER_ONLY,
                tr("used only for its other durations than the day"),
                counts[RECORDER_ONLY],
            ],
            [REJECTED, tr("left out"), counts[REJECTED]],
        ],
    )
    if len(monthly):
        maxima, totals, means = (
            np.reshape(monthly[key], (-1, 12)) for key in ("annual_maxima", "totals", "mean_mm")
        )
        rain = np.nansum(means * totals, axis=0) / np.maximum(totals.sum(axis=0), 1)
        page.heading(tr("Seasons"))
        page.figure(
            gauge_figures.seasons(maxima.sum(axis=0) / max(maxima.sum(), 1), rain), tr("Seasons")
        )
    zoned = [row for row in table if row.get("zone")]
    if curves or zoned:
        page.heading(tr("Gauges compared with each other"))
        page.text(
            tr("These tests use annual totals.")
            if of_totals
            else tr("These tests use the annual maxima, for lack of annual totals.")
        )
    if curves:
        page.text(tr("Double-mass curves, the likeliest breaks first."))
        worst = dict(sorted(curves.items(), key=lambda item: item[1].p_value)[:12])
        page.figure(
            gauge_figures.double_mass_curves(worst),
            tr("Double-mass curves, the likeliest breaks first."),
        )
    if zoned:
        arrays = (
            np.array([row[key] for row in zoned])
            for key in ("zone_years", "variance_ratio", "zone")
        )
        page.figure(gauge_figures.zoning(*arrays), tr("χ² zoning, a colour a zone"))
    page.heading(tr("Gauges"))
    keys = ("station", "years", "mean_mm", "sd_mm", "max_mm", "verdict", "reason")
    headings = [
        tr("Gauge"),
        tr("Years"),
        "μ (mm)",
        "σ (mm)",
        tr("Largest (mm)"),
        tr("Verdict"),
        tr("Reason"),
    ]
    page.rows(Rows(keys, [[row[key] for key in keys] for row in table]), headings)


def screen_gauges(
    records: Any,
    out: PathLike | None = None,
    *,
    stations: Any = None,
    screening: Screening | None = None,
    year: YearRule | None = None,
    read: ReadOptions | None = None,
) -> Study:
    """Give each gauge a verdict and a reason, from its daily maxima or its raw series.

    The tables are ``screening``, a row a gauge, and ``monthly`` where the input has dates. The
    verdicts are those that `build_atlas` applies; double mass and χ² zoning only flag a gauge.
    """
    screening, year = screening or Screening(), year or YearRule()
    with recording() as record, stage(0.0, 0.7, tr("Reading the gauges")):
        gauges = read_maxima(records, stations=stations, options=read, rule=year, for_atlas=True)
        verdicts = screen_network(gauges, screening, FIXED_HOUR_FACTOR)
    sliding = daily_duration(gauges) != DAY
    samples = [daily_sample(each.maxima, sliding, FIXED_HOUR_FACTOR) for each in verdicts]
    of_totals = all(gauge.series is not None for gauge in gauges if gauge.maxima)
    yearly = [
        yearly_totals(g.series, year)
        if of_totals and g.series
        else dict(zip(s.year.tolist(), s.depth_mm.tolist()))
        if s
        else {}
        for g, s in zip(gauges, samples)
    ]
    compared, curves = _compare(gauges, verdicts, yearly, screening)
    advance(0.9)
    rows = [
        {
            "station": gauge.station,
            "verdict": verdict.verdict,
            "reason": "; ".join(verdict.reasons)
            or (tr("passes every test") if verdict.tests else tr("not tested")),
            "years": len(verdict.depth_mm),
            "incomplete_years": gauge.incomplete_years,
            **describe(verdict.depth_mm),
            "mean_ln": verdict.statistics.mean_ln,
            "sd_ln": verdict.statistics.sd_ln,
            **{
                f"{name}_{key}": value
                for name, pair in verdict.tests.items()
                for key, value in zip("zp", pair)
            },
            **more,
        }
        for gauge, verdict, more in zip(gauges, verdicts, compared)
    ]
    months = [
        row for g, s in zip(gauges, samples) for row in monthly_rows(g.station, g.series, s, year)
    ]
    tables = {"screening": Rows.of(rows), "monthly": Rows.of(months)}
    if out is None:
        return Study(tables)
    page = Page(tr("Screening of the gauges"))
    page.messages(record)
    _report(page, tables["screening"], tables["monthly"], curves, of_totals)
    return save_study("screening", tables, page, out)
