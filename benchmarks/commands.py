"""Whole commands, from start to exit. Those under a minute are the median of three runs."""

from __future__ import annotations

import compileall
import tempfile
from pathlib import Path

from measure import DATA, ROOT, rain_raster, show


def _sample(work: Path) -> None:
    show("`--help`", rain_raster("--help", repeats=3), "0.2 s")
    show("`demo`", rain_raster("demo", "--out", work / "demo", repeats=3), "10 s")
    maps = ("--duration", 15, 60, 180, 1440, "--return-period", 2, 5, 10, 25, 50, 100)
    show(
        "`publish`, Tucumán, 24 maps",
        rain_raster("publish", work / "demo", *maps, "--out", work / "pdf", repeats=3),
        "30 s",
    )


def _ceara(work: Path) -> None:
    folder = DATA / "ceara"
    series = (folder / "daily_funceme_postos.zip", "--dem", folder / "dem.tif")
    show("`atlas`, Ceará's 830 files", rain_raster("atlas", *series, "--out", work / "ceara"), "")
    maxima = ("maxima", "--out", work / "m.csv")
    show(
        "`maxima`, Ceará's 830 files",
        rain_raster(*maxima, folder / "daily_funceme_postos.zip", repeats=3),
        "30 s",
    )
    show(
        "`maxima`, 30 years of 10 minutes, nine durations",
        rain_raster(*maxima, DATA / "series_10min/series.csv.gz", repeats=3),
        "5 s",
    )
    storm = (
        "--basin",
        folder / "subbasins_level12.geojson",
        "--duration",
        "6h",
        "--return-period",
        25,
        "--step",
        10,
    )
    show(
        "`storm`, Ceará's 1,235 sub-basins",
        rain_raster("storm", work / "ceara", *storm, "--out", work / "s.inp", repeats=3),
        "10 s",
    )


def main() -> None:
    """Print a Markdown table."""
    compileall.compile_dir(ROOT / "rain_raster", quiet=1)  # as installing it does
    print("| Command | Time | Peak memory | Budget |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as work:
        _sample(Path(work))
        if DATA.is_dir():
            _ceara(Path(work))


if __name__ == "__main__":
    main()
