"""The basins that the user draws or clicks: a layer whose features the project's own file holds."""

from __future__ import annotations

import json
from itertools import count
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QObject

from rain_raster.i18n import tr

from ..folders import ATLAS_ENTRY, OURS
from ..styling import style_basins

_ENTRY = (ATLAS_ENTRY[0], "basins")
_MARK = "rain_raster/drawn"


def _layer() -> Any:
    layers = QgsProject.instance().mapLayers().values()
    return next((layer for layer in layers if layer.customProperty(_MARK)), None)


def _append(layer: Any, geometry: Any, values: list[Any]) -> None:
    feature = QgsFeature(layer.fields())
    if QgsWkbTypes.isMultiType(layer.wkbType()):
        geometry.convertToMultiType()  # noqa: QGS201 (a polygon can)
    feature.setGeometry(geometry)
    for index, value in enumerate(values[: layer.fields().count()]):
        feature.setAttribute(index, value)  # noqa: QGS202 (the index is in range)
    layer.dataProvider().addFeatures([feature])  # noqa: QGS202 (memory does not refuse)
    layer.updateExtents()
    layer.triggerRepaint()


def plain_fields(feature: Any) -> dict[str, Any]:
    """Return those of a feature's attributes that a project can keep."""
    values = zip(feature.fields().names(), feature.attributes())
    return {name: value for name, value in values if isinstance(value, (str, int, float))}


def _field(name: str, value: Any) -> Any:
    """Have QGIS make a field, since its versions name their types differently."""
    kind = (
        "string(0)" if isinstance(value, str) else "integer" if isinstance(value, int) else "double"
    )
    return QgsVectorLayer(f"None?field={name}:{kind}", "", "memory").fields().at(0)


def _new_layer(crs: Any) -> Any:
    fields, project = "field=name:string&field=whole:integer", QgsProject.instance()
    layer = QgsVectorLayer(f"MultiPolygon?{fields}", tr("Basins"), "memory")
    layer.setCrs(crs)
    style_basins(layer)
    for key in (_MARK, OURS, "skipMemoryLayersCheck"):
        layer.setCustomProperty(key, 1)
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
    return layer


def _is_much_the_same(one: Any, other: Any) -> bool:
    return bool(one.intersection(other).area() > 0.9 * max(one.area(), other.area()))


class DrawnBasins(QObject):
    """A file could be left behind, or have nowhere to go while the project has no folder."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._filled, self._clicked = "", -1
        QgsProject.instance().writeProject.connect(self.save)

    def add(self, geometry: Any, crs: Any, figures: dict[str, Any]) -> str:
        """Add a polygon, and return its name. A second try at an outlet replaces the first."""
        layer, shape = _layer(), QgsGeometry(geometry)
        layer = _new_layer(crs) if layer is None else layer
        way = QgsCoordinateTransform(crs, layer.crs(), QgsProject.instance())
        shape.transform(way)  # noqa: QGS201 (it raises where it fails)
        tried = layer.getFeature(self._clicked) if figures and self._filled == layer.id() else None
        if tried and tried.isValid() and _is_much_the_same(tried.geometry(), shape):
            layer.dataProvider().deleteFeatures([tried.id()])  # noqa: QGS202 (it is there)
        taken = {feature.attribute(0) for feature in layer.getFeatures()}
        name = next(n for k in count(1) if (n := f"{tr('Basin')} {k}") not in taken)
        _append(layer, shape, [name])
        self._filled, self._clicked = layer.id(), max(layer.allFeatureIds()) if figures else -1
        self.describe(name, figures)
        return name

    def describe(self, name: str, figures: dict[str, Any]) -> None:
        """Give a basin its figures, and the layer the fields for them."""
        if (layer := _layer()) is None:
            return
        figures = {
            key: value for key, value in figures.items() if key != "name" and value is not None
        }
        known, store = layer.fields().names(), layer.dataProvider()
        new = [_field(*each) for each in figures.items() if each[0] not in known]
        store.addAttributes(new)  # noqa: QGS202 (memory does not refuse)
        layer.updateFields()
        values = {layer.fields().indexOf(key): value for key, value in figures.items()}
        own = [feature.id() for feature in layer.getFeatures() if feature.attribute(0) == name]
        store.changeAttributeValues(dict.fromkeys(own, values))  # noqa: QGS201 (likewise)
        layer.triggerRepaint()

    def save(self) -> None:
        """Put the features into the project."""
        if (layer := _layer()) is not None and layer.id() == self._filled:
            plain = (str, int, float)
            kept = [
                [
                    f.geometry().asWkt(),
                    [v if isinstance(v, plain) else None for v in f.attributes()],
                ]
                for f in layer.getFeatures()
            ]
            QgsProject.instance().writeEntry(*_ENTRY, json.dumps(kept))

    def restore(self) -> None:
        """Fill the layer of a project that has just been read."""
        layer, self._filled = _layer(), self._filled if _layer() else ""
        if layer is not None and layer.id() != self._filled:
            self._clicked = -1
            self._filled, kept = layer.id(), QgsProject.instance().readEntry(*_ENTRY)[0]
            for shape, values in [] if layer.featureCount() else json.loads(kept or "[]"):
                _append(layer, QgsGeometry.fromWkt(shape), values)
