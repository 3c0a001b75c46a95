"""The tools that read design rain from an atlas: intensity, pmp and query."""

from __future__ import annotations

from ..errors import RainRasterError
from ..i18n import tr
from . import common
from .spec import Kind, Option, Outcome, Tool, Values, given


def _intensity(values: Values) -> Outcome:
    from ..api.atlas import Atlas

    options = {**given(values, "depth", "bounds"), **common.model(values)}
    return Outcome(
        Atlas(values["atlas"]).intensity(
            values["duration"], values["return_period"], values["out"], **options
        )
    )


def _pmp(values: Values) -> Outcome:
    from ..api.atlas import Atlas

    options = given(values, "method", "change_factor")
    return Outcome(Atlas(values["atlas"]).pmp(values["duration"], values["out"], **options))


def _query(values: Values) -> Outcome:
    from ..api.atlas import Atlas

    if len(given(values, "at", "points")) != 1:
        raise RainRasterError(tr("Give either one point (--at) or a table of points (--points)."))
    atlas = Atlas(values["atlas"])
    options = {
        **given(values, "duration", return_period_yr="return_period"),
        **common.model(values),
    }
    if values.get("at"):
        return common.tabled(atlas.query(*values["at"], **options), values)
    return common.tabled(
        atlas.query_points(values["points"], **options, read=common.reading(values)), values
    )


def tools() -> list[Tool]:
    """Describe the tools."""
    out = Option(
        "out",
        Kind.OUT_RASTER,
        tr("Output raster"),
        tr("Several rasters need a folder."),
        required=True,
        folder=True,
    )
    intensity = [
        common.atlas_option(),
        common.durations_option(required=True),
        common.periods_option(required=True),
        common.depth_option(),
        Option("bounds", Kind.FLAG, tr("Also write the 90 % bounds")),
        *common.model_options(),
        out,
    ]
    pmp = [
        common.atlas_option(),
        common.durations_option(required=True),
        Option(
            "method",
            Kind.CHOICE,
            tr("PMP method"),
            default=["hershfield"],
            choices=("hershfield", "synthetic"),
            many=True,
            multiplies=True,
        ),
        common.change_option(),
        out,
    ]
    query = [
        common.atlas_option(),
        Option("points", Kind.TABLE, tr("Points")),
        Option("at", Kind.POINT, tr("One point")),
        common.durations_option(required=False),
        common.periods_option(required=False),
        *common.model_options(),
        *common.reading_options("points", common.PLACE),
        Option("out", Kind.OUT_FILE, tr("Output table"), formats=("csv",)),
    ]
    return [
        Tool(
            "intensity",
            "intensity_raster",
            "design",
            tr("Intensity raster"),
            tr("Writes the design intensity or depth for any durations and return periods."),
            intensity,
            _intensity,
        ),
        Tool(
            "pmp",
            "pmp_raster",
            "design",
            tr("PMP raster"),
            tr("Writes the probable maximum precipitation for any durations."),
            pmp,
            _pmp,
        ),
        Tool(
            "query",
            "query_points",
            "design",
            tr("Design rain at points"),
            tr("Tabulates intensity, depth, its 90 % bounds and the PMP at one point or many."),
            query,
            _query,
        ),
    ]
