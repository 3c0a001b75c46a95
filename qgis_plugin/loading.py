"""Adding results to the project, named, styled and grouped."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerMetadata,
    QgsMarkerSymbol,
    QgsMessageLog,
    QgsPalLayerSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtXml import QDomDocument

from rain_raster.atlas.store import Store
from rain_raster.cautions import SEPARATOR
from rain_raster.gis.rasters import open_raster
from rain_raster.i18n import tr
from rain_raster.report.layer_style import style_of
from rain_raster.tools.spec import Outcome

from .environment import NAME
from .locks import file_of

OURS = "rain_raster/result"
_ATLAS_RASTERS = (
    "extrapolation",
    "zone",
    "mean",
    "sd",
    "cv",
    "mean_ln",
    "sd_ln",
    "a_prime",
    "c_prime",
    "pmp_hershfield",
    "pmp_synthetic",
)
_MOST_LAYERS = 40
_LABELS_FROM_SCALE = 1_500_000


@dataclass(frozen=True)
class Entry:
    """A file to load: its group, its place in the group, and whether it is shown at first."""

    path: Path
    group: str
    rank: int = 0
    visible: bool = True


def atlas_entries(folder: Path) -> list[Entry]:
    """Return an atlas's layers."""
    store, group = Store(folder), tr("Atlas: {name}", name=folder.name)
    rasters = [name for name in _ATLAS_RASTERS if name in store.rasters]
    entries = [
        Entry(store.path(name), group, rank, name == "mean") for rank, name in enumerate(rasters, 1)
    ]
    examples = [
        Entry(folder / "sample_layers" / name, group, 0, False)
        for name in ("culverts.geojson", "basins.geojson")
    ]
    return [
        *(entry for entry in examples if entry.path.exists()),
        Entry(folder / "gauges.gpkg", group),
        *entries,
    ]


def entries_of(outcome: Outcome) -> list[Entry]:
    """Return the layers among a tool's results. Of several rasters, the first is shown."""
    entries = atlas_entries(outcome.atlas) if outcome.atlas else []
    rasters = [path for path in outcome.files if path.suffix in (".tif", ".tiff")]
    vectors = [
        path for path in outcome.files if path.suffix in (".gpkg", ".shp", ".geojson", ".csv")
    ]
    entries += [Entry(path, NAME) for path in vectors[:_MOST_LAYERS]]
    return entries + [Entry(path, NAME, 1, path == rasters[0]) for path in rasters[:_MOST_LAYERS]]


def _label(layer: Any, field: str, *, from_scale: float = 0) -> None:
    text, settings = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(7.5)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.6)
    settings.setFormat(text)
    settings.fieldName = field
    settings.scaleVisibility, settings.minimumScale = bool(from_scale), from_scale
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _style_gauges(layer: Any) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, test, marker in (
        (tr("Gauges used"), "!=", {"color": "#000000", "outline_color": "#ffffff", "size": "1.9"}),
        (
            tr("Gauges left out"),
            "=",
            {"name": "cross2", "outline_color": "#d55e00", "outline_width": "0.4"},
        ),
    ):
        symbol = QgsMarkerSymbol.createSimple(marker)
        root.appendChild(
            QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"\"verdict\" {test} 'rejected'", label)
        )
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.setName(tr("Gauges"))
    _label(layer, "station", from_scale=0 if layer.featureCount() < 200 else _LABELS_FROM_SCALE)


def _log_unless(styled: bool, path: Path) -> None:
    if not styled:
        QgsMessageLog.logMessage(tr("{path} could not be styled.", path=path), NAME)


def _describe(layer: Any, path: Path) -> None:
    """Put a raster's origin and cautions where QGIS shows a layer's metadata."""
    with open_raster(path) as raster:
        tags = raster.tags
    metadata = layer.metadata()
    metadata.setAbstract(
        "; ".join(filter(None, map(tags.get, ("method", "atlas", "date", "software"))))
    )
    texts = filter(None, tags.get("cautions", "").split(SEPARATOR))
    metadata.setConstraints([QgsLayerMetadata.Constraint(text, tr("Cautions")) for text in texts])
    layer.setMetadata(metadata)


def apply_style(layer: Any) -> None:
    """Name and style one of our files. A style saved beside it wins."""
    path = file_of(layer)
    layer.setCustomProperty(OURS, True)
    if path is None or not layer.isValid():
        return
    if isinstance(layer, QgsRasterLayer):
        title, qml = style_of(path)
        layer.setName(title)
        _describe(layer, path)
        if not path.with_suffix(".qml").exists():
            document = QDomDocument()
            document.setContent(qml)
            styled, _ = layer.importNamedStyle(document)
            _log_unless(styled, path)
    elif path.name == "gauges.gpkg":
        _style_gauges(layer)
    elif path.with_suffix(".qml").exists():  # Processing loads vectors without their styles
        _, styled = layer.loadNamedStyle(str(path.with_suffix(".qml")))
        _log_unless(styled, path)
    layer.triggerRepaint()


def restyle(layer: Any) -> None:
    """Fit the classes of a layer that we loaded to its file's new values."""
    if layer.customProperty(OURS) and isinstance(layer, QgsRasterLayer):
        name = layer.name()
        apply_style(layer)
        layer.setName(name)


def settle(layer: Any, entry: Entry, project: Any) -> None:
    """Style a layer of the project and move it to its group, in place of an earlier copy."""
    apply_style(layer)
    for other in list(project.mapLayers().values()):
        if other is not layer and other.customProperty(OURS) and file_of(other) == file_of(layer):
            project.removeMapLayer(other.id())
    root = project.layerTreeRoot()
    stray = root.findLayer(layer.id())
    # Design maps go above the atlases, whose opaque fields would hide them.
    below = entry.group != NAME and root.children()[:1] == [root.findGroup(NAME)]
    group = root.findGroup(entry.group) or root.insertGroup(int(below), entry.group)
    ranks = [int(node.customProperty(OURS, 0)) for node in group.children()]
    node = group.insertLayer(sum(rank < entry.rank for rank in ranks), layer)
    node.setCustomProperty(OURS, entry.rank)
    node.setItemVisibilityChecked(entry.visible)
    if stray is not None:
        stray.parent().removeChildNode(stray)
    for each in (group, *group.children()):
        for state in (False, True):  # the panel follows a change, and misses a node's first state
            each.setExpanded(each.itemVisibilityChecked() == state)


def load(entries: list[Entry]) -> list[Any]:
    """Add files to the current project."""
    project, layers = QgsProject.instance(), []
    for entry in entries:
        kind = QgsRasterLayer if entry.path.suffix == ".tif" else QgsVectorLayer
        layers.append(project.addMapLayer(kind(str(entry.path), entry.path.stem), False))
        settle(layers[-1], entry, project)
    return layers
