"""The Rain Raster plugin. It reads parameters, calls the library and presents the results."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin."""
    from .plugin import RainRasterPlugin

    return RainRasterPlugin()
