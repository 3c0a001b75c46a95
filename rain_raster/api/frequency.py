"""Frequency analysis of annual maxima, gauge by gauge and over a region."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..atlas.rain import RETURN_PERIODS_YR
from ..errors import RainRasterError
from ..files import PathLike
from ..frequency.distributions import DISTRIBUTIONS, METHODS
from ..frequency.fits import MIN_YEARS, Fit, estimators
from ..i18n import tr
from ..messages import advance, note, recording, some, stage, warn
from ..records.network import Gauge, chosen_gauges, read_maxima
from ..records.options import ReadOptions
from ..records.series import YearRule
from ..report.gauge_figures import probability_plots
from ..report.page import Page
from ..rows import Rows
from ..units import (
    Duration,
    Durations,
    Periods,
    as_list,
    check_choice,
    check_range,
    check_return_periods,
    duration_label,
    minutes,
    parse_durations,
)
from .study import Study, save_study

CRITERIA = ("objective", "ks", "chi2", "squared_error")
_MOST_PLOTS = 24


@dataclass
class _Record:
    """One gauge and duration, with a fit and its measures for each estimator."""

    station: str
    duration: Duration
    fits: list[Fit]
    measures: list[dict[str, float]]

    def head(self, fit: Fit) -> dict[str, Any]:
        return {
            "station": self.station,
            "duration_min": self.duration,
            "distribution": fit.distribution,
            "method": fit.method,
        }


def _fit_all(
    gauges: list[Gauge], pairs: list[tuple[str, str]], positions: str, min_years: int
) -> list[_Record]:
    records, short, dry = [], [], 0
    for index, gauge in enumerate(gauges):
        advance(index / len(gauges))
        for duration, sample in gauge.maxima.items():
            depth = sample.depth_mm[sample.depth_mm > 0]
            dry += len(sample.depth_mm) - len(depth)
            if len(depth) < min_years or len(np.unique(depth)) < 4:
                short.append(gauge.station)
                continue
            fits = [Fit.to(depth, *pair) for pair in pairs]
            records.append(
                _Record(gauge.station, duration, fits, [fit.goodness(positions) for fit in fits])
            )
    if dry:
        warn(tr("{count} maxima of 0 were taken as not read.", count=dry))
    if short:
        message = tr(
            "Fewer than {years} years (--min-years), or too few distinct values: {names}.",
            years=min_years,
            names=some(list(dict.fromkeys(short))),
        )
        if not records:
            raise RainRasterError(message)
        warn(message)
    return records


def _tables(records: list[_Record], criterion: str, periods: Sequence[float]) -> tuple[Rows, Rows]:
    """Return every fit with its rank at its gauge, and the estimators ranked over the region."""
    scores = np.array([[each[criterion] for each in record.measures] for record in records])
    ranks = 1 + scores.argsort(axis=1, kind="stable").argsort(axis=1)
    fits = [
        {
            **record.head(fit),
            "rank": int(rank),
            "years": len(fit.sample),
            "parameters": "; ".join(
                f"{n} = {v:.6g}"
                for n, v in zip(DISTRIBUTIONS[fit.distribution].parameters, fit.parameters)
            ),
            **measures,
            **{
                f"T{period:g}_mm": depth
                for period, depth in zip(periods, fit.depth_mm(periods).tolist())
            },
        }
        for record, own in zip(records, ranks)
        for rank, fit, measures in sorted(
            zip(own, record.fits, record.measures), key=lambda each: each[0]
        )
    ]
    ranking = [
        {
            "rank": rank,
            "distribution": records[0].fits[column].distribution,
            "method": records[0].fits[column].method,
            f"total_{criterion}": float(scores[:, column].sum()),
            "times_best": int(np.sum(ranks[:, column] == 1)),
            "times_worst": int(np.sum(ranks[:, column] == ranks.shape[1])),
            "mean_rank": float(ranks[:, column].mean()),
        }
        for rank, column in enumerate(np.argsort(scores.sum(axis=0), kind="stable"), 1)
    ]
    return Rows.of(fits), Rows.of(ranking)


def _quantiles(records: list[_Record], column: int, periods: Sequence[float]) -> Rows:
    rows = []
    for index, record in enumerate(records):
        advance(index / len(records))
        fit = record.fits[column]
        for period, depth, lower, upper in zip(
            periods, fit.depth_mm(periods), *fit.interval(periods)
        ):
            values = {
                "intensity_mm_h": depth * 60 / minutes(record.duration),
                "depth_mm": depth,
                "lower_mm": lower,
                "upper_mm": upper,
            }
            rows.append(
                {
                    **record.head(fit),
                    "return_period_yr": period,
                    **{k: float(v) for k, v in values.items()},
                }
            )
    return Rows.of(rows)


def _plots(
    page: Page, records: list[_Record], column: int, quantiles: Rows, criterion: str, positions: str
) -> None:
    keys = ("return_period_yr", "lower_mm", "upper_mm")
    values = np.reshape([quantiles[key] for key in keys], (3, len(records), -1))
    plots = []
    for index, record in enumerate(records[:_MOST_PLOTS]):
        ranked = sorted(zip(record.fits, record.measures), key=lambda each: each[1][criterion])
        best: dict[str, Fit] = {}
        for fit in (record.fits[column], *(fit for fit, _ in ranked)):
            best.setdefault(fit.distribution, fit)
        title = f"{record.station}, {duration_label(record.duration)}"
        plots.append((title, list(best.values()), values[0, index], values[1:, index]))
    page.heading(tr("Probability plots"))
    if len(records) > _MOST_PLOTS:
        page.text(
            tr(
                "The first {count} records are plotted. Name gauges (--station) to see others.",
                count=_MOST_PLOTS,
            )
        )
    for start in range(0, len(plots), 2):
        page.figure(probability_plots(plots[start : start + 2], positions), tr("Probability plots"))


def analyse_frequency(
    records: Any,
    out: PathLike | None = None,
    *,
    station: str | Iterable[str] | None = None,
    duration: Durations | None = None,
    distribution: str | Iterable[str] | None = None,
    method: str | Iterable[str] | None = None,
    return_period_yr: Periods | None = None,
    positions: str = "gringorten",
    criterion: str = "objective",
    min_years: int = 10,
    year: YearRule | None = None,
    read: ReadOptions | None = None,
) -> Study:
    """Fit distributions to each gauge's annual maxima, and rank them.

    The distributions are normal, lognormal, gumbel, gamma, frechet, sqrt-etmax, gev and
    log-pearson3, and the methods moments, lmoments and likelihood; all are tried unless some are
    named. The tables are ``fits`` (every fit, ranked at its gauge), ``ranking`` (over the
    region) and ``quantiles`` (the region's best fit at each gauge, with 90 % bounds).
    """
    pairs = estimators(
        [
            check_choice(tr("The distribution"), name, list(DISTRIBUTIONS))
            for name in as_list(distribution)
        ],
        [check_choice(tr("The method"), name, METHODS) for name in as_list(method)],
    )
    check_choice(tr("The plotting position"), positions, ("weibull", "gringorten"))
    check_choice(tr("The criterion"), criterion, CRITERIA)
    check_range(tr("The minimum number of years"), min_years, MIN_YEARS)
    periods = sorted(check_return_periods(return_period_yr) or RETURN_PERIODS_YR)
    with recording() as record:
        with stage(0.0, 0.2, tr("Reading the gauges")):
            gauges = chosen_gauges(
                read_maxima(records, parse_durations(duration), options=read, rule=year),
                as_list(station),
            )
        with stage(0.2, 0.5, tr("Fitting distributions")):
            fitted = _fit_all(gauges, pairs, positions, min_years)
        fits, ranking = _tables(fitted, criterion, periods)
        best = (ranking["distribution"][0], ranking["method"][0])
        note(
            tr(
                "The quantiles are those of {distribution} by {method}, which ranks first.",
                distribution=best[0],
                method=best[1],
            )
        )
    with stage(0.5, 0.9, tr("Resampling the bounds")):
        tables = {
            "fits": fits,
            "ranking": ranking,
            "quantiles": _quantiles(fitted, pairs.index(best), periods),
        }
    if out is None:
        return Study(tables)
    page = Page(tr("Frequency analysis"))
    page.messages(record)
    page.heading(tr("Ranking over all the records"))
    page.rows(
        ranking,
        [
            "#",
            tr("Distribution"),
            tr("Method"),
            f"Σ {criterion}",
            tr("Times best"),
            tr("Times worst"),
            tr("Mean rank"),
        ],
    )
    _plots(page, fitted, pairs.index(best), tables["quantiles"], criterion, positions)
    page.heading(tr("Quantiles"))
    page.rows(tables["quantiles"])
    return save_study("frequency", tables, page, out)
