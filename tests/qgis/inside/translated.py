"""Run in a QGIS whose locale is Spanish or Portuguese."""

from driving import WORK, click_map, fits_the_screen, open_sample, picture, press, settle, too_wide
from qgis.core import QgsApplication
from qgis.utils import iface

WORDS = {
    "es": (
        "zona de transposición",
        "Abrir el ejemplo",
        "Construir un atlas",
        "Témez: 66 min, dentro",
    ),
    "pt": (
        "zona de transposição",
        "Abrir o exemplo",
        "Construir um atlas",
        "Témez: 66 min, dentro",
    ),
}


def main(plugin):
    zone, sample, build, basin = WORDS[QgsApplication.locale()[:2]]
    dock, window = open_sample(), iface.mainWindow()
    click_map(-65.8, -26.8)
    assert zone in dock.point.message.text() and dock.sample.text() == sample
    assert zone in (dock.state.atlas.folder / "report.html").read_text(encoding="utf-8").lower()
    click_map(-65.2, -26.9)
    press(dock.basin.source.outlet.switch)
    click_map(-65.1042, -26.8872)
    settle(dock)
    assert basin in dock.basin.message.text()
    for tab in range(dock.tabs.count()):
        dock.state.set(tab=tab)
        picture(window, WORK / f"tab_{tab}.png")
        assert fits_the_screen(window) and not dock.tabs.widget(tab).horizontalScrollBar().maximum()
    provider = QgsApplication.processingRegistry().providerById("rain_raster")
    wide = {text for each in provider.algorithms() for text in too_wide(each.id())}
    assert not wide, wide
    assert provider.algorithm("build_atlas").displayName() == build
