"""A tool's options as Processing parameters."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)

from rain_raster.i18n import tr
from rain_raster.tools.spec import Kind, Option, Tool

COLUMNS, LOAD = "COLUMNS", "LOAD"
_PLAIN = {
    Kind.RASTER: QgsProcessingParameterRasterLayer,
    Kind.CRS: QgsProcessingParameterCrs,
    Kind.EXTENT: QgsProcessingParameterExtent,
    Kind.POINT: QgsProcessingParameterPoint,
    Kind.OUT_RASTER: QgsProcessingParameterRasterDestination,
    Kind.OUT_LAYER: QgsProcessingParameterVectorDestination,
}


def file_id(option: Option) -> str:
    """Return the id of the parameter that takes a table as a file, for QGIS may misread it."""
    return f"{option.id}_FILE"


def _filter(option: Option) -> str:
    return ";;".join(f"{name.upper()} (*.{name})" for name in option.formats)


def _number(option: Option) -> Any:
    types = QgsProcessingParameterNumber.Type
    kind = types.Integer if option.kind is Kind.INTEGER else types.Double
    parameter = QgsProcessingParameterNumber(
        option.id, option.label, kind, option.default, not option.required
    )
    if option.low is not None:
        parameter.setMinimum(option.low)
    if option.high is not None:
        parameter.setMaximum(option.high)
    return parameter


def _definition(option: Option) -> Any:
    head, kind, optional = (option.id, option.label), option.kind, not option.required
    if kind in _PLAIN:
        return _PLAIN[kind](*head, optional=optional)
    if kind in (Kind.TABLE, Kind.LAYER):
        sources = QgsProcessing.SourceType
        types = [sources.TypeVector if kind is Kind.TABLE else sources.TypeVectorAnyGeometry]
        return QgsProcessingParameterFeatureSource(
            *head, types, optional=optional or kind is Kind.TABLE
        )
    if kind is Kind.COLUMN:
        return QgsProcessingParameterField(*head, None, option.parent.upper(), optional=True)
    if kind is Kind.ATLAS:
        return QgsProcessingParameterFile(*head, QgsProcessingParameterFile.Behavior.Folder)
    if kind is Kind.FILE:
        return QgsProcessingParameterFile(*head, optional=optional, fileFilter=_filter(option))
    if kind is Kind.FLAG:
        return QgsProcessingParameterBoolean(*head, False)
    if kind is Kind.CHOICE:
        optional = option.default is None
        return QgsProcessingParameterEnum(
            *head, list(option.choices), option.many, option.default, optional, True
        )
    if kind is Kind.OUT_FOLDER:
        return QgsProcessingParameterFolderDestination(
            *head, None, optional, option.required or option.by_default
        )
    if kind is Kind.OUT_FILE:
        return QgsProcessingParameterFileDestination(
            *head, _filter(option), None, optional, option.name == "out"
        )
    if kind in (Kind.NUMBER, Kind.INTEGER) and not option.many:
        return _number(option)
    return QgsProcessingParameterString(*head, option.default, optional=optional)


def _described(parameter: Any, text: str, *, advanced: bool = False) -> Any:
    parameter.setHelp(text)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def definitions(tool: Tool) -> list[Any]:
    """Return a tool's parameters, each with its help."""
    found = []
    for option in tool.options:
        text = option.help or option.label
        if option.many and option.kind not in (Kind.CHOICE, Kind.TABLE):
            text = f"{option.explanation} {tr('Separate several with semicolons.')}"
        found.append(_described(_definition(option), text, advanced=option.advanced))
        if option.kind is Kind.TABLE:
            label = tr("… or as a file: {label}", label=option.label)
            text = tr(
                "A file just as the agency sent it, or a zip or the path of a folder of them."
            )
            found.append(
                _described(
                    # QGIS's own filter, *.*, refuses a folder.
                    QgsProcessingParameterFile(
                        file_id(option), label, optional=True, fileFilter="* (*)"
                    ),
                    text,
                    advanced=option.advanced,
                )
            )
    if any(option.kind is Kind.COLUMN for option in tool.options):
        parameter = QgsProcessingParameterString(COLUMNS, tr("Columns of a file"), optional=True)
        found.append(
            _described(
                parameter,
                tr("By heading or number, such as year=1; month=2; day=3; depth=4"),
                advanced=True,
            )
        )
    if any(option.kind in (Kind.OUT_FOLDER, Kind.OUT_FILE) for option in tool.options):
        label = tr("Add the results to the project")
        found.append(_described(QgsProcessingParameterBoolean(LOAD, label, True), label))
    return found
