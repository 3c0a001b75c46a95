"""Storms in the forms that runoff models read.

SWMM stamps rain at the start of its step, and HEC-HMS at the end. A short last step is written
as a whole one, since both need equal steps.
"""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from textwrap import wrap
from typing import Any

from ..cautions import SEPARATOR, joined
from ..errors import RainRasterError
from ..files import PathLike, distinct, staged_file, write_text
from ..i18n import tr
from ..rows import Rows
from .design import Storm

FORMATS = (".csv", ".inp", ".dat", ".dss", ".txt")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DSS_INTERVALS = {
    **{step: f"{step}Minute" for step in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)},
    **{60 * hours: f"{hours}Hour" for hours in (1, 2, 3, 4, 6, 8, 12)},
    1440: "1Day",
}


def model_ids(storms: Sequence[Storm]) -> list[str]:
    """Return the basins' names as distinct ASCII words, which no model can misread."""
    plain = (
        unicodedata.normalize("NFKD", s.name).encode("ascii", "ignore").decode() for s in storms
    )
    return distinct([re.sub(r"\W+", "_", name).strip("_")[:40] or "basin" for name in plain])


def _clock(minutes: float) -> str:
    return f"{int(minutes // 60)}:{int(minutes % 60):02}"


def _stamps(storm: Storm, start: datetime.datetime, *, at_end: bool) -> list[datetime.datetime]:
    step = datetime.timedelta(minutes=storm.step_min)
    return [start + (index + at_end) * step for index in range(len(storm.steps_mm))]


def _filed(storm: Storm) -> dict[str, Any]:
    """Return the columns that say where a storm came from."""
    return {key: value for key, value in storm.origin.items() if key != "citation"}


def summary(storms: Sequence[Storm]) -> Rows:
    """Return a row a basin, with each factor of its depth."""
    own = ("edges_min", "steps_mm", "cautions", "origin")
    return Rows.of(
        [
            {
                **{key: value for key, value in vars(storm).items() if key not in own},
                "peak_mm_h": float(storm.intensity_mm_h.max()),
                **_filed(storm),
                "cautions": joined(storm.cautions),
            }
            for storm in storms
        ]
    )


def hyetographs(storms: Sequence[Storm]) -> Rows:
    """Return every basin's steps in one table. Its cautions stand in its first row."""
    rows = [
        [
            *row,
            storm.name,
            storm.duration_min,
            *_filed(storm).values(),
            "" if index else joined(storm.cautions),
        ]
        for storm in storms
        for index, row in enumerate(storm.hyetograph().values)
    ]
    added = ["basin", "duration_min", *_filed(storms[0]), "cautions"]
    return Rows([*storms[0].hyetograph().columns, *added], list(rows))


def _ascii(text: str) -> str:
    signs = str.maketrans({"×": "x", "−": "-", "–": "-", "μ": "mu", "σ": "sigma", "…": "..."})
    plain = unicodedata.normalize("NFKD", text.translate(signs)).encode("ascii", "ignore").decode()
    return re.sub(r"[^ -~]+", " ", plain)


def _comments(storm: Storm, mark: str) -> list[str]:
    """Return a storm's evidence as comments that no user's text can break out of."""
    return [f"{mark} {line}" for text in storm.evidence() for line in wrap(_ascii(text), 100)]


def swmm_sections(storms: Sequence[Storm]) -> str:
    """Return the [RAINGAGES] and [TIMESERIES] sections of an ``.inp`` file."""
    gauges = [
        "[RAINGAGES]",
        ";; Depths are in mm, so the project must use SI flow units (CMS, LPS or MLD).",
    ]
    series = [
        "[TIMESERIES]",
        ";; Name, hours:minutes from the simulation's start to the START of each step, mm",
    ]
    for name, storm in zip(model_ids(storms), storms):
        gauges.append(f"{name} VOLUME {_clock(storm.step_min)} 1.0 TIMESERIES {name}")
        series += _comments(storm, ";;")
        steps = enumerate([*storm.steps_mm, 0.0])
        series += [f"{name} {_clock(index * storm.step_min)} {depth:.6f}" for index, depth in steps]
    return "\n".join([*gauges, "", *series, ""])


def swmm_rain_file(storms: Sequence[Storm], start: datetime.datetime, file_name: str) -> str:
    """Return a rain file, whose comment has the [RAINGAGES] line that reads it."""
    names, shown = model_ids(storms), re.sub(r'[^ -~]|"', "_", file_name)
    lines = [
        "; Gauge, year, month, day, hour and minute at the START of each step, depth in mm. In "
        "[RAINGAGES]:",
        f'; {names[0]} VOLUME {_clock(storms[0].step_min)} 1.0 FILE "{shown}" {names[0]} MM',
    ]
    for name, storm in zip(names, storms):
        steps = zip(_stamps(storm, start, at_end=False), storm.steps_mm)
        lines += [f"{name} {time:%Y %m %d %H %M} {depth:.6f}" for time, depth in steps]
    # SWMM tells the format from the first five lines, so the evidence comes last.
    return "\n".join([*lines, *(line for storm in storms for line in _comments(storm, ";")), ""])


def hms_table(storms: Sequence[Storm], start: datetime.datetime) -> Rows:
    """Return incremental depths to paste into an HEC-HMS precipitation gage, a column a basin."""
    longest = max(storms, key=lambda storm: len(storm.steps_mm))
    rows = [
        [
            f"{time.day:02}{_MONTHS[time.month - 1]}{time:%Y, %H:%M}",
            *(round(float(storm.steps_mm[index : index + 1].sum()), 4) for storm in storms),
        ]
        for index, time in enumerate(_stamps(longest, start, at_end=True))
    ]
    return Rows([tr("End of step"), *(f"{storm.name} (mm)" for storm in storms)], list(rows))


def _with_notes(table: Rows, storms: Sequence[Storm]) -> Rows:
    """Add a last column with the storms' evidence, spread down the rows that there are."""
    lines = list(dict.fromkeys(line for storm in storms for line in storm.evidence()))
    each = -(-len(lines) // len(table))
    notes = [SEPARATOR.join(lines[row * each : (row + 1) * each]) for row in range(len(table))]
    return Rows(
        [*table.columns, tr("Notes")], [[*row, text] for row, text in zip(table.values, notes)]
    )


def _write_dss(storms: Sequence[Storm], start: datetime.datetime, path: PathLike) -> None:
    try:
        from hecdss import HecDss, RegularTimeSeries, Text
    except (ImportError, OSError) as error:
        raise RainRasterError(
            tr(
                "A .dss file needs the package hecdss, Rain Raster's extra 'hecdss'. Without it, "
                "write a .txt table and paste that into HEC-HMS."
            )
        ) from error
    interval = _DSS_INTERVALS.get(int(storms[0].step_min))
    if interval is None:
        raise RainRasterError(
            tr(
                "HEC-DSS has no step of {step:g} min. Use one of: {steps}.",
                step=storms[0].step_min,
                steps=", ".join(map(str, _DSS_INTERVALS)),
            )
        )
    HecDss.set_global_debug_level(0)
    with staged_file(path) as scratch, HecDss(str(scratch)) as file:
        for name, storm in zip(model_ids(storms), storms):
            record = RegularTimeSeries.create(
                storm.steps_mm.tolist(),
                times=_stamps(storm, start, at_end=True),
                units="MM",
                data_type="PER-CUM",
                interval=interval,
                path=f"/RAIN RASTER/{name}/PRECIP-INC//{interval}/DESIGN/",
            )
            notes = Text.create(
                f"/RAIN RASTER/{name}/NOTES///DESIGN/", "\n".join(map(_ascii, storm.evidence()))
            )
            if file.put(record) or file.put(notes):
                raise OSError(f"hecdss could not store {name}")


def check_format(path: PathLike) -> str:
    """Return a file's extension, if it is one of `FORMATS`."""
    if (ending := Path(path).suffix.lower()) not in FORMATS:
        raise RainRasterError(
            tr(
                "{path}: a storm is written as one of {formats}.",
                path=path,
                formats=", ".join(FORMATS),
            )
        )
    return ending


def export(storms: Sequence[Storm], path: PathLike, start: datetime.datetime) -> Path:
    """Write storms of one step in the format of the file's extension."""
    ending = check_format(path)
    if ending == ".csv":
        return hyetographs(storms).save(path)
    if ending == ".txt":
        return _with_notes(hms_table(storms, start), storms).save(path, "\t")
    if ending == ".dss":
        _write_dss(storms, start, path)
        return Path(path)
    return write_text(
        path,
        swmm_sections(storms)
        if ending == ".inp"
        else swmm_rain_file(storms, start, Path(path).name),
    )
