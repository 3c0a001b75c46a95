"""The three ways to a basin: a click on its outlet, a drawing, or the selection."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsProcessing,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSignalBlocker, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel, QLineEdit, QVBoxLayout, QWidget
from qgis.utils import iface

from rain_raster import defaults
from rain_raster.basin.layer import LENGTH, PATH
from rain_raster.errors import RainRasterError
from rain_raster.gis.shapes import as_layer
from rain_raster.i18n import tr
from rain_raster.units import parse_number

from ..events import EVENTS
from ..folders import OURS
from ..loading import show_alone
from ..processing.values import crs_text
from .draw_tool import DrawTool
from .drawn_basins import DrawnBasins, plain_fields
from .pick_tool import PickTool
from .state import State
from .widgets import button, choices, row

_LIKE_A_DEM = re.compile(r"(?i)dem|mde|mdt|dtm|dsm|srtm|elev|alos|lidar|relie")
_DEGREES = "EPSG:4326"


def _is_dem(layer: Any) -> bool:
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        return False
    shaded = layer.renderer() is not None and layer.renderer().type() == "hillshade"
    return layer.bandCount() < 3 and (shaded or not layer.customProperty(OURS))


def _has_cuts(layer: Any) -> bool:
    lines = QgsWkbTypes.GeometryType.LineGeometry
    ours = layer.customProperty(OURS)
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == lines and not ours


def _extent(layer: Any, crs: Any) -> Any:
    way = QgsCoordinateTransform(layer.crs(), crs, QgsProject.instance())
    try:
        return way.transformBoundingBox(layer.extent())
    except QgsCsException:
        return layer.extent()


class BasinSource(QWidget):
    """Puts a basin into the state, with its figures where there is an elevation model."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._canvas = state, iface.mapCanvas()
        self._waiting: Any = None
        self._measured: Any = None
        self.drawn, self.tool = DrawnBasins(self), DrawTool(self._canvas)
        self.outlet = PickTool(self._canvas, tr("Click an outlet"), "#0072b2")
        self.path = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.path.setStrokeColor(QColor("#0072b2"))
        self.path.setWidth(2)
        self.draw = button(tr("Draw a basin"), self._start_drawing)
        self.draw.setCheckable(True)
        self.tool.setButton(self.draw)
        self.selected = button(tr("Use the selection"), self._use_selection)
        self.dem, self.cuts, self.snap = choices([]), choices([]), QLineEdit()
        self.snap.setPlaceholderText(f"{defaults.SNAP_M:g}")
        self.snap.setFixedWidth(6 * self.fontMetrics().averageCharWidth())
        layout, terrain = QVBoxLayout(self), row(self.dem, self.cuts)
        terrain.setStretch(0, 1)
        terrain.setStretch(1, 1)
        terrain.addLayout(row(QLabel(tr("Snap (m)")), self.snap))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.outlet.switch, self.draw, self.selected))
        layout.addLayout(terrain)
        self._connect()

    def _connect(self) -> None:
        state, project, self._later = self._state, QgsProject.instance(), QTimer(self)
        self._later.setSingleShot(True)  # our layers are marked as ours once they have been added
        self._later.timeout.connect(self._list_layers)
        project.layersAdded.connect(self._layers_changed)
        project.layersRemoved.connect(self._layers_changed)
        self.tool.drawn.connect(self._drawn)
        self.outlet.picked.connect(self._clicked)
        self.outlet.switch.clicked.connect(self._show_dem)
        state.bind(dem=self.dem, cuts=self.cuts, snap=self.snap)
        state.opened.connect(self.drawn.restore)
        state.watch(self._list_layers, "dem")
        state.watch(self._outline, "basin", "basin_fields")
        state.runner.busy.connect(self._go_on)
        self._canvas.destinationCrsChanged.connect(self._outline)

    def _layers_changed(self) -> None:
        self._later.start(0)

    def _list_layers(self) -> None:
        layers, chosen = list(QgsProject.instance().mapLayers().values()), self._state.choices
        for box, suits, none, name in (
            (self.dem, _is_dem, tr("No elevation model"), chosen.dem),
            (self.cuts, _has_cuts, tr("No cuts through roads"), chosen.cuts),
        ):
            with QSignalBlocker(box):
                box.clear()
                box.addItem(none, "")
                for layer in filter(suits, layers):
                    box.addItem(layer.name(), layer.id())
                box.setCurrentIndex(max(box.findData(name), 0))
        dems = [each.id() for each in layers if _is_dem(each) and _LIKE_A_DEM.search(each.name())]
        EVENTS.open_dem = self.dem.currentData() or (dems[0] if len(dems) == 1 else "")

    def _layer(self, box: Any) -> Any:
        return QgsProject.instance().mapLayer(box.currentData() or "")

    def _show_dem(self) -> None:
        """Choose the one layer that is named like an elevation model, and bring it into view."""
        self._list_layers()
        self._state.set(dem=EVENTS.open_dem)
        if (dem := self._layer(self.dem)) is None:
            self._state.runner.said.emit(
                tr("Add an elevation model to the project, and choose it under these buttons.")
            )
            return
        extent, view = (
            _extent(dem, self._canvas.mapSettings().destinationCrs()),
            self._canvas.extent(),
        )
        root = QgsProject.instance().layerTreeRoot()
        show_alone(root, dem)  # a map of rain would hide the streams
        if node := root.findLayer(dem.id()):
            node.setItemVisibilityCheckedParentRecursive(True)
        if not view.intersects(extent) or 4 * extent.width() < view.width():
            self._canvas.setExtent(extent)
            self._canvas.refresh()
        self._state.runner.said.emit(tr("Click on the stream, where it leaves the basin."))

    def _measure(self, given: dict[str, Any], then: Any) -> None:
        """Run the algorithm. While one prepares the model, the last request waits its turn."""
        if self._state.runner.running:
            self._waiting = lambda: self._measure(given, then)
            return

        def done(results: dict[str, Any]) -> None:
            layer = as_layer(results["OUTPUT"])
            shape = next(QgsVectorLayer(results["OUTPUT"]).getFeatures()).geometry()
            then(shape, dict(zip(layer.columns, layer.rows[0])))

        terrain = {"DEM": self.dem.currentData(), "CUTS": self.cuts.currentData() or None}
        output = {"OUTPUT": QgsProcessing.TEMPORARY_OUTPUT}
        self._state.runner.run("delineate_basins", {**terrain, **given, **output}, done, quiet=True)

    def _go_on(self, busy: bool) -> None:
        if self._waiting and not busy:
            waiting, self._waiting = self._waiting, None
            QTimer.singleShot(0, lambda: sip.isdeleted(self) or waiting())

    def _clicked(self, lon: float, lat: float) -> None:
        def keep(shape: Any, fields: dict[str, Any]) -> None:
            degrees = QgsCoordinateReferenceSystem(_DEGREES)
            fields["name"] = self.drawn.add(shape, degrees, fields)
            self._state.use_basin(shape.asWkt(), _DEGREES, fields)

        if self._layer(self.dem) is None:
            self._show_dem()
            return
        self._state.use_basin()
        try:
            typed = self.snap.text().strip()
            reach = parse_number(tr("Snap (m)"), typed) if typed else None
        except RainRasterError as error:
            self._state.runner.said.emit(str(error))
        else:
            self._measure({"AT": f"{lon},{lat} [{_DEGREES}]", "SNAP": reach}, keep)

    def _start_drawing(self) -> None:
        self._canvas.setMapTool(self.tool)
        self.draw.setChecked(True)
        self._state.runner.said.emit(tr("Click the corners on the map, and right-click to finish."))

    def _use(self, geometry: Any, crs: Any, fields: dict[str, Any], *, ours: bool = False) -> None:
        """Use a polygon at once, and add its figures when the elevation model has given them."""
        place, dem = [geometry.asWkt(), crs_text(crs) or ""], self._layer(self.dem)
        self._state.use_basin(place[0], place[1], fields)
        if dem is None or LENGTH in fields or not geometry.intersects(_extent(dem, crs)):
            return

        def add(_shape: Any, figures: dict[str, Any]) -> None:
            if ours:
                self.drawn.describe(fields["name"], figures)
            if self._state.choices.basin == place:
                self._state.use_basin(place[0], place[1], {**figures, "name": fields["name"]})

        layer, feature = QgsVectorLayer("MultiPolygon", tr("Basin"), "memory"), QgsFeature()
        layer.setCrs(crs)
        feature.setGeometry(geometry)
        layer.dataProvider().addFeatures([feature])  # noqa: QGS202 (memory does not refuse)
        self._measured = layer  # which must outlive the run
        self._measure({"BASIN": layer}, add)

    def _drawn(self, geometry: Any) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        self._use(geometry, crs, {"name": self.drawn.add(geometry, crs, {})}, ours=True)

    def _use_selection(self) -> None:
        layer = iface.activeLayer()
        features = layer.selectedFeatures() if isinstance(layer, QgsVectorLayer) else []
        if not features:
            self._state.runner.said.emit(
                tr("Select one or more polygons of the active layer. Together they make one basin.")
            )
            return
        whole = QgsGeometry.collectGeometry([feature.geometry() for feature in features])
        own = plain_fields(features[0]) if len(features) == 1 else {}
        self._use(whole, layer.crs(), {"name": tr("Basin"), **own})

    def _outline(self) -> None:
        chosen = self._state.choices
        fields, degrees = chosen.basin_fields, QgsCoordinateReferenceSystem(_DEGREES)
        self.tool.clear()
        self.path.reset(QgsWkbTypes.GeometryType.LineGeometry)
        self.outlet.mark(None)
        if chosen.basin:
            crs = QgsCoordinateReferenceSystem(chosen.basin[1])
            self.tool.band.setToGeometry(QgsGeometry.fromWkt(chosen.basin[0]), crs)
        if not (line := QgsGeometry.fromWkt(str(fields.get(PATH)))).isEmpty():
            self.path.setToGeometry(line, degrees)
            end = line.asPolyline()[-1]
            self.outlet.mark([end.x(), end.y()])

    def shut_down(self) -> None:
        """Take the tools and the shapes off the map."""
        self._waiting = None
        self.outlet.shut_down()
        self._canvas.unsetMapTool(self.tool)
        for item in (self.tool.band, self.path):
            self._canvas.scene().removeItem(item)
        sip.delete(self.tool)
