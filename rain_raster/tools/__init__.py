"""The tools that both front ends offer, each described once.

The command line, the Processing algorithms and the reference manual are all made from these
descriptions, so whatever one front end can do, the other can. Importing them loads no numpy.
"""

from __future__ import annotations

from . import build, rasters
from .spec import Tool


def all_tools() -> list[Tool]:
    """Return every tool, described in the current language."""
    return [*build.tools(), *rasters.tools()]
