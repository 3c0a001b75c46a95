"""Timing a whole process, with its peak memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
SAMPLE = ROOT / "sample_layers"


@dataclass(frozen=True)
class Run:
    """What a process took, and what it printed."""

    seconds: float
    megabytes: float
    output: str


def measure(*command: object) -> Run:
    """Run a command to its end. A failure stops the benchmark."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = status
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{command} failed:\n{errors.read()}")
        return Run(seconds, usage.ru_maxrss * 1024 / 1e6, output.read())


def rain_raster(*arguments: object, repeats: int = 1) -> Run:
    """Run the command line, and return the median run."""
    runs = [
        measure(Path(sys.executable).with_name("rain-raster"), *arguments) for _ in range(repeats)
    ]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def show(name: str, run: Run, target: str) -> None:
    """Print a row of a Markdown table."""
    print(f"| {name} | {run.seconds:.2f} s | {run.megabytes:.0f} MB | {target} |", flush=True)


def network(name: str) -> tuple[object, ...]:
    """Return the arguments that give `atlas` one of the real networks, with its DEM."""
    folder = DATA / name
    stations, dem = folder / "stations.csv", folder / "dem.tif"
    return folder / "annual_maxima.csv", "--stations", stations, "--dem", dem
