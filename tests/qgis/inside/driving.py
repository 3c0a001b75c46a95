"""Working the real QGIS window as a user would."""

import contextlib
import gc
import os
import time
from pathlib import Path

from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QLabel, QMessageBox, QScrollArea
from qgis.utils import iface, plugins

PLUGIN = "rain_raster_qgis"
ROOT = Path(__file__).parents[3]
SAMPLE = ROOT / "sample_layers"
DATA = ROOT.parent / "shared" / "data"
WORK = Path(os.environ["WORK"])


def wait(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        QgsApplication.processEvents()
        time.sleep(0.003)
    QgsApplication.processEvents()


def settle(dock):
    runner = dock.runner
    for _ in range(3):  # one run's end may start another
        wait(lambda: sip.isdeleted(runner) or not runner.running)


def press(button):
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def pick(box, text):
    index = box.findText(text) if box.findData(text) < 0 else box.findData(text)
    assert index >= 0, text
    box.setCurrentIndex(index)
    box.activated.emit(index)


def type_in(box, text):
    box.selectAll()
    box.insert(text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def drop(wizard, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    wizard.files.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *buttons))
    settle(wizard)


def fits_the_screen(window):
    """Of 768 pixels, Windows's title bar and task bar leave 700."""
    return window.width() <= 1366 and window.height() <= 700


def too_wide(algorithm):
    """Return the labels, if any, that push a form's browse buttons behind a scrollbar."""
    gc.collect()  # or an earlier form might go in the middle of its own event
    form = processing.createAlgorithmDialog(algorithm)
    form.show()
    QTest.qWait(50)
    frame = form.mainWidget().findChild(QScrollArea)
    room = frame.viewport().width() - 12
    texts = [each for each in frame.findChildren((QLabel, QCheckBox)) if each.isVisible()]
    found = [each.text() for each in texts if each.minimumSizeHint().width() > room]
    found += ["?"] * bool(frame.horizontalScrollBar().maximum() and not found)
    form.close()
    return found


def click_map(lon, lat, button=Qt.MouseButton.LeftButton):
    canvas = iface.mapCanvas()
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    transform = QgsCoordinateTransform(
        degrees, canvas.mapSettings().destinationCrs(), QgsProject.instance()
    )
    pixel = canvas.getCoordinateTransform().transform(transform.transform(QgsPointXY(lon, lat)))
    QTest.mouseClick(canvas.viewport(), button, pos=QPoint(round(pixel.x()), round(pixel.y())))


def open_sample():
    QgsProject.instance().clear()
    dock = plugins[PLUGIN].show_dock()
    press(dock.sample)
    settle(dock)
    assert dock.state.atlas, dock.message.text()
    return dock


def picture(widget, path):
    end = time.monotonic() + 0.6
    wait(lambda: time.monotonic() > end and not iface.mapCanvas().isDrawing())
    assert widget.grab().save(str(path))


def open_files(folder):
    found = []
    for link in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            found.append(os.readlink(link))
    return [name for name in found if f"{name}/".startswith(f"{folder}/")]


def lock_as_windows_does(monkeypatch):
    """Refuse to rename or replace a file that this process has open."""
    replace = os.replace

    def refusing(source, target):
        if held := open_files(source) + open_files(target):
            raise PermissionError(13, f"in use: {held}")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


def save_as(monkeypatch, path, answer=QMessageBox.StandardButton.Yes):
    """Type a name, and leave the first filter chosen."""
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *a: (str(path), a[3].split(";;")[0]))
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answer)
