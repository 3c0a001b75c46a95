"""Write the plugin's zip: one folder with the plugin, and the library and the sample inside it."""

from __future__ import annotations

import configparser
import re
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = "rain_raster_qgis"


def _files(folder: str) -> list[Path]:
    paths = sorted((ROOT / folder).rglob("*"))
    return [
        p
        for p in paths
        if p.is_file() and "__pycache__" not in p.parts and not p.name.endswith(".aux.xml")
    ]


def _contents() -> Iterator[tuple[str, bytes]]:
    for name in ("metadata.txt", "LICENSE"):
        yield name, (ROOT / name).read_bytes()
    for path in _files("qgis_plugin"):
        inside, data = path.relative_to(ROOT / "qgis_plugin"), path.read_bytes()
        if path.suffix == ".py":  # so that it finds its own copy, never one that pip installed
            data = re.sub(
                rb"(?m)^(\s*from )(?=rain_raster\b)", rb"\1" + b"." * len(inside.parts), data
            )
        yield inside.as_posix(), data
    for path in _files("rain_raster"):
        yield path.relative_to(ROOT).as_posix(), path.read_bytes()
    for path in _files("sample_layers"):
        yield f"rain_raster/sample_layers/{path.name}", path.read_bytes()


def make_zip(folder: Path) -> Path:
    """Write the zip into a folder, the same byte for byte each time."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{FOLDER}-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in _contents():
            entry = zipfile.ZipInfo(f"{FOLDER}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
