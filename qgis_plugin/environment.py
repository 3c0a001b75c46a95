"""Readying the library inside QGIS: its language, its packages and its GIS backend."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QIcon

from rain_raster.errors import RainRasterError
from rain_raster.i18n import add_catalogues, set_language, tr

HOME = Path(__file__).parent
NAME = "Rain Raster"


def icon() -> QIcon:
    """Return the plugin's icon."""
    return QIcon(str(HOME / "icon.svg"))


def follow_locale() -> None:
    """Speak QGIS's language."""
    add_catalogues(HOME / "i18n")
    set_language(QgsApplication.locale())


def missing_packages() -> str:
    """Name the packages that this QGIS lacks, and the cure. The text is empty if it lacks none."""
    missing = [
        name for name in ("numpy", "scipy", "matplotlib") if not importlib.util.find_spec(name)
    ]
    if not missing:
        return ""
    return tr(
        "Rain Raster needs {names}, which this QGIS lacks. On Debian or Ubuntu: sudo apt-get "
        "install {debian}. With Flatpak: flatpak run --command=pip3 org.qgis.qgis install --user "
        "{names}. On Windows, use the standalone QGIS installer. Then restart QGIS.",
        names=" ".join(missing),
        debian=" ".join(f"python3-{name}" for name in missing),
    )


def make_ready() -> None:
    """Give the library its backend. This loads numpy, so it waits until there is work to do."""
    if problem := missing_packages():
        raise RainRasterError(problem)
    from rain_raster.gis.backend import use_backend

    from .osgeo_backend import BACKEND

    use_backend(BACKEND)
