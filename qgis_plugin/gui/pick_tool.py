"""Choosing a place on the map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor

from rain_raster.units import MM_PER_INCH

from .widgets import button


class PickTool(QgsMapToolEmitPoint):
    """Tells of a click's longitude and latitude, and rings a place. No gauge is drawn as a ring."""

    picked = pyqtSignal(float, float)

    def __init__(self, canvas: Any, label: str, colour: str) -> None:
        super().__init__(canvas)
        self._place: Sequence[float] | None = None
        self.switch = button(label, self.arm)
        self.switch.setCheckable(True)
        self.setButton(self.switch)
        self.marker = QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(QColor(colour))  # noqa: QGS202 (a namesake)
        self.marker.setIconSize(16)
        self.marker.setPenWidth(3)
        self.marker.hide()
        self.canvasClicked.connect(self._clicked)
        canvas.destinationCrsChanged.connect(self._place_marker)

    def arm(self) -> None:
        """Take the next click on the map."""
        self.canvas().setMapTool(self)
        self.switch.setChecked(True)

    def _from_degrees(self) -> Any:
        degrees, shown = QgsCoordinateReferenceSystem("EPSG:4326"), self.canvas().mapSettings()
        return QgsCoordinateTransform(degrees, shown.destinationCrs(), QgsProject.instance())

    def _clicked(self, point: Any) -> None:
        way = self._from_degrees()
        back = QgsCoordinateTransform(way.destinationCrs(), way.sourceCrs(), QgsProject.instance())
        try:
            place = back.transform(point)
        except QgsCsException:  # off the globe
            return
        if math.isfinite(place.x() + place.y()):
            self.picked.emit(round(place.x(), 5), round(place.y(), 5))

    def pixel_km(self) -> float:
        """Return the ground that a pixel of the map covers."""
        return float(
            self.canvas().scale() * MM_PER_INCH / self.canvas().mapSettings().outputDpi() / 1e6
        )

    def mark(self, place: Sequence[float] | None) -> None:
        """Ring a longitude and latitude, or nothing."""
        self._place = place
        self._place_marker()

    def _place_marker(self) -> None:
        self.marker.hide()
        if self._place and math.isfinite(sum(self._place)):
            try:
                self.marker.setCenter(self._from_degrees().transform(QgsPointXY(*self._place)))
            except QgsCsException:
                return
            self.marker.show()

    def shut_down(self) -> None:
        """Leave the map."""
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self.marker)
        sip.delete(self)
