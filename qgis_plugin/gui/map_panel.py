"""Pick a duration and a return period: the raster appears."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessing, QgsProject
from qgis.PyQt.QtWidgets import QFormLayout, QWidget

from rain_raster.api.atlas import store_of
from rain_raster.atlas.rain import RETURN_PERIODS_YR
from rain_raster.i18n import tr
from rain_raster.units import DAY, duration_label

from ..environment import NAME
from ..loading import Entry, load
from .widgets import Message, button, choices, typed_choices

if TYPE_CHECKING:
    from .dock import Dock


def offer_durations(box: Any, dock: Dock) -> None:
    """Fill a box with the durations that the dock's atlas can give."""
    durations = store_of(dock.atlas).rain().usual_durations() if dock.atlas else []
    box.clear()
    box.addItems([duration_label(d) for d in durations if d != DAY] + [tr("day")])
    box.setCurrentIndex(max(box.findText("1 h"), 0))


class MapPanel(QWidget):
    """One temporary layer, replaced at each pick."""

    def __init__(self, dock: Dock) -> None:
        super().__init__()
        self._dock = dock
        self.layer_id = ""
        self.duration = typed_choices()
        self.period = typed_choices((f"{period:g}" for period in RETURN_PERIODS_YR), "10")
        self.quantity = choices(
            [
                (tr("Intensity (mm/h)"), "intensity"),
                (tr("Depth (mm)"), "depth"),
                (tr("PMP, Hershfield (mm)"), "hershfield"),
                (tr("PMP, synthetic (mm)"), "synthetic"),
            ]
        )
        layout = QFormLayout(self)
        for label, box in (
            (tr("Duration"), self.duration),
            (tr("Return period (years)"), self.period),
            (tr("Show"), self.quantity),
        ):
            layout.addRow(label, box)
            box.activated.connect(self.draw)
        layout.addRow(button(tr("Draw the map"), self.draw))
        self.cautions = Message()
        layout.addRow(self.cautions)
        layout.addRow(
            Message(
                tr(
                    "The layer is temporary. To keep rasters, use Rain Raster in the Processing "
                    "toolbox."
                )
            )
        )

    def reset(self) -> None:
        """Offer the new atlas's durations."""
        self.layer_id = ""
        self.cautions.say()
        offer_durations(self.duration, self._dock)

    def refresh(self) -> None:
        """Draw the layer again from a rebuilt atlas."""
        if QgsProject.instance().mapLayer(self.layer_id):
            self.draw()

    def draw(self) -> None:
        """Compute the raster in the background."""
        if self._dock.atlas is None:
            return
        shown = self.quantity.currentData()
        is_pmp = shown in ("hershfield", "synthetic")
        self.period.setEnabled(not is_pmp)
        parameters = {
            "ATLAS": str(self._dock.atlas.folder),
            "DURATION": [self.duration.currentText()],
            "RETURN_PERIOD": [self.period.currentText().replace(",", ".")],
            "DEPTH": shown == "depth",
            **{key.upper(): value for key, value in self._dock.model().items()},
            "METHOD": [shown],
            "OUTPUT": QgsProcessing.TEMPORARY_OUTPUT,
        }
        self._dock.runner.run(
            "pmp_raster" if is_pmp else "intensity_raster", parameters, self._show
        )

    def _show(self, results: dict[str, Any]) -> None:
        earlier, (layer,) = self.layer_id, load([Entry(Path(results["OUTPUT"]), NAME, 1)])
        self.layer_id = layer.id()
        QgsProject.instance().removeMapLayer(earlier)
        self._dock.show_only_gauges()
        self.cautions.say(*(f"• {each.constraint}" for each in layer.metadata().constraints()))
