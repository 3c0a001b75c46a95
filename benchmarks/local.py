"""Local kriging against global kriging, on the 2,000 Australian gauges nearest to Brisbane."""

from __future__ import annotations

import numpy as np
from networks import plan_of, subset

from rain_raster.geostat.kriging import GlobalKriging
from rain_raster.geostat.points import Points
from rain_raster.geostat.selection import fit_field
from rain_raster.records.statistics import FIELDS


def main() -> None:
    """Print a Markdown table of the differences over the gauges' bounding box, at 5 km."""
    table = plan_of("australia", min_years=14).gauges
    table = subset(table, table.used("mean_ln"))
    table = subset(table, np.argsort(np.hypot(table["lon"] - 153, table["lat"] + 27.5))[:2000])
    xs, ys = (np.arange(table[axis].min(), table[axis].max(), 5000.0) for axis in "xy")
    print("| Field | RMS difference, in kriging standard deviations | Largest |\n|---|---|---|")
    for name in FIELDS:
        points = table.points(name)
        fitted = fit_field(Points(points.x, points.y, points.value, points.error_variance))
        whole = GlobalKriging(fitted.points, fitted.chosen.variogram, fitted.chosen.trend)
        estimate, variance = whole.grid(xs, ys)
        gap = np.abs(fitted.kriging.grid(xs, ys)[0] - estimate) / np.sqrt(variance)
        print(f"| `{name}` | {np.sqrt(np.mean(gap**2)):.3f} | {gap.max():.2f} |", flush=True)


if __name__ == "__main__":
    main()
