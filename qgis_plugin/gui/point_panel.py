"""Click the map: the IDF curves and the table of that point."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
)
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget
from qgis.utils import iface

from rain_raster.errors import RainRasterError
from rain_raster.i18n import tr
from rain_raster.report.styles import LINES
from rain_raster.rows import Rows
from rain_raster.units import duration_label

from .chart import AREA, DOTS, LINE, Chart, Trace
from .widgets import Grid, Message, ask_where, button, choices, copy_rows, number, row

if TYPE_CHECKING:
    from .dock import Dock


class PointPanel(QWidget):
    """The design rain of the last point clicked."""

    def __init__(self, dock: Dock) -> None:
        super().__init__()
        self._dock, self._canvas = dock, iface.mapCanvas()
        self._place: tuple[float, float] | None = None
        self.rows: Rows | None = None
        self.tool = QgsMapToolEmitPoint(self._canvas)
        self.tool.canvasClicked.connect(self._clicked)
        self._marker = QgsVertexMarker(self._canvas)
        self._marker.setColor(QColor(LINES[1]))  # noqa: QGS202 (a namesake)
        self._marker.setPenWidth(3)
        self._marker.hide()
        self.pick = button(tr("Click a point on the map"), self.activate)
        self.pick.setCheckable(True)
        self.tool.setButton(self.pick)
        self.quantity = choices(
            [(tr("Intensity (mm/h)"), "intensity_mm_h"), (tr("Depth (mm)"), "depth_mm")]
        )
        self.quantity.currentIndexChanged.connect(self._show)
        self.message, self.chart, self.table = Message(), Chart(), Grid()
        self.copy, self.export = button(tr("Copy"), self._copy), button(tr("Export…"), self._export)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.pick, self.quantity))
        layout.addWidget(self.message)
        layout.addWidget(self.chart, 1)
        layout.addWidget(self.table, 1)
        layout.addLayout(row(self.copy, self.export))

    def activate(self) -> None:
        """Let the next click on the map choose the point."""
        self._canvas.setMapTool(self.tool)
        self.pick.setChecked(True)

    def _clicked(self, point: Any) -> None:
        self._marker.setCenter(point)
        self._marker.show()
        source = self._canvas.mapSettings().destinationCrs()
        try:
            place = QgsCoordinateTransform(
                source, QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject.instance()
            ).transform(point)
            self._place = (place.x(), place.y())
        except QgsCsException:
            self._place = (float("nan"), float("nan"))
        self.refresh()

    def reset(self) -> None:
        """Forget the point."""
        self._place = None
        self._marker.hide()
        self.refresh()

    def refresh(self) -> None:
        """Read the point again from the dock's atlas."""
        self.rows = None
        with self.message.listening() as lines:
            if self._place and self._dock.atlas:
                self.rows = self._dock.atlas.query(*self._place, **self._dock.model())
                shown = next(
                    (r for r in self.rows if r["duration_min"] == 60), next(iter(self.rows))
                )
                where = f"{self._place[0]:.4f}, {self._place[1]:.4f}"
                lines.append(f"{where}, {duration_label(shown['duration_min'])}: {shown['method']}")
        self._show()

    def _show(self) -> None:
        for widget in (self.copy, self.export):
            widget.setEnabled(self.rows is not None)
        if self.rows is None:
            self.chart.plot([])
            self.table.fill([], {})
            return
        key, table = self.quantity.currentData(), {}
        periods = list(dict.fromkeys(self.rows["return_period_yr"]))
        for duration in dict.fromkeys(self.rows["duration_min"]):
            lines = [line for line in self.rows if line["duration_min"] == duration]
            pmp = [_as(key, lines[0], f"pmp_{name}_mm") for name in ("hershfield", "synthetic")]
            table[duration_label(duration)] = [
                number(v) for v in [*(line[key] for line in lines), *pmp]
            ] + [f"{number(100 * lines[0]['local_share'], 0)} %"]
        headings = [*(f"T {period:g}" for period in periods), "PMP H", "PMP S", tr("Local")]
        self.table.fill(headings, table)
        self.table.setToolTip(
            tr(
                "T is the return period in years. PMP H is Hershfield's and PMP S the synthetic "
                "one. Local is the share that rests on local gauges of that duration."
            )
        )
        self._plot(self.rows, key, periods)

    def _plot(self, rows: Rows, key: str, periods: list[float]) -> None:
        """Plot a curve for each period or, where there is only the day, one against the period."""
        by_duration = len(rows) > len(periods)
        along = "duration_min" if by_duration else "return_period_yr"
        groups = (
            [[line for line in rows if line["return_period_yr"] == t] for t in periods]
            if by_duration
            else [list(rows)]
        )
        traces = []
        for colour, lines in zip(LINES, groups):
            x, y = ([line[name] for line in lines] for name in (along, key))
            label = (
                f"T {lines[0]['return_period_yr']:g}"
                if by_duration
                else duration_label(lines[0]["duration_min"])
            )
            traces += [Trace(x, y, colour, LINE, label), Trace(x, y, colour, DOTS, width=4)]
        outline = [_as(key, line, "lower_mm") for line in lines] + [
            _as(key, line, "upper_mm") for line in lines[::-1]
        ]
        band = Trace(
            [*x, *x[::-1]],
            outline,
            colour,
            AREA,
            tr("90 % bounds of {curve}", curve=label),
            opacity=0.25,
        )
        x_title = tr("Duration (min)") if by_duration else tr("Return period (years)")
        self.chart.plot([*traces, band], x_title, self.quantity.currentText(), logarithmic=True)

    def _copy(self) -> None:
        if self.rows is not None:
            copy_rows(self.rows)

    def _export(self) -> None:
        if self.rows is not None and (path := ask_where(self, "design_rain.csv", "CSV (*.csv)")):
            try:
                self.rows.save(path)
            except RainRasterError as error:
                self.message.say(str(error))

    def shut_down(self) -> None:
        """Take the tool and the marker off the map."""
        self._canvas.unsetMapTool(self.tool)
        self._canvas.scene().removeItem(self._marker)
        sip.delete(self.tool)


def _as(key: str, line: dict[str, Any], depth: str) -> float:
    """Return one of a row's depths in the unit of the column ``key``."""
    return float(line[depth] * line[key] / line["depth_mm"])
