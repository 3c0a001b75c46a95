"""Screening a network's annual maxima."""

from __future__ import annotations

from typing import Any

from ..atlas.screening import daily_sample, screen_network
from ..files import PathLike
from ..i18n import tr
from ..messages import advance, recording, stage
from ..reading.options import ReadOptions
from ..records.comparison import screening_tables
from ..records.maxima import read_maxima
from ..records.rules import Screening
from ..records.screening import daily_duration
from ..records.series import YearRule
from ..report.screening_page import screening_page
from ..units import DAY, FIXED_HOUR_FACTOR
from .study import Study, save_study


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
    tables, curves, of_totals = screening_tables(gauges, verdicts, samples, screening, year)
    advance(0.9)
    if out is None:
        return Study(tables)
    page = screening_page(record, tables["screening"], tables["monthly"], curves, of_totals)
    return save_study("screening", tables, page, out)
