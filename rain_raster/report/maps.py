"""Maps of rasters and gauges. Axes are in kilometres of the atlas's CRS."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.ndimage import distance_transform_edt
from scipy.spatial import cKDTree

from ..arrays import Array
from ..atlas.cells import Cells
from ..atlas.gauges import GaugeTable
from ..atlas.store import Store
from ..gis.backend import Layer
from ..gis.grid import Grid, Window
from ..gis.shapes import dissolved_rings
from ..gis.thumbnails import thumbnail
from ..i18n import tr
from ..records.rules import REJECTED
from .axes import PAGE_INCHES, label, legend, literal, panels
from .styles import LINES, ramp, round_levels, spread

_MOST_PADDING = 100


def _extent_km(grid: Grid) -> list[float]:
    left, bottom, right, top = grid.bounds
    return [left / 1000, right / 1000, bottom / 1000, top / 1000]


def draw_raster(axes: Any, values: Array, grid: Grid, kind: str, levels: Sequence[float]) -> Any:
    """Draw a raster in classes between levels, and return the image for a colour bar."""
    colours = ListedColormap(spread(ramp(kind), len(levels) - 1))
    norm = BoundaryNorm(levels, colours.N, clip=True)
    # matplotlib 3.3 warns of a NaN behind a mask.
    masked = np.ma.masked_array(np.nan_to_num(values, nan=levels[0]), np.isnan(values))
    return axes.imshow(
        masked, extent=_extent_km(grid), cmap=colours, norm=norm, interpolation="nearest"
    )


@dataclass
class Backdrop:
    """What every map of an atlas shares: its frame, its boundary and its gauges."""

    store: Store
    rings: list[Array]
    gauges: GaugeTable

    @classmethod
    def of(cls, store: Store) -> Backdrop:
        """Read it from an atlas."""
        outline = store.boundary()
        rings = [] if outline is None else dissolved_rings(outline, store.grid.crs)
        return cls(store, rings, store.gauges())

    def frame(self, axes: Any, *, dots: bool = True) -> None:
        """Draw the boundary and the gauges, and fit the axes to the grid."""
        if self.rings:
            line = np.concatenate([np.vstack([ring, [np.nan, np.nan]]) for ring in self.rings])
            axes.plot(*line.T / 1000, color="#444444", linewidth=0.7)
        if dots:
            used = self.gauges.used()
            size = float(np.clip(22 / np.sqrt(used.sum()), 0.4, 3))
            x, y = (self.gauges[axis][used] / 1000 for axis in "xy")
            axes.plot(x, y, "ko", ms=size, mec="white", mew=0.15 * size)
        axes.axis(_extent_km(self.store.grid))
        axes.set_aspect("equal")

    def layers(self) -> dict[str, Layer]:
        """Return the gauges, the boundary and the extrapolated cells, by their files' names.

        Those with no features are there too, so that none is left from another atlas.
        """
        used, (marks, grid) = self.gauges.used(), self.extrapolation
        places = np.column_stack([self.gauges["x"], self.gauges["y"]])[used].tolist()
        row, edge = np.nonzero(np.diff(np.pad(marks > 0, ((0, 0), (1, 1))), axis=1))
        tops, sides = grid.top - row[::2] * grid.dy, (grid.left + edge * grid.dx).reshape(-1, 2)
        strips = [
            [[(left, top), (right, top), (right, low), (left, low), (left, top)]]
            for (left, right), top, low in zip(*(v.tolist() for v in (sides, tops, tops - grid.dy)))
        ]
        outline = [np.vstack([ring, ring[:1]]).tolist() for ring in self.rings]
        return {
            f"map_{name}.gpkg": Layer(
                name,
                self.store.grid.crs,
                ["name"],
                [[label] for label in labels],
                [{"type": kind, "coordinates": shape} for shape in shapes],
            )
            for name, kind, shapes, labels in (
                ("gauges", "Point", places, self.gauges["station"][used]),
                ("boundary", "LineString", outline, [""] * len(outline)),
                ("extrapolated", "Polygon", strips, [""] * len(strips)),
            )
        }

    @cached_property
    def extrapolation(self) -> tuple[Array, Grid]:
        """The flags of ``extrapolation.tif``, thinned for drawing."""
        values, grid = thumbnail(self.store.path("extrapolation"))
        return np.nan_to_num(values).astype(int), grid

    @cached_property
    def _fading(self) -> Array:
        """1 in the cells far from every gauge, and falling to 0 within 0.7 of that far from them.

        So a coast fades soon, but nothing does between gauges that leave no cell far.
        """
        grid, used = self.extrapolation[1], self.gauges.used()
        far_m = self.store.manifest.extrapolation.far_m
        pad = min(math.ceil(0.7 * far_m / grid.dx), _MOST_PADDING)
        x, y = grid.centres(Window(-pad, -pad, grid.height + 2 * pad, grid.width + 2 * pad))
        tree = cKDTree(np.column_stack([self.gauges["x"][used], self.gauges["y"][used]]))
        near = tree.query(np.dstack(np.meshgrid(x, y)), distance_upper_bound=far_m)[0] < far_m
        if near.all():
            return np.zeros((grid.height, grid.width))
        from_far = distance_transform_edt(near, (grid.dy, grid.dx))[pad:-pad, pad:-pad]
        return np.clip(1.4 - 2 * from_far / far_m, 0, 1)

    def fading_on(self, grid: Grid) -> Array:
        """Return how far each cell of any grid over the atlas is faded."""
        places = self.extrapolation[1].position(*grid.centres(grid.whole))
        row, col = (np.clip(p.astype(int), 0, n - 1) for p, n in zip(places, self._fading.shape))
        return self._fading[np.ix_(row, col)]

    def fade(self, axes: Any) -> None:
        """Whiten a map toward where it is far from every gauge."""
        veil = np.dstack([*[np.ones_like(self._fading)] * 3, 0.88 * self._fading])
        axes.imshow(veil, extent=_extent_km(self.extrapolation[1]), interpolation="bilinear")

    def _figure(self, columns: int) -> tuple[Figure, list[Any]]:
        grid, width = self.store.grid, PAGE_INCHES / columns - 1.6
        return panels(1, columns, float(np.clip(width * grid.height / grid.width, 1.8, 4.4)) + 0.85)

    @cached_property
    def sampled(self) -> tuple[Cells, Grid, tuple[int, int]]:
        """Every k-th cell, few enough to draw, with their grid and its shape."""
        grid = self.extrapolation[1]
        step = round(grid.dx / self.store.grid.dx)
        row, col = (step * axis for axis in np.ogrid[: grid.height, : grid.width])
        return self.store.cells_seen(row, col), grid, (grid.height, grid.width)

    def maps(self, shown: Sequence[tuple[str, str, Array, Grid]], columns: int = 1) -> Figure:
        """Return maps side by side, each given as its title, kind, values and grid."""
        figure, all_axes = self._figure(max(len(shown), columns))
        for axes in all_axes[len(shown) :]:
            axes.remove()
        for axes, (title, kind, values, grid) in zip(all_axes, shown):
            # What is far from every gauge does not get to stretch the colours, but for its error.
            errors, fading = kind.endswith("variance"), self.fading_on(grid)
            near = values[np.isfinite(values) & ((fading < 0.5) | errors)]
            known = near if len(near) else np.nan_to_num(values)
            levels = round_levels(float(known.min()), float(known.max()))
            image = draw_raster(axes, values, grid, kind, levels)
            if not errors:
                self.fade(axes)
            self.frame(axes)
            label(axes, title, "x (km)", "y (km)")
            figure.colorbar(image, ax=axes, fraction=0.13, pad=0.03, aspect=25).ax.tick_params(
                labelsize=8
            )
        return figure

    def fields(self, titles: dict[str, str]) -> Figure:
        """Return maps of the atlas's rasters side by side, each under its title."""
        shown = []
        for name, title in titles.items():
            values, grid = thumbnail(self.store.path(name))
            shown.append((title, name, np.sqrt(values) if "variance" in name else values, grid))
        return self.maps(shown)

    def _shade(self, axes: Any, mask: Array, grid: Grid, colour: str, text: str) -> Patch:
        shown = np.ma.masked_equal(mask.astype(np.uint8), 0)
        axes.imshow(
            shown, extent=_extent_km(grid), cmap=ListedColormap([colour]), interpolation="nearest"
        )
        return Patch(color=colour, label=text)

    def network(self, flags: dict[int, str]) -> Figure:
        """Return the gauges over the zone, beside the cells with each flag of extrapolation."""
        figure, (left, right) = self._figure(2)
        for axes in (left, right):  # room for the legends
            box = axes.get_position()
            axes.set_position((box.x0, box.y0, box.width - 0.17, box.height))
        handles, table = [], self.gauges
        if "zone" in self.store.rasters:
            zone, grid = thumbnail(self.store.path("zone"))
            handles.append(
                self._shade(left, np.isfinite(zone), grid, "#cfe6f5", tr("Transposition zone"))
            )
        size = float(np.clip(60 / np.sqrt(len(table)), 1, 4.5))
        used = table["verdict"] != REJECTED
        recording = used & (table.columns.get("shortest_min", np.inf) < 1440)
        recording &= self.store.manifest.kriged
        for which, marker, colour, text in (
            (used & ~recording, "o", LINES[0], tr("Gauges used")),
            (recording, "^", LINES[2], tr("Recording gauges")),
            (~used & np.isfinite(table["x"]), "x", LINES[1], tr("Gauges left out")),
        ):
            if which.any():
                places = (table["x"][which] / 1000, table["y"][which] / 1000)
                handles += left.plot(
                    *places, marker, color=colour, ms=size, mew=0.6, label=literal(text)
                )
        bases = (
            np.array([(a.x, a.y) for a in self.store.manifest.zone.anchors if a.x is not None])
            / 1000
        )
        if len(bases):
            star = {
                "ms": 12 if len(bases) < 10 else 5,
                "mec": "k",
                "mew": 0.5,
                "label": tr("Base curves"),
            }
            handles += left.plot(*bases.T, "*", color=LINES[4], **star)
        self.frame(left, dots=False)
        label(left, tr("Gauges"), "x (km)", "y (km)")
        legend(left, "upper left", handles=handles, bbox_to_anchor=(1, 1))
        marks, grid = self.extrapolation
        shades = zip(flags.items(), ("#f3d9a4", "#cc79a7", "#d55e00"))
        handles = [
            self._shade(right, (marks & flag) > 0, grid, colour, text)
            for (flag, text), colour in shades
        ]
        self.frame(right)
        label(right, tr("Extrapolation"), "x (km)", "y (km)")
        legend(right, "upper left", handles=handles, bbox_to_anchor=(1, 1))
        return figure
