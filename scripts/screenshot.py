"""Picture the tutorial's clicks for the README. ``make screenshot`` runs this inside QGIS."""

from __future__ import annotations

from typing import Any

from driving import ROOT, click_map, open_sample, pick, picture, settle
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface


def main(plugin: Any) -> None:
    """Open the sample, draw the 3-hour, 100-year map, and click near San Miguel de Tucumán."""
    for name in ("Browser", "Browser2"):
        iface.mainWindow().findChild(QDockWidget, name).hide()
    dock = open_sample()
    pick(dock.map.duration, "3 h")
    pick(dock.map.period, "100")
    settle(dock)
    click_map(-65.12, -26.93)
    picture(iface.mainWindow(), ROOT / "docs/screenshot.png")
