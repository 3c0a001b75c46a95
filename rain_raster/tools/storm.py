"""The tools for basins: storm and reduction."""

from __future__ import annotations

import datetime

from .. import defaults
from ..errors import RainRasterError
from ..i18n import tr
from ..units import minutes, parse_duration
from . import common
from .spec import Kind, Option, Outcome, Tool, Values, given

_PATTERNS = (
    "instantaneous",
    "instantaneous-rescaled",
    "alternating",
    "triangular",
    "rectangular",
    "pilgrim",
    "huff",
)


def _storm(values: Values) -> Outcome:
    from ..api.storm import design_storms
    from ..storm.exports import check_format

    check_format(values["out"])
    try:
        start = datetime.datetime.fromisoformat(values.get("start") or defaults.STORM_START)
    except ValueError:
        raise RainRasterError(
            tr("'{text}' is not a start. Write it like 2000-01-01 06:00.", text=values["start"])
        ) from None
    if str(values.get("reduction")).lower() == tr("none"):
        values = {**values, "reduction": "none"}
    storms = design_storms(
        values["atlas"],
        values["basin"],
        **given(
            values,
            "duration",
            "risk",
            "pmp",
            "pattern",
            "peak",
            "reduction",
            "name_field",
            "record",
            "quartile",
            "probability",
        ),
        **given(
            values,
            length_km="length",
            drop_m="drop",
            return_period_yr="return_period",
            life_yr="life",
        ),
        step_min=minutes(parse_duration(values["step"])) if values.get("step") else None,
        **common.model(values),
        read=common.reading(values),
        year=common.year_rule(values),
    )
    sheet = [storms.save_sheet(values["report"])] if values.get("report") else []
    files = [storms.save(values["out"], start=start, **given(values, unit="out_unit")), *sheet]
    files += [storms.summary().save(values["summary"])] if values.get("summary") else []
    return Outcome(files, lines=[storm.describe() for storm in list(storms)[:10]])


def _reduction(values: Values) -> Outcome:
    from ..api.reduction import calibrate_reduction

    options = given(values, "stations", "method", "duration", "storms", max_area_km2="max_area")
    return Outcome(
        calibrate_reduction(
            values["records"], values["out"], **options, read=common.reading(values)
        ).files
    )


def _storm_options() -> list[Option]:
    kirpich = tr("For Kirpich's formula, instead of a duration: a number, or the name of a field.")
    formats = tr(".csv; .inp or .dat for SWMM; for HEC-HMS, .txt to paste or, with hecdss, .dss.")
    return [
        common.atlas_option(),
        Option("basin", Kind.LAYER, tr("Basins"), required=True),
        Option(
            "name_field",
            Kind.COLUMN,
            tr("Field of the basins' names"),
            tr("Guessed if left out."),
            parent="basin",
        ),
        common.duration_option(required=False),
        Option("length", Kind.TEXT, tr("Channel length (km)"), kirpich),
        Option("drop", Kind.TEXT, tr("Channel drop (m)"), kirpich),
        common.period_option(),
        *common.risk_options(),
        Option("pmp", Kind.CHOICE, tr("The PMP instead"), choices=("hershfield", "synthetic")),
        Option(
            "step",
            Kind.DURATION,
            tr("Step (min)"),
            tr("A twelfth of the duration or less, if left out."),
        ),
        Option(
            "pattern",
            Kind.CHOICE,
            tr("Pattern"),
            tr("pilgrim and huff need a record."),
            defaults.PATTERN,
            choices=_PATTERNS,
        ),
        Option(
            "peak",
            Kind.NUMBER,
            tr("Share of the storm before its peak"),
            default=defaults.PEAK,
            low=0,
            high=1,
        ),
        Option(
            "reduction",
            Kind.TEXT,
            tr("Areal reduction"),
            tr(
                "none, coda, zimmermann, a factor, or a file: a table of factors, or the reduction "
                "tool's."
            ),
            defaults.REDUCTION,
            usual=("none", "coda", "zimmermann"),
        ),
        Option("record", Kind.TABLE, tr("Sub-daily record for the pattern"), advanced=True),
        Option(
            "quartile",
            Kind.INTEGER,
            tr("Huff's quartile"),
            tr("The commonest if left out."),
            low=1,
            high=4,
            advanced=True,
        ),
        Option(
            "probability",
            Kind.NUMBER,
            tr("Probability of Huff's curve"),
            default=defaults.HUFF_PROBABILITY,
            low=0,
            high=1,
            advanced=True,
        ),
        Option(
            "start",
            Kind.TEXT,
            tr("Start, for the formats with dates"),
            default=defaults.STORM_START,
            advanced=True,
        ),
        *common.model_options(),
        *(
            option
            for option in common.year_options()
            if option.name in ("year_start", "completeness")
        ),
        *common.reading_options("record", ("date", "time", "depth")),
        Option(
            "out",
            Kind.OUT_FILE,
            tr("Hyetographs"),
            formats,
            required=True,
            formats=("csv", "inp", "dat", "txt", "dss"),
        ),
        Option(
            "out_unit",
            Kind.CHOICE,
            tr("Unit of the hyetographs"),
            tr("SWMM reads an .inp file's depths as inches if the project's flows are in CFS."),
            defaults.OUT_UNIT,
            choices=("mm", "in"),
        ),
        Option("summary", Kind.OUT_FILE, tr("Table of the basins' depths"), formats=("csv",)),
        Option("report", Kind.OUT_FILE, tr("Calculation sheet"), formats=("html",)),
    ]


def tools() -> list[Tool]:
    """Describe the tools."""
    methods = tr(
        "thiessen fits CoDA to rings around each storm's core; correlogram fits Zimmermann's curve."
    )
    reduction = [
        common.records_option("records", tr("Simultaneous series of a network")),
        common.stations_option(),
        Option(
            "method",
            Kind.CHOICE,
            tr("Method"),
            methods,
            defaults.REDUCTION_METHOD,
            choices=("thiessen", "correlogram"),
        ),
        common.durations_option(required=False),
        Option(
            "storms",
            Kind.INTEGER,
            tr("Number of storms"),
            default=defaults.REDUCTION_STORMS,
            low=3,
            advanced=True,
        ),
        Option(
            "max_area",
            Kind.NUMBER,
            tr("Largest area (km²)"),
            default=defaults.REDUCTION_AREA_KM2,
            low=50,
            advanced=True,
        ),
        *common.reading_options("records", common.RECORD),
        Option("out", Kind.OUT_FILE, tr("Reduction file"), required=True, formats=("json",)),
    ]
    return [
        Tool(
            "storm",
            "basin_storm",
            "design",
            tr("Design storm for basins"),
            tr(
                "Averages the design depth over each basin, reduces it for area, spreads it in "
                "time, and writes it for SWMM or HEC-HMS."
            ),
            _storm_options(),
            _storm,
        ),
        Tool(
            "reduction",
            "calibrate_reduction",
            "records",
            tr("Calibrate areal reduction"),
            tr("Measures how the largest storms of a network thin out with area."),
            reduction,
            _reduction,
        ),
    ]
