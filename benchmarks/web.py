"""The web atlas of some built atlases, in Chromium from a local server: ``web.py ATLAS…``.

With no argument, Ceará's and Australia's are built first.
"""

from __future__ import annotations

import runpy
import statistics
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from measure import ROOT, network, rain_raster

import rain_raster as rr

_BROWSER = runpy.run_path(str(ROOT / "tests/browser.py"))
_PAINTED = "requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)))"
_OPEN = f"""const done = arguments[0], start = 0;
Promise.all([Gauges.ready, document.querySelector('.cells').decode()]).then(() => {_PAINTED});"""
_CLICK = f"""const [x, y, done] = arguments, start = performance.now();
const box = byId('map').getBoundingClientRect();
new MutationObserver((_, watcher) => {{ watcher.disconnect(); {_PAINTED}; }})
  .observe(byId('status'), {{ childList: true }});
const at = {{ clientX: box.x + x * box.width, clientY: box.y + y * box.height, bubbles: true }};
byId('map').dispatchEvent(new MouseEvent('click', at));"""
_LOADED = (
    """return performance.getEntries().reduce((sum, e) => sum + (e.decodedBodySize ?? 0), 0)"""
)


def _row(atlas: Path, out: Path) -> str:
    start = time.perf_counter()
    with mock.patch("rain_raster.api.publish._SURFACE_MINUTES", [60.0]), rr.feedback(warning=id):
        rr.publish(atlas, out, web=True)  # the page has every duration, and the PDF only the hour
    made = f"{time.perf_counter() - start:.0f} s"
    size = sum(path.stat().st_size for path in (out / "web").rglob("*") if path.is_file())
    clicks, loaded = [], []
    with _BROWSER["start"]() as driver, _BROWSER["served"](out) as address:
        page = _BROWSER["Page"](driver, address + "web/")
        opened = driver.execute_async_script(_OPEN)
        for x, y in np.random.default_rng(0).uniform(0.35, 0.65, (30, 2)).tolist():
            clicks.append(driver.execute_async_script(_CLICK, x, y))
            loaded.append(page.run(_LOADED))
            if not page["#table"].is_displayed():
                raise SystemExit(page["#status"].text)
    seconds = np.array([opened, statistics.median(clicks), max(clicks)]) / 1000
    times = "{:.2f} s | {:.2f} s, {:.2f} s".format(*seconds)
    return f"| {atlas.name} | {size / 1e6:.0f} MB | {times} | {loaded[0] / 1e6:.1f} MB | {made} |"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        atlases = [Path(name) for name in sys.argv[1:]]
        for name in () if atlases else ("ceara", "australia"):
            atlases.append(Path(folder, name))
            rain_raster("atlas", *network(name), "--out", atlases[-1])
        for each in atlases:
            print(_row(each, Path(folder, f"published_{each.name}")), flush=True)
