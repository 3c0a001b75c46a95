"""The cautions of an answer. Every output takes them from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Array
from ..cautions import NOTE, WARNING, Caution, worst_first
from ..i18n import tr
from ..units import DAY, Duration, minutes
from .cells import Cells
from .findings import Finding, Findings
from .rain import DesignRain
from .store import Store

_LEAST_SHARE = 0.05
_MOST_CELLS = 2500


class Assessment:
    """The cautions at some cells: at each by itself, or over them all as one area.

    ``weights`` are the cells' shares of that area, and ``slack_m`` their spacing if they only
    sample it.
    """

    def __init__(
        self,
        store: Store,
        rain: DesignRain,
        cells: Cells,
        weights: Array | None = None,
        slack_m: float = 0.0,
    ) -> None:
        if weights is not None and len(weights) > _MOST_CELLS:
            some_cells = np.arange(0, len(weights), -(-len(weights) // _MOST_CELLS))
            cells, weights = cells.take(some_cells), weights[some_cells]
        self._rain, self._cells, self._slack_m = rain, cells, slack_m
        self._weights = np.ones(len(cells)) if weights is None else weights
        self._findings = Findings(store, rain, cells, slack_m)

    @classmethod
    def of_atlas(cls, store: Store, rain: DesignRain) -> Assessment:
        """Return that of the whole atlas, for a raster."""
        cells = store.sample
        spacing = store.grid.dx * math.sqrt(store.rasters["mean_ln"].cells / max(len(cells), 1))
        return cls(store, rain, cells, slack_m=spacing)

    def each(
        self, duration: Duration, period: float | None, pmp: Sequence[str] = ()
    ) -> list[tuple[Caution, ...]]:
        """Return each cell's cautions for a duration's depth, and for these PMP methods."""
        found: list[list[Caution]] = [[] for _ in self._weights]
        for finding in self._findings.of(duration, period, pmp):
            for cell in np.flatnonzero(finding.where).tolist():
                found[cell].append(finding.at(cell))
        return [worst_first(own) for own in found]

    def _of_table(self, durations: Sequence[Duration], periods: Sequence[float]) -> list[Finding]:
        """Return each finding once, though most hold for many of a table's values."""
        found: dict[object, Finding] = {}
        for duration, period in product(durations, periods):
            for each in self._findings.of(duration, period, ()):
                plain = each.wording is None
                key = (each.say(each.where), each.where.tobytes()) if plain else id(each)
                found.setdefault(key, each)
        return list(found.values())

    def keys(self, durations: Sequence[Duration], periods: Sequence[float]) -> list[Array]:
        """Return rows of whole numbers. Cells that agree in all have the same `tables`."""
        found = self._of_table(durations, periods)
        return [each.wording() if each.wording else each.where for each in found]

    def tables(
        self, durations: Sequence[Duration], periods: Sequence[float]
    ) -> list[list[Caution]]:
        """Return each cell's cautions for a whole table of depths."""
        found: list[list[Caution]] = [[] for _ in self._weights]
        for finding in self._of_table(durations, periods):
            key, said = (
                finding.wording() if finding.wording else finding.where,
                dict[int, Caution](),
            )
            for cell, own in zip(np.flatnonzero(key).tolist(), key[key > 0].tolist()):
                found[cell].append(said.get(own) or said.setdefault(own, finding.at(cell)))
        return found

    def whole(
        self, duration: Duration, period: float | None, pmp: Sequence[str] = ()
    ) -> tuple[Caution, ...]:
        """Return the area's cautions. One that holds in part of it says in how much."""
        findings, found = self._findings.of(duration, period, pmp), []
        answered = DAY if pmp and minutes(duration) == 1440 else duration
        weights = self._weights * np.isfinite(self._rain.local_share(self._cells, answered))
        for finding in findings:
            share = weights[finding.where].sum() / (weights.sum() or 1)
            if share > (0 if finding.spotty else _LEAST_SHARE):
                text = finding.say(np.flatnonzero(finding.where & (weights > 0)))
                if share < 1 - _LEAST_SHARE:
                    text += " " + tr("(In {share:.0%} of the area.)", share=max(share, 0.01))
                # Of a whole map, what holds in a lesser part is for its reader to look up.
                minor = self._slack_m and share < 0.5 and finding.severity == WARNING
                found.append(Caution(finding.kind, NOTE if minor else finding.severity, text))
        return worst_first(found)
