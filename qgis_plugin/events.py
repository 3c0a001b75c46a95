"""What the algorithms and the dock tell each other, since neither may need the other."""

from __future__ import annotations

from qgis.PyQt.QtCore import QObject, pyqtSignal


class _Events(QObject):
    """``open_atlas`` and ``open_dem`` are the dock's folder and layer, which the toolbox offers."""

    atlas_loaded = pyqtSignal(str)
    open_atlas = open_dem = ""


EVENTS = _Events()
