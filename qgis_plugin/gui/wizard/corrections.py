"""One row of boxes that sets any of the reader's options, by the name that its messages use."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QLineEdit, QWidget

from rain_raster.errors import RainRasterError
from rain_raster.i18n import tr
from rain_raster.tools import all_tools
from rain_raster.tools.lists import number
from rain_raster.tools.spec import Kind, Option

from ...processing.parameters import COLUMNS
from ...wording import labelled_choices
from ..widgets import Message, choices, row

_FIRST = ("depth_column", "units", "date_column", "station_column", "lon_column", "lat_column")


class Corrections(QWidget):
    """A blank value leaves an option to the reader again."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        tool = next(tool for tool in all_tools() if tool.id == "inspect_records")
        options = {option.name: option for option in tool.options if option.advanced}
        self._options = {**{name: options[name] for name in _FIRST}, **options}
        self._values: dict[str, Any] = {}
        self.which = choices((option.label, name) for name, option in self._options.items())
        self.typed, self.chosen, self.summary = QLineEdit(), choices([]), Message()
        layout = row(QLabel(tr("Correct")), self.which, self.typed, self.chosen)
        layout.setContentsMargins(0, 0, 0, 0)
        for index in (1, 2, 3):
            layout.setStretch(index, 1)
        self.setLayout(layout)
        self.which.currentIndexChanged.connect(self._offer)
        self.typed.editingFinished.connect(lambda: self._set(self.typed.text().strip()))
        self.chosen.activated.connect(lambda: self._set(self.chosen.currentData()))
        self._offer()

    @property
    def _option(self) -> Option:
        return self._options[self.which.currentData()]

    @staticmethod
    def _choices(option: Option) -> list[tuple[str, Any]]:
        return [(tr("Yes"), True)] if option.kind is Kind.FLAG else [*labelled_choices(option)]

    def _offer(self) -> None:
        option, value = self._option, self._values.get(self._option.name)
        listed = self._choices(option)
        self.chosen.clear()
        for label, code in [
            (tr("No") if option.kind is Kind.FLAG else tr("Automatic"), None),
            *listed,
        ]:
            self.chosen.addItem(label, code)
        self.chosen.setCurrentIndex(max(self.chosen.findData(value), 0))
        self.chosen.setVisible(bool(listed))
        self.typed.setVisible(not listed)
        self.typed.setText("" if listed else value or "")
        self.typed.setPlaceholderText("EPSG:32720" if option.kind is Kind.CRS else option.help)
        self.typed.setToolTip(option.help)

    def _set(self, value: Any) -> None:
        if (value or None) == self._values.get(self._option.name):
            return
        self._values = {k: v for k, v in {**self._values, self._option.name: value}.items() if v}
        said = []
        for name, given in self._values.items():
            labels = {code: label for label, code in self._choices(self._options[name])}
            said.append(f"{self._options[name].label}: {labels.get(given, given)}")
        self.summary.say("; ".join(said))
        self.changed.emit()

    def point_to(self, message: str) -> None:
        """Turn to the first option that a message names."""
        named = {message.find(f"“{o.label}"): name for name, o in self._options.items()}
        if places := [place for place in named if place >= 0]:
            self.which.setCurrentIndex(self.which.findData(named[min(places)]))

    def parameters(self) -> dict[str, Any]:
        """Return the corrections as Processing takes them."""
        found, columns = {}, []
        for name, value in self._values.items():
            option = self._options[name]
            if option.kind is Kind.COLUMN:
                columns.append(f"{name.removesuffix('_column')}={value}")
            else:
                found[option.id] = value
            if (
                option.kind is Kind.NUMBER and "," in value
            ):  # QGIS's own form takes no decimal comma
                with suppress(RainRasterError):  # the run refuses it, and says why
                    found[option.id] = str(number(option, value))
        return {**found, COLUMNS: ";".join(columns)}
