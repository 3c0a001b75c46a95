"""The tools that come after the atlas: risk, overlay and publish."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..i18n import tr
from . import common
from .spec import Kind, Option, Outcome, Tool, Values, given


def _risk(values: Values) -> Outcome:
    from ..api.risk import map_risk

    options = given(
        values,
        "storm",
        "readings",
        "value",
        "risk",
        "classes",
        depth_mm="depth",
        return_period_yr="return_period",
        life_yr="life",
    )
    return Outcome(
        map_risk(
            values["atlas"],
            values["duration"],
            values["out"],
            **options,
            **common.model(values),
            read=common.reading(values),
        )
    )


def _overlay(values: Values) -> Outcome:
    from ..api.overlay import overlay

    options = given(
        values,
        "duration",
        "depth",
        "raster",
        "classes",
        return_period_yr="return_period",
        design_intensity_mm_h="design_intensity",
    )
    overlay(values["atlas"], values["layer"], values["out"], **options, **common.model(values))
    return Outcome([Path(values["out"])])


def _publish(values: Values) -> Outcome:
    from ..api.publish import publish

    options = given(
        values,
        "duration",
        "intensity",
        "title",
        "credit",
        "one_scale",
        "web",
        "reference",
        return_period_yr="return_period",
    )
    return Outcome(publish(values["atlas"], values["out"], **options, **common.model(values)))


def _risk_options() -> list[Option]:
    return [
        common.atlas_option(),
        common.duration_option(required=True),
        Option(
            "depth",
            Kind.NUMBER,
            tr("Depth (mm)"),
            tr("Maps its return period and, with a design life, its chance."),
            low=0,
        ),
        Option("storm", Kind.RASTER, tr("Or an observed storm's raster (mm)")),
        Option("readings", Kind.TABLE, tr("Or its gauge readings (mm)")),
        Option(
            "value",
            Kind.COLUMN,
            tr("Rain column"),
            tr("May be left out if only one could be meant."),
            parent="readings",
        ),
        *common.risk_options(),
        common.period_option(tr("Maps the design depth, as an accepted risk does.")),
        Option(
            "classes",
            Kind.NUMBER,
            tr("Thresholds of the hazard classes"),
            tr("In the main raster's unit: years or mm."),
            many=True,
        ),
        *common.model_options(),
        *common.reading_options("readings", common.PLACE),
        common.folder_option(),
    ]


def _overlay_options() -> list[Option]:
    return [
        common.atlas_option(),
        Option("layer", Kind.LAYER, tr("Districts, roads or assets"), required=True),
        common.duration_option(required=False),
        common.period_option(),
        common.depth_option(),
        Option("raster", Kind.RASTER, tr("Or a raster, such as a risk map")),
        Option(
            "classes",
            Kind.NUMBER,
            tr("Thresholds of the hazard classes"),
            tr("Adds the area or length in each class."),
            many=True,
        ),
        Option(
            "design_intensity",
            Kind.TEXT,
            tr("Design intensity (mm/h)"),
            tr("A number, or the name of a field. Adds the return period at which it is exceeded."),
        ),
        *common.model_options(),
        Option("out", Kind.OUT_LAYER, tr("Layer with the new fields"), required=True),
    ]


def tools() -> list[Tool]:
    """Describe the tools."""
    publish = [
        common.atlas_option(),
        common.durations_option(required=False),
        common.periods_option(required=False),
        Option("intensity", Kind.FLAG, tr("Intensity (mm/h) instead of depth (mm)")),
        Option("title", Kind.TEXT, tr("Title")),
        Option(
            "credit",
            Kind.TEXT,
            tr("Sources"),
            tr("Whose data these are. The input files' names if left out."),
        ),
        Option(
            "web",
            Kind.FLAG,
            tr("Also a web page"),
            tr("Click a place, get its table. It needs no server and no network."),
        ),
        Option(
            "reference",
            Kind.LAYER,
            tr("Layers to draw on the web page"),
            tr("Such as rivers and towns. Only their shapes and names are published."),
            many=True,
        ),
        Option("one_scale", Kind.FLAG, tr("One colour scale for all durations"), advanced=True),
        *common.model_options(),
        replace(common.folder_option(), lasting=tr("Published atlas")),
    ]
    return [
        Tool(
            "risk",
            "risk_map",
            "risk",
            tr("Risk maps"),
            tr(
                "Maps the return period of a depth or of an observed storm, its chance within a "
                "design life, the depth for an accepted risk, and hazard classes."
            ),
            _risk_options(),
            _risk,
        ),
        Tool(
            "overlay",
            "overlay",
            "risk",
            tr("Overlay districts, roads or assets"),
            tr(
                "Adds to each feature the mean and maximum design rain, its area or length in each "
                "class, and the return period of its design intensity."
            ),
            _overlay_options(),
            _overlay,
        ),
        Tool(
            "publish",
            "publish_atlas",
            "risk",
            tr("Publish an atlas"),
            tr(
                "Writes a PDF atlas, Cloud-Optimised GeoTIFFs with bounds and styles, isohyets and "
                "gauge tables. In QGIS, it also adds a print layout."
            ),
            publish,
            _publish,
        ),
    ]
