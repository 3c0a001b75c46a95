"""One synthetic daily record, and the means to lay it out and read it back."""

import calendar
import datetime

import numpy as np

import rain_raster as rr

DAYS = [datetime.date(2000, 1, 1) + datetime.timedelta(n) for n in range(1096)]
RAIN = dict(zip(DAYS, np.random.default_rng(0).gamma(0.3, 20, len(DAYS)).round(1).tolist()))
YEARS = (2000, 2001, 2002)
MAXIMA = {year: max(rain for day, rain in RAIN.items() if day.year == year) for year in YEARS}
MONTHS = ["Ene", "Feb", "Mar", "Abr", "May", "Jun", "Jul", "Ago", "Set", "Oct", "Nov", "Dic"]


def lines(head, form):
    return "\n".join([*filter(None, [head]), *(form(day, rain) for day, rain in RAIN.items())])


def month(year, number):
    return [
        RAIN[datetime.date(year, number, day + 1)]
        for day in range(calendar.monthrange(year, number)[1])
    ]


def comma(number):
    return str(number).replace(".", ",")


def join(*cells):
    return ";".join(map(str, cells))


def read(tmp_path, text, encoding="utf-8", name="gauge.csv", **options):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return rr.annual_maxima(tmp_path / name, read=rr.ReadOptions(**options))


def by_year(rows):
    return dict(zip(rows["year"], rows["depth_mm"]))
