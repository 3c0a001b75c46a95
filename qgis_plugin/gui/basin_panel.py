"""Draw or select a basin: its hyetograph appears."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget
from qgis.utils import iface

from rain_raster.api.storm import Storms, design_storms
from rain_raster.gis.backend import Layer
from rain_raster.i18n import tr
from rain_raster.report.styles import LINES
from rain_raster.units import minutes, parse_duration

from ..processing.parameters import can_write
from ..processing.values import crs_text, geojson
from ..wording import choice_labels
from .chart import AREA, Chart, Trace
from .draw_tool import DrawTool
from .drawn_basins import DrawnBasins
from .exporting import ask_where_and_how, copy_rows
from .state import MODEL, State
from .typed import read_number
from .widgets import PERIODS_YR, Message, bullets, button, choices, row, typed_choices

_PATTERNS = ("alternating", "instantaneous", "instantaneous-rescaled", "triangular", "rectangular")
_PMP = {"PMP Hershfield": "hershfield", "PMP φ(Cv)": "synthetic"}


class BasinPanel(QWidget):
    """One basin's storm. The Processing algorithm has the rarer options, and takes many basins."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._canvas = state, iface.mapCanvas()
        self.drawn = DrawnBasins(self)
        self.storms: Storms | None = None
        self.tool = DrawTool(self._canvas)
        self.tool.drawn.connect(self._drawn)
        self.draw = button(tr("Draw a basin"), self._start_drawing)
        self.draw.setCheckable(True)
        self.tool.setButton(self.draw)
        self.selected = button(tr("Use the selection"), self._use_selection)
        self.duration = typed_choices()
        self.event_box = typed_choices([*(f"{period:g}" for period in PERIODS_YR), *_PMP])
        self.pattern = choices((choice_labels()[name], name) for name in _PATTERNS)
        self.reduction = choices(
            [(tr("none"), "none"), ("CoDA", "coda"), ("Zimmermann", "zimmermann")]
        )
        self.step, self.peak = QLineEdit(), QDoubleSpinBox()
        self.step.setPlaceholderText(tr("automatic"))
        self.peak.setRange(0, 1)
        self.peak.setSingleStep(0.05)
        self.message, self.chart = Message(), Chart()
        self.copy, self.export = (
            button(tr("Copy for HEC-HMS"), self._copy),
            button(tr("Export…"), self._export),
        )
        self._lay_out()
        state.bind(storm_duration=self.duration, durations=True)
        state.bind(storm_event=self.event_box, step=self.step, peak=self.peak)
        state.bind(pattern=self.pattern, reduction=self.reduction)
        for box in (self.duration, self.event_box):
            box.activated.connect(self.refresh)
        for box in (self.duration.lineEdit(), self.event_box.lineEdit(), self.step):
            box.editingFinished.connect(self.refresh)
        state.opened.connect(self.drawn.restore)
        state.watch(self._outline, "basin")
        state.watch(self.refresh, "basin", "pattern", "peak", "reduction", *MODEL)
        self._canvas.destinationCrsChanged.connect(self._outline)

    def _lay_out(self) -> None:
        form, layout = QFormLayout(), QVBoxLayout(self)
        form.addRow(tr("Duration"), self.duration)
        form.addRow(tr("Return period (years)"), self.event_box)
        form.addRow(tr("Step (min)"), self.step)
        form.addRow(tr("Pattern and peak"), row(self.pattern, self.peak))
        form.addRow(tr("Areal reduction"), self.reduction)
        layout.addLayout(row(self.draw, self.selected))
        layout.addLayout(form)
        layout.addWidget(self.chart, 2)
        layout.addWidget(self.message.boxed(), 1)
        layout.addLayout(row(self.copy, self.export))

    def _start_drawing(self) -> None:
        self._canvas.setMapTool(self.tool)
        self.draw.setChecked(True)
        self.message.say(tr("Click the corners on the map, and right-click to finish."))

    def _use(self, geometry: Any, crs: Any) -> None:
        self._state.set(basin=[geometry.asWkt(), crs_text(crs) or ""])

    def _outline(self) -> None:
        self.tool.clear()
        if basin := self._state.choices.basin:
            shape, crs = QgsGeometry.fromWkt(basin[0]), QgsCoordinateReferenceSystem(basin[1])
            self.tool.band.setToGeometry(shape, crs)

    def _drawn(self, geometry: Any) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        self.drawn.add(geometry, crs)
        self._use(geometry, crs)

    def _use_selection(self) -> None:
        layer = iface.activeLayer()
        features = layer.selectedFeatures() if isinstance(layer, QgsVectorLayer) else []
        if not features:
            self.message.say(
                tr("Select one or more polygons of the active layer. Together they make one basin.")
            )
            return
        whole = QgsGeometry.collectGeometry([feature.geometry() for feature in features])
        self._use(whole, layer.crs())

    def _event(self) -> dict[str, Any]:
        text = self._state.choices.storm_event
        return {"pmp": _PMP[text]} if text in _PMP else {"return_period_yr": read_number(text)}

    def refresh(self) -> None:
        """Compute and show the storm."""
        chosen, self.storms, traces = self._state.choices, None, []
        with self.message.listening() as lines:
            if chosen.basin and self._state.atlas:
                name, shape = tr("Basin"), geojson(QgsGeometry.fromWkt(chosen.basin[0]))
                self.storms = design_storms(
                    self._state.atlas,
                    Layer(name, chosen.basin[1] or None, ["name"], [[name]], [shape]),
                    duration=chosen.storm_duration,
                    step_min=minutes(parse_duration(chosen.step)) if chosen.step else None,
                    pattern=chosen.pattern,
                    peak=chosen.peak,
                    reduction=chosen.reduction,
                    **self._state.model(),
                    **self._event(),
                )
                storm = self.storms[0]
                heights = [0.0, *storm.intensity_mm_h.repeat(2).tolist(), 0.0]
                traces = [Trace(storm.edges_min.repeat(2).tolist(), heights, LINES[0], AREA)]
                event = (
                    chosen.storm_event if chosen.storm_event in _PMP else f"T{chosen.storm_event}"
                )
                lines += [f"{event}. {storm.describe()}", storm.origin["method"]]
                lines += bullets(storm.cautions)
        self.chart.plot(traces, tr("Time (min)"), tr("Intensity (mm/h)"))
        for widget in (self.copy, self.export):
            widget.setEnabled(self.storms is not None)

    def _copy(self) -> None:
        if self.storms is not None:
            copy_rows(self.storms.hms_table())

    def _export(self) -> None:
        in_inches = tr("SWMM in inches, for flows in CFS") + " (*.inp)"
        filters = [
            "CSV (*.csv)",
            tr("SWMM in mm, for flows in CMS") + " (*.inp)",
            in_inches,
            "SWMM (*.dat)",
            "HEC-HMS (*.txt)",
            *["HEC-DSS (*.dss)"] * can_write("dss"),
            tr("Calculation sheet") + " (*.html)",
        ]
        if self.storms is None:
            return
        path, chosen = ask_where_and_how(self, tr("storm"), filters)
        self.refresh()
        if not path or self.storms is None:
            return
        with self.message.listening() as lines:
            lines.append(self.message.text())
            if path.lower().endswith(".html"):
                self.storms.save_sheet(path)
            else:
                self.storms.save(path, unit="in" if chosen == in_inches else "mm")
            unit = tr("inches") if chosen == in_inches else "mm"
            lines.insert(0, tr("Saved in {unit}: {path}", unit=unit, path=path))

    def shut_down(self) -> None:
        """Take the tool and the polygon off the map."""
        self._canvas.unsetMapTool(self.tool)
        self._canvas.scene().removeItem(self.tool.band)
        sip.delete(self.tool)
