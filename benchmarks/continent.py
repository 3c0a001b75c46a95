"""Large atlases beside those of the first release, and how the time grows with the input."""

from __future__ import annotations

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import DATA, ROOT, SAMPLE, measure, network, rain_raster

FIRST_RELEASE = "c105464"
_OLD = """import sys
sys.path.insert(0, sys.argv.pop(1))
from rain_raster.cli import main
sys.exit(main())"""
_HOUR = ("--duration", "1h", "--return-period", 100, "--bounds")


def _beside_the_first_release(work: Path) -> None:
    archive = subprocess.check_output(["git", "-C", str(ROOT), "archive", FIRST_RELEASE])
    (old := work / "old").mkdir()
    subprocess.run(["tar", "-x", "-C", str(old)], input=archive, check=True)
    compileall.compile_dir(old / "rain_raster", quiet=1)
    for name, repeats in (("ceara", 11), ("australia", 1)):
        pairs = [
            (
                measure(
                    sys.executable, "-c", _OLD, old, "atlas", *network(name), "--out", work / "a"
                ),
                rain_raster("atlas", *network(name), "--out", work / name),
            )
            for _ in range(repeats)
        ]
        then, now = (
            sorted(runs, key=lambda run: run.seconds)[repeats // 2] for runs in zip(*pairs)
        )
        figures = " | ".join(f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in (then, now))
        print(f"| `atlas`, {name} | {figures} | {then.seconds / now.seconds:.2f} |", flush=True)


def _show(name: str, *arguments: object, repeats: int = 1) -> float:
    run = rain_raster(*arguments, repeats=repeats)
    print(f"| {name} | {run.seconds:.1f} s | {run.megabytes:.0f} MB |", flush=True)
    return run.seconds


def _gauges(path: Path, count: int) -> Path:
    """Write the statistics of synthetic gauges, over 6 by 6 degrees."""
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-66, -60, count), rng.uniform(-30, -24, count)
    mean = 95 + 12 * np.sin(3 * lon) + 8 * np.cos(4 * lat) + rng.normal(0, 5, count)
    table = np.c_[
        np.arange(count), lon, lat, np.full(count, 30), mean, mean * rng.uniform(0.26, 0.34, count)
    ]
    np.savetxt(path, table, "%.7g", ",", header="station,lon,lat,years,mean_mm,sd_mm", comments="")
    return path


def _growth(work: Path) -> None:
    for count in (1_000, 10_000):
        table = _gauges(work / "gauges.csv", count)
        _show(f"`atlas`, {count:,} synthetic gauges", "atlas", table, "--out", work / "grown")
    for cells, size in ((1, 152), (10, 48.1)):
        given = (SAMPLE / "gauges.csv", "--dem", SAMPLE / "elevation.tif", "--cell-size", size)
        _show(f"`atlas`, Tucumán, {cells} million cells", "atlas", *given, "--out", work / "grown")


def main() -> None:
    """Print Markdown tables."""
    compileall.compile_dir(ROOT / "rain_raster", quiet=1)  # as installing it does
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if DATA.is_dir():
            _beside_the_first_release(work)
            canada = ("--cell-size", 2000, "--out", work / "canada")
            _show("`atlas`, Canada at 2 km", "atlas", *network("canada"), *canada)
            for name in ("canada", "australia"):
                raster = ("intensity", work / name, *_HOUR, "--out", work / "i.tif")
                _show(f"`intensity` with bounds, {name}", *raster, repeats=3)
            _show("`query`, Australia", "query", work / "australia", "--at", 153, -27.5, repeats=3)
        _growth(work)


if __name__ == "__main__":
    main()
