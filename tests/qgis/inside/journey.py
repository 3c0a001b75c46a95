"""A first-time user, from files to a table; and, in another QGIS, back to the saved project.

journey.json has the files, the place to click and the project.
"""

import json
import sys
import traceback

from driving import WORK, click_map, fits_the_screen, pick, picture, press, settle, type_in
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction, QFileDialog
from qgis.utils import iface

PLAN = json.loads((WORK / "journey.json").read_text(encoding="utf-8"))


def show(widget, name):
    picture(widget, WORK / f"{name}.png")
    assert fits_the_screen(widget), (name, widget.size())


def summary(dock):
    layers = QgsProject.instance().layerTreeRoot().findLayers()
    return {
        "layers": [[node.name(), node.layer().isValid(), node.isVisible()] for node in layers],
        "features": [node.layer().featureCount() for node in layers[:2]],
        "table": dock.point.rows["depth_mm"],
        "cell": dock.point.cell.text(),
        "storm": dock.basin.storms[0].intensity_mm_h.tolist(),
        "boxes": [dock.map.period.currentText(), dock.about.partial.isChecked()],
    }


def build(plugin):
    """Return the dock, and the clicks that it took to its table."""
    clicks = []

    def click(button):
        assert button.isVisible() and button.isEnabled(), button.text()
        clicks.append(button)
        press(button)

    def choose(*_):
        clicks.extend([*PLAN["files"], "Open"])
        return PLAN["files"], ""

    QFileDialog.getOpenFileNames = choose
    action = iface.mainWindow().findChild(QAction, "rainRasterAction")
    click(iface.pluginToolBar().widgetForAction(action))
    dock = plugin.dock
    show(iface.mainWindow(), "0 empty")
    click(dock.build)
    wizard = dock.wizard
    show(wizard, "1 files")
    click(wizard.files.add_files)
    settle(wizard)
    show(wizard, "1 read")
    click(wizard.next)
    show(wizard, "2 area")
    click(wizard.next)
    type_in(wizard.name.box, "Mi atlas")
    show(wizard, "3 name")
    click(wizard.next)
    settle(wizard)
    settle(dock)
    assert dock.state.atlas, wizard.name.message.text()
    show(iface.mainWindow(), "4 built")
    clicks.append(click_map(*PLAN["place"]))
    return dock, len(clicks)


def first_time(plugin):
    project = QgsProject.instance()
    assert project.write(PLAN["project"])
    dock, clicks = build(plugin)
    assert clicks <= 10
    assert dock.state.atlas.folder == WORK / "project/Mi atlas"
    (shown,) = [x for x in iface.mapCanvas().layers() if isinstance(x, QgsRasterLayer)]
    assert shown.id() == dock.map.layer_id
    assert dock.point.table.isVisible() and dock.point.cell.text().startswith("1 h")
    show(iface.mainWindow(), "5 point")
    hour = next(row for row in dock.point.rows if row["duration_min"] == 60)
    assert PLAN["two_year_hour"][0] < hour["depth_mm"] < PLAN["two_year_hour"][1]

    pick(dock.point.unit, "in")
    dock.point.views.setCurrentIndex(1)
    show(iface.mainWindow(), "6 curves")
    dock.tabs.setCurrentIndex(3)
    press(dock.gauge.tool.switch)
    click_map(*PLAN["place"])
    show(iface.mainWindow(), "7 gauge")
    dock.tabs.setCurrentIndex(4)
    dock.about.partial.setChecked(True)
    pick(dock.map.period, "100")
    settle(dock)
    show(iface.mainWindow(), "8 atlas")
    dock.tabs.setCurrentIndex(2)
    press(dock.basin.source.draw)
    lon, lat = PLAN["place"]
    for side in (0.1, -0.1):
        for corner in ((lon, lat), (lon + side, lat), (lon, lat + side)):
            click_map(*corner)
        click_map(lon, lat, Qt.MouseButton.RightButton)
    pick(dock.basin.pattern, "triangular")
    show(iface.mainWindow(), "9 basin")
    assert project.write()
    return dock


def main(plugin):
    errors = []
    sys.excepthook = lambda *error: errors.append(error[1]) or traceback.print_exception(*error)
    if PLAN["files"]:
        dock = first_time(plugin)
    else:
        assert iface.addProject(PLAN["project"])
        dock = plugin.dock
        assert not dock.runner.running
        show(iface.mainWindow(), "reopened")
    if errors:
        raise errors[0]
    (WORK / "summary.json").write_text(json.dumps(summary(dock)), encoding="utf-8")
