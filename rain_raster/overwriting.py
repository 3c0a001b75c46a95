"""Which existing files a result may take the place of."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from pathlib import Path

from .errors import RainRasterError
from .i18n import tr

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def keeping_inputs() -> Iterator[None]:
    """Keep the block, or the decorated function, from writing over a file that it has read."""
    outer = _inputs.get()
    token = _inputs.set(set() if outer is None else outer)
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    """Count a file among those that `keeping_inputs` keeps."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.resolve())


def geopackage_layers(path: Path) -> list[str]:
    """Return the names of a GeoPackage's layers, and none for any other file."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return []
    import sqlite3

    query = "SELECT table_name FROM gpkg_contents WHERE table_name != 'layer_styles'"
    try:
        with closing(sqlite3.connect(path)) as database:
            return sorted(name for (name,) in database.execute(query))
    except sqlite3.Error:
        return []


def _parts(path: Path) -> set[str]:
    """Return the layers of a GeoPackage or the sections of a SWMM model."""
    if path.suffix.lower() == ".inp":
        return set(re.findall(r"(?m)^\s*(\[\w+\])", path.read_text("latin-1").upper()))
    return set(geopackage_layers(path))


def check_replacement(new: Path, old: Path) -> None:
    """Refuse to put ``new`` in the place of an input, or of a file that holds other things too."""
    if not old.is_file():
        return
    if old.resolve() in (_inputs.get() or ()):
        raise RainRasterError(
            tr("{path} is one of the inputs. Write the result somewhere else.", path=old)
        )
    if lost := sorted(_parts(old) - _parts(new)):
        raise RainRasterError(
            tr(
                "Replacing {path} would lose its {parts}. Write the result to a new file.",
                path=old,
                parts=", ".join(lost[:6]),
            )
        )
