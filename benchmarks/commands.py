"""Whole commands, from start to exit. Those under a minute are the median of three runs."""

from __future__ import annotations

import compileall
import tempfile
from pathlib import Path

from measure import DATA, ROOT, SAMPLE, rain_raster, show


def _network(folder: Path) -> tuple[object, ...]:
    stations, dem = folder / "stations.csv", folder / "dem.tif"
    return folder / "annual_maxima.csv", "--stations", stations, "--dem", dem


def _sample(work: Path) -> None:
    show("`--help`", rain_raster("--help", repeats=3), "0.2 s")
    show("`demo`", rain_raster("demo", "--out", work / "demo", repeats=3), "10 s")
    maps = ("--duration", 15, 60, 180, 1440, "--return-period", 2, 5, 10, 25, 50, 100)
    show(
        "`publish`, Tucumán, 24 maps",
        rain_raster("publish", work / "demo", *maps, "--out", work / "pdf", repeats=3),
        "30 s",
    )
    inputs = ("--base", SAMPLE / "san_miguel.json", "--dem", SAMPLE / "elevation.tif")
    for cells, size in (("1", 152), ("10", 48.1)):
        atlas = (
            "atlas",
            SAMPLE / "gauges.csv",
            *inputs,
            "--cell-size",
            size,
            "--out",
            work / "fine",
        )
        show(
            f"`atlas`, Tucumán's gauges, {cells} million cells",
            rain_raster(*atlas),
            "11 × the time, 1.5 × the memory" * (cells == "10"),
        )
        raster = (
            "intensity",
            work / "fine",
            "--duration",
            60,
            "--return-period",
            100,
            "--out",
            work / "i.tif",
        )
        show(
            f"`intensity` on those {cells} million",
            rain_raster(*raster, repeats=3),
            "the same" * (cells == "10"),
        )


def _ceara(work: Path) -> None:
    folder = DATA / "ceara"
    atlas = (
        "atlas",
        *_network(folder),
        "--daily-method",
        "cordoba-ratios",
        "--out",
        work / "ceara",
    )
    show("`atlas`, Ceará", rain_raster(*atlas, repeats=3), "20 s, 500 MB")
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


def _australia(work: Path) -> None:
    folder, atlas = DATA / "australia", work / "australia"
    show(
        "`atlas`, Australia at 1 km",
        rain_raster("atlas", *_network(folder), "--out", atlas),
        "300 s, 2,000 MB",
    )
    raster = (
        "intensity",
        atlas,
        "--duration",
        "day",
        "--return-period",
        100,
        "--out",
        work / "a.tif",
    )
    show("`intensity`, Australia, 100-year day", rain_raster(*raster, repeats=3), "3 s")
    show("`query`, Australia", rain_raster("query", atlas, "--at", 153, -27.5, repeats=3), "0.7 s")


def main() -> None:
    """Print a Markdown table."""
    compileall.compile_dir(ROOT / "rain_raster", quiet=1)  # as installing it does
    print("| Command | Time | Peak memory | Budget |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as work:
        _sample(Path(work))
        if DATA.is_dir():
            _ceara(Path(work))
            _australia(Path(work))


if __name__ == "__main__":
    main()
