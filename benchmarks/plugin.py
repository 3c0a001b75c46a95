"""The plugin's speed in the real window. ``scripts/run_qgis.py`` runs this inside QGIS."""

from __future__ import annotations

import resource
import runpy
import statistics
import time
from typing import Any, Callable

from driving import DATA, PLUGIN, ROOT, WORK, click_map, open_sample, press, settle
from osgeo import gdal
from qgis import utils
from qgis.PyQt.QtCore import Qt, QTimer


def _seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _start_up() -> float:
    """Time a load from source, since the tests' QGIS keeps no compiled files."""
    utils.unloadPlugin(PLUGIN)
    return _seconds(lambda: utils.loadPlugin(PLUGIN) and utils.startPlugin(PLUGIN))


def _watched(dock: Any, action: Callable[[], object]) -> tuple[float, float]:
    """Return the time that some work takes, and the longest that the window stood still."""
    beats, timer = [time.perf_counter()], QTimer()
    timer.timeout.connect(lambda: beats.append(time.perf_counter()))
    timer.start(10)
    action()
    settle(dock)
    timer.stop()
    beats.append(time.perf_counter())
    return beats[-1] - beats[0], max(later - earlier for earlier, later in zip(beats, beats[1:]))


def _ceara(dock: Any) -> tuple[float, float]:
    """Build from the agency's zip."""
    inputs = {
        "TABLE_FILE": str(DATA / "ceara/daily_funceme_postos.zip"),
        "DEM": str(DATA / "ceara/dem.tif"),
        "OUTPUT": str(WORK / "ceara"),
    }
    times = _watched(dock, lambda: dock.runner.run("build_atlas", inputs))
    if not (WORK / "ceara/atlas.json").exists():
        raise RuntimeError(dock.message.text())
    return times


def _outlets(dock: Any) -> None:
    """Click the outlet of nearly all of a synthetic model of 25 million cells."""
    made, path = runpy.run_path(str(ROOT / "benchmarks/basins.py")), str(WORK / "dem.tif")
    file = gdal.GetDriverByName("GTiff").Create(
        path, made["SIZE"], made["SIZE"], 1, gdal.GDT_Float32
    )
    file.SetGeoTransform((made["LEFT"], made["CELL_M"], 0, made["TOP"], 0, -made["CELL_M"]))
    file.SetProjection(made["CRS"])
    file.GetRasterBand(1).WriteArray(made["heights"]("hills"))
    del file
    source = dock.basin.source
    dock.state.set(dem=utils.iface.addRasterLayer(path, "dem").id(), snap="2000")
    press(source.outlet.switch)
    times = [_watched(dock, lambda: click_map(*made["OUTLET"])) for _ in range(6)]
    if dock.basin.storms is None or dock.basin.storms[0].area_km2 < 200:
        raise RuntimeError(dock.message.text() + dock.basin.message.text())
    peak = f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB with QGIS"
    (first, pause), later = times[0], statistics.median(each for each, _ in times[1:])
    print(f"| The first outlet in 25 million cells | {first:.0f} s, {peak} | 60 s, 3 GB |")
    print(f"| Longest pause of the window meanwhile | {pause:.2f} s | no freeze |")
    print(f"| A later outlet, to its storm | {later:.2f} s | 1 s |")


def _time_clicks(dock: Any, label: str, lon: float, lat: float) -> None:
    places = iter(range(21))  # a click on the last place would change nothing

    def click() -> None:
        click_map(lon + 0.01 * next(places), lat)
        dock.repaint()

    clicks = [_seconds(click) for _ in range(21)]
    if dock.point.rows is None:
        raise RuntimeError(dock.point.message.text())
    print(f"| {label} (the first: {clicks[0]:.3f} s) | {statistics.median(clicks):.3f} s | 0.1 s |")


def main(plugin: Any) -> None:
    """Print rows of a Markdown table."""
    print(
        f"| Added to QGIS's start | {statistics.median(_start_up() for _ in range(5)):.3f} s | 0.2 "
        f"s |"
    )
    dock = open_sample()

    _time_clicks(dock, "A click, painted", -65.2, -26.9)
    dock.tabs.setCurrentWidget(dock.basin.parent().parent())
    press(dock.basin.source.draw)

    def draw() -> None:
        for corner in ((-65.1, -26.8), (-64.9, -26.8), (-64.9, -27.0), (-65.1, -27.0)):
            click_map(*corner)
        click_map(-65.1, -27.0, Qt.MouseButton.RightButton)
        dock.repaint()

    storms = [_seconds(draw) for _ in range(11)]
    print(
        f"| A drawn basin, painted (the first: {storms[0]:.3f} s) | "
        f"{statistics.median(storms):.3f} s | 0.3 s |"
    )
    _outlets(dock)
    if DATA.is_dir():
        seconds, pause = _ceara(dock)
        print(
            f"| Longest pause of the window in the {seconds:.0f} s Ceará build | {pause:.2f} s | "
            f"no freeze |"
        )
        dock.open_atlas(str(WORK / "ceara"))
        dock.tabs.setCurrentIndex(0)
        press(dock.point.tool.switch)
        _time_clicks(dock, "A click on Ceará's kriged surface", -39.3, -5.2)
