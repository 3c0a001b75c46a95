"""Labels on QGIS's own lists of choices, which would show the codes that they store."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QLineEdit,
    QListView,
    QMenu,
    QScrollArea,
    QToolButton,
)

from rain_raster.i18n import tr

_ROOMY, _TALL = 960, 520


def _inside(widget: Any, kind: type) -> list[Any]:
    return [widget] if isinstance(widget, kind) else widget.findChildren(kind)


def _label_one(widget: Any, labels: dict[str, str]) -> None:
    for box in _inside(widget, QComboBox):
        box.setMinimumWidth(80)
        for code, label in labels.items():
            box.setItemText(box.findData(code), label)


def _label_ticks(model: Any, codes: list[str], labels: dict[str, str]) -> None:
    """Label a list of ticks. QGIS 3.22 fills it with blank numbers, which become codes here."""
    role, seen = Qt.ItemDataRole.UserRole, set()
    for item in [model.item(row) for row in range(model.rowCount())]:
        value = item.data(role)
        code = codes[value] if isinstance(value, int) else value
        if code in seen:
            model.removeRow(item.row())  # noqa: QGS202 (a list's own row)
        elif code in labels:
            seen.add(code)
            item.setData(code, role)
            item.setText(labels[code])


def _label_several(widget: Any, codes: list[str], labels: dict[str, str]) -> None:
    for line in (each for each in _inside(widget, QLineEdit) if not each.isEnabled()):
        _label_summary(line, labels)

    def once_open() -> None:
        for view in widget.window().findChildren(QListView, "mSelectionList"):
            if view.isVisible():
                _label_ticks(view.model(), codes, labels)

    for opener in _inside(widget, QToolButton):
        opener.released.connect(lambda: QTimer.singleShot(0, once_open))


def _label_summary(line: Any, labels: dict[str, str]) -> None:
    def label(text: str) -> None:
        if all(code in labels for code in text.split(",")):
            line.setText("; ".join(labels[code] for code in text.split(",")))

    line.textChanged.connect(label)
    label(line.text())


def _offer(line: Any, labels: dict[str, str]) -> None:
    """Give a text box a menu of its usual words, and of a file."""

    def choose() -> None:
        menu = QMenu(line)
        for code, label in labels.items():
            menu.addAction(label).triggered.connect(lambda _, code=code: line.setText(code))
        menu.addAction(tr("A file…")).triggered.connect(browse)
        menu.popup(line.mapToGlobal(line.rect().bottomLeft()))

    def browse() -> None:
        line.setText(QFileDialog.getOpenFileName(line)[0] or line.text())

    arrow = QgsApplication.getThemeIcon("/mActionArrowDown.svg")
    line.addAction(arrow, QLineEdit.ActionPosition.TrailingPosition).triggered.connect(choose)


def _relabel(widget: Any, parameter: Any, labels: dict[str, str]) -> None:
    if widget is None or sip.isdeleted(widget):
        return
    if parameter.type() != "enum":
        for line in _inside(widget, QLineEdit)[:1]:
            _offer(line, labels)
    elif parameter.allowMultiple():
        _label_several(widget, parameter.options(), labels)
    else:
        _label_one(widget, labels)


def _widen(dialog: Any) -> None:
    """Bring a form's browse buttons from behind its scrollbar, where long labels push them."""
    if not sip.isdeleted(dialog) and dialog.isVisible() and dialog.width() < _ROOMY:
        frames = dialog.findChildren(QScrollArea)
        if any(each.isVisible() and each.horizontalScrollBar().maximum() for each in frames):
            dialog.resize(_ROOMY, max(dialog.height(), _TALL))


class Choice:
    """Processing calls this class, by its name, for the wrapper of a parameter's widget.

    It gets QGIS's own: PyQGIS loses hold of a widget that a wrapper makes in Python.
    """

    def __new__(cls, parameter: Any, dialog: Any, *_: int, labels: dict[str, str]) -> Any:
        registry, where = QgsGui.processingGuiRegistry(), type(dialog).__name__
        if where.startswith("ModelerParameters"):
            wrapper = registry.createModelerParameterWidget(
                dialog.model, dialog.childId, parameter, dialog.context
            )
            _relabel(wrapper, parameter, labels)
            QTimer.singleShot(0, lambda: _widen(dialog))
        else:
            kinds = QgsProcessingGui.WidgetType
            kind = kinds.Batch if "Batch" in where else kinds.Standard
            wrapper = registry.createParameterWidgetWrapper(parameter, kind)

            def once_made() -> None:
                if not sip.isdeleted(wrapper):
                    _relabel(wrapper.wrappedWidget(), parameter, labels)
                _widen(dialog)

            QTimer.singleShot(0, once_made)
        wrapper.setDialog(dialog)
        return wrapper
