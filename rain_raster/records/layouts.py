"""The shapes in which agencies lay out rain, each read into the same kind of readings."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array
from ..errors import RainRasterError
from ..i18n import tr
from ..messages import warn
from ..units import DAY, Duration, minutes
from . import dates
from .cells import is_value, plain
from .columns import (
    duration_columns,
    keep_rain_rows,
    prefer_maxima,
    rain_columns,
    reclaim_gauges,
    row_durations,
)
from .headings import day_of, month_of
from .table import Table

SERIES, MONTHLY, ANNUAL = "series", "monthly", "annual"


@dataclass
class Readings:
    """Rain values with their table rows.

    ``when`` is minutes since 1970 for a series, months since 1970 for monthly maxima, and the
    year for annual maxima. ``station`` is None where the rows say whose they are.
    """

    kind: str
    when: Array
    depth_mm: Array
    row: Array
    station: str | None = None
    duration: Duration = DAY


def _numbered(table: Table, read: Callable[[str], int | None]) -> dict[int, int]:
    """Return the first column whose heading gives each number."""
    found: dict[int, int] = {}
    for column, heading in enumerate(table.headings):
        if (number := read(heading)) is not None:
            found.setdefault(number, column)
    return found


def _years(table: Table, column: int) -> Array:
    """Read years, also where one is written only on the first of its rows."""
    years = table.convert(column, lambda t: dates.read_year(t) if t else math.nan, tr("a year"))
    blank = np.isnan(years)
    repeats = table.find("month") is not None or table.find("day") is not None
    if blank[0] or (blank.any() and not repeats):
        raise table.bad_cell(int(np.argmax(blank)), column, tr("a year"))
    return years[np.maximum.accumulate(np.where(blank, 0, np.arange(len(years))))].astype(int)


def _spans_two_years(table: Table) -> bool:
    return bool(re.search(r"\d\s*[-/–]\s*\d", table.texts(table.need("year"))[0]))


def _unclear_years(table: Table) -> RainRasterError:
    return RainRasterError(
        tr("{name}: the year starts after January, so write it like 1990/91.", name=table.name)
    )


def _years_and_months(table: Table) -> tuple[Array, Array]:
    """Return each row's calendar year and month, also under hydrological years."""
    column = table.need("year")
    year = _years(table, column)
    month = table.convert(table.need("month"), dates.read_month, tr("a month")).astype(int)
    if not _spans_two_years(table):
        if re.search(r"hidro|hydro|water", plain(table.headings[column])):
            raise _unclear_years(table)
        return year, month
    openings = month[1:][np.diff(year) == 1]
    first = int(np.bincount(openings).argmax() if len(openings) else month[0])
    if first == 1 or (len(openings) == 0 and np.ptp(year) > 0):
        raise RainRasterError(
            tr(
                "{name}: the month in which years such as 1990/91 start is unclear. Put the rows "
                "in order of time, or write calendar years.",
                name=table.name,
            )
        )
    table.first_month = first
    return year - (month >= first), month


def _days(table: Table) -> Array:
    def read(text: str) -> int | None:
        return day_of(re.sub(r"[.,]0+$", "", text))

    return table.convert(table.need("day"), read, tr("a day of the month")).astype(int)


def _real_days(table: Table, times: Array, depth: Array, row: Array) -> Readings:
    """Drop cells for days that do not exist, warning of those that hold rain."""
    real = times != dates.NO_TIME
    if (lost := ~real & (depth > 0)).any():
        table.doubts.append(table.place(int(row[lost][0])))
    return Readings(SERIES, times[real], depth[real], row[real])


def _month_rows(table: Table, days: dict[int, int]) -> list[Readings]:
    table.remark(tr("a row a month"))
    if table.find("year") is not None and table.find("month") is not None:
        year, month = _years_and_months(table)
    else:
        year, month = dates.year_and_month(_stamps(table, table.need("date"), monthly=True))
    depth = np.column_stack([table.rain(column) for column in days.values()])
    times = dates.from_parts(year[:, None], month[:, None], np.array(list(days)))
    row = np.repeat(np.arange(len(table)), len(days))
    return [_real_days(table, times.ravel(), depth.ravel(), row)]


def _check_not_totals(table: Table, depth: Array) -> None:
    """Refuse monthly totals, which look just like monthly maxima."""
    words = plain(f"{table.title} {table.sheet.stem} {' '.join(table.headings)}")
    says_maxima = re.search(r"\bp*max|\b24 h", words)
    sums = np.nansum(depth, axis=1) if depth.ndim == 2 else None
    adds_up = sums is not None and any(
        np.mean(np.abs(table.numbers(column) - sums) < 1) > 0.5
        for column, heading in enumerate(table.headings)
        if re.search(r"total|anual|annual|sum|soma", plain(heading))
    )
    says_totals = re.search(
        r"total|acumulad|accumulated|mensu?a[il]|monthly",
        plain(f"{table.title} {' '.join(table.headings)}"),
    )
    if (adds_up or says_totals) and not (
        says_maxima and (not adds_up or re.search(r"\bp*max", plain(table.title)))
    ):
        raise RainRasterError(
            tr(
                "{name} holds monthly totals, which say nothing of the wettest day. Use daily "
                "readings, or each month's largest daily reading.",
                name=table.name,
            )
        )
    if not says_maxima:
        warn(
            tr(
                "{name} has one value a month, taken as that month's largest daily reading. If "
                "they are monthly totals, the results are wrong.",
                name=table.name,
            )
        )


def _month_columns(table: Table, months: dict[int, int]) -> list[Readings]:
    year, month = _years(table, table.need("year"))[:, None], np.array(list(months))
    # Under a label such as 1990/91, the months before January belong to the earlier year.
    if month[0] != 1:
        if not _spans_two_years(table) and table.find("day") is not None:
            raise _unclear_years(table)
        table.first_month = int(month[0])
        year = year - (month >= month[0])
    depth = np.column_stack([table.rain(column) for column in months.values()])
    row = np.repeat(np.arange(len(table)), len(months))
    if table.find("day") is not None:
        table.remark(tr("a row a day, a column a month"))
        times = dates.from_parts(year, month, _days(table)[:, None])
        return [_real_days(table, times.ravel(), depth.ravel(), row)]
    table.remark(tr("year by month"))
    _check_not_totals(table, depth)
    return [Readings(MONTHLY, ((year - 1970) * 12 + month - 1).ravel(), depth.ravel(), row)]


def _year_columns(table: Table, years: dict[int, int]) -> list[Readings]:
    table.remark(tr("a row a gauge, a column a year"))
    depth = np.column_stack([table.rain(column) for column in years.values()])
    row = np.repeat(np.arange(len(table)), len(years))
    return [Readings(ANNUAL, np.tile(list(years), len(table)), depth.ravel(), row)]


def _stamps(table: Table, column: int, *, monthly: bool = False) -> Array:
    times = table.times(column, monthly=monthly)
    for row in np.flatnonzero(times == dates.NO_TIME).tolist():
        # Some agencies pad every month to 31 days.
        if monthly or not re.search(
            r"\b(29|30|31)\b.*\d{4}|\d{4}.*\b(29|30|31)\b", table.texts(column)[row]
        ):
            raise table.bad_cell(row, column, tr("a date"))
    return times


def _date_column(table: Table) -> int | None:
    """Return the column of full dates: by its heading, or else the first if it reads so."""
    named = table.find("date")
    for column in (named, *map(table.find, ("time", "day", "month")), 0):
        if column is None:
            continue
        cell = table.texts(column)[len(table) // 2]
        number = re.fullmatch(r"\d{1,7}([.,]\d+)?", cell)  # a serial, but only under a heading
        if dates.read_year(cell) or (column != named and (number or not is_value(cell))):
            continue
        if any(
            dates.read_times([cell], order)[0] != dates.NO_TIME for order in ("dmy", "mdy", "ymd")
        ):
            return column
    return None


def _clock(table: Table, date_column: int | None) -> Array | int:
    column = table.find("time")
    if column is None or column == date_column:
        return 0

    def read(text: str) -> int | None:
        clock = dates.read_clock(re.sub(r"^1899\S+ |\s*UTC$", "", text) or "0")
        return None if clock is None else clock[0]

    clock = table.convert(table.need("time"), read, tr("a time of day"))
    if (minute := table.use("minute")) is not None:
        clock += table.numbers(minute)
    return clock.astype(np.int64)


def _row_days(table: Table, date_column: int | None) -> Array:
    if date_column is not None:
        table.remark(f"date = '{table.label(date_column)}'")
        return _stamps(table, date_column)
    if table.find("month") is not None:
        return dates.from_parts(*_years_and_months(table), _days(table))

    def read(text: str) -> int | None:
        return int(text) if text.isdecimal() and 1 <= int(text) <= 366 else None

    year = _years(table, table.need("year"))
    day = table.convert(table.need("day_of_year"), read, tr("a date")).astype(int)
    times = dates.from_parts(year, np.ones_like(year), np.ones_like(year)) + 1440 * (day - 1)
    return np.where(dates.year_and_month(times)[0] == year, times, dates.NO_TIME)


def _single_readings(table: Table, depth: Array) -> Array:
    """Blank the readings that the table says are the sum of several days."""
    column = table.use("days_summed")
    if column is None or not (summed := (table.numbers(column) > 1) & (depth > 0)).any():
        return depth
    warn(
        tr(
            "{name}: sums of several days ({count}, of up to {depth:g} mm) count as not read.",
            name=table.name,
            count=int(summed.sum()),
            depth=depth[summed].max(),
        )
    )
    return np.where(summed, np.nan, depth)


def _dated(table: Table, date_column: int | None) -> list[Readings]:
    reclaim_gauges(table)
    times = _row_days(table, date_column)
    real = times != dates.NO_TIME
    times = np.where(real, times + _clock(table, date_column), times)
    gaps = np.abs(np.diff(times[real][:5000]))
    step = float(np.median(gaps[gaps > 0])) if gaps.any() else None
    found = []
    for station, column in rain_columns(table).items():
        depth = _single_readings(table, table.rain(column, step))
        readings = _real_days(table, times, depth, np.arange(len(table)))
        readings.station = station
        found.append(readings)
    return found


def _monthly(table: Table, months: Array) -> list[Readings]:
    table.remark(tr("one value a month"))
    found = [
        Readings(MONTHLY, months, table.rain(column), np.arange(len(table)), station)
        for station, column in rain_columns(table).items()
    ]
    _check_not_totals(table, found[0].depth_mm)
    return found


def _check_depths_grow(table: Table, found: list[Readings]) -> None:
    """Refuse unlabelled intensities."""
    means = {
        minutes(r.duration): np.nanmean(r.depth_mm) for r in found if np.isfinite(r.depth_mm).any()
    }
    if len(means) > 1 and means[max(means)] < 0.8 * means[min(means)]:
        raise RainRasterError(
            tr(
                "{name}: the values fall as the duration grows, so they look like intensities. "
                "If they are, give --units mm/h.",
                name=table.name,
            )
        )


def _annual(table: Table, years: Array) -> list[Readings]:
    table.remark(tr("annual maxima"))
    rows = np.arange(len(table))
    if (column := table.use("duration")) is not None:
        durations, found = row_durations(table, column), []
        for station, source in rain_columns(table).items():
            depth = table.rain(source, np.where(durations > 0, durations, 1440))
            for duration in np.unique(durations).tolist():
                here = durations == duration
                found.append(
                    Readings(ANNUAL, years[here], depth[here], rows[here], station, duration or DAY)
                )
    elif "depth" not in table.options.columns and (columns := duration_columns(table)):
        table.remark(tr("a column a duration"))
        found = [
            Readings(ANNUAL, years, table.rain(column, minutes(duration)), rows, None, duration)
            for column, duration in columns.items()
        ]
    else:
        prefer_maxima(table)
        found = [
            Readings(ANNUAL, years, table.rain(column), rows, station)
            for station, column in rain_columns(table).items()
        ]
    _check_depths_grow(table, found)
    return found


def _by_date(table: Table, column: int) -> list[Readings]:
    """Read rows that have a date each: a series, or one value a month or a year."""
    if len(table) < 200_000:
        sample = table.texts(column)[:400]
        order = table.options.date_order
        times = max(
            (dates.read_times(sample, order or o) for o in ("dmy", "mdy")),
            key=lambda t: (t != dates.NO_TIME).sum(),
        )
        gaps = np.abs(np.diff(times[times != dates.NO_TIME])) / 1440
        if len(gaps) > 1 and np.median(gaps) > 150:
            return _annual(table, dates.year_and_month(_stamps(table, column, monthly=True))[0])
        firsts = {plain(cell).split()[0] for cell in sample if cell} <= {"1", "01"}
        firsts = firsts and len(set(sample)) > 31 and not ((gaps > 0) & (gaps < 1)).any()
        if len(gaps) > 1 and (28 <= np.median(gaps) <= 31 or firsts):
            year, month = dates.year_and_month(_stamps(table, column, monthly=True))
            return _monthly(table, (year - 1970) * 12 + month - 1)
    return _dated(table, column)


def _one_row_a_year(table: Table, years: Array) -> bool:
    """Tell annual maxima that note their month or date from a series."""
    column = table.find("station")
    stations = [""] * len(table) if column is None else table.texts(column)
    return len(set(zip(stations, years.tolist()))) > 0.8 * len(table)


def read_layout(table: Table) -> list[Readings]:
    """Recognise a table's layout and return its readings."""
    keep_rain_rows(table)
    days, months = _numbered(table, day_of), _numbered(table, month_of)
    if len(days) >= 30 and (table.find("month") is not None or _dates_are_monthly(table)):
        return _month_rows(table, days)
    if len(months) == 12:
        return _month_columns(table, months)
    if (column := table.use("year")) is not None:
        years = _years(table, column)
        if table.find("duration") is not None or _one_row_a_year(table, years):
            return _annual(table, years)
    date_column = _date_column(table)
    if date_column is not None:
        return _by_date(table, date_column)
    if column is not None:
        if table.find("month") is None and table.find("day_of_year") is None:
            return _annual(table, years)
        if table.find("month") is not None and table.find("day") is None:
            year, month = _years_and_months(table)
            return _monthly(table, (year - 1970) * 12 + month - 1)
        return _dated(table, None)
    if len(columns := _numbered(table, dates.read_year)) >= 3:
        return _year_columns(table, columns)
    if table.has_headings and all(map(dates.read_year, table.texts(0))):
        table.roles[0] = ("year", 0)
        return read_layout(table)
    raise table.lacks("date", "year", "month", "day", "depth")


def _dates_are_monthly(table: Table) -> bool:
    """Tell a row a month from a column for each of thirty numbered gauges."""
    column = table.find("date")
    if column is None:
        return False
    times = dates.read_times(table.texts(column)[:400], table.options.date_order or "dmy")
    known = times[times != dates.NO_TIME].astype("datetime64[m]")
    return len(np.unique(known)) <= 12.5 * len(np.unique(known.astype("datetime64[Y]")))
