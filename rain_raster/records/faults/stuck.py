"""Years in which a gauge logged the same rain for hours or days on end."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ...units import Duration, minutes
from ..series import Sample

_RULES = (
    # only at a recorder; from this duration; to so many times as long; steadiness; excess
    (False, 60, 3, 0.995, 1.5),
    (True, 60, 3, 0.985, 1.5),
    (True, 60, 3, 0.9, 4.0),
    (True, 240, 2, 0.997, 1.5),
    (True, 240, 2, 0.985, 3.0),
    (True, 480, 2, 0.985, 2.0),
)


def stuck_years(maxima: Mapping[Duration, Sample]) -> dict[int, tuple[Duration, float]]:
    """Return each such year, with the longest duration of steady rain and its depth.

    Real rain is never steady: the wettest three hours hold well under three times the wettest
    hour. So a year is stuck if its depth is proportional to duration, within a share (the
    steadiness), and exceeds the gauge's usual depth by a factor (the excess). The more it does of
    one, the less it needs of the other. Two equal daily readings are no rarity, and do not count.
    """
    samples = sorted(
        ((d, s) for d, s in maxima.items() if len(s.year)), key=lambda pair: minutes(pair[0])
    )
    recorder = bool(samples) and minutes(samples[0][0]) < 1440
    usual = {d: np.sort(s.depth_mm)[int(0.4 * len(s.year))] for d, s in samples}
    found = {}
    for (short, first), (long, second) in combinations(samples, 2):
        times = minutes(long) / minutes(short)
        rules = [r for r in _RULES if r[0] <= recorder and minutes(short) >= r[1] and times >= r[2]]
        if not rules:
            continue
        years, one, other = np.intersect1d(first.year, second.year, True, return_indices=True)
        depth, steady = second.depth_mm[other], times * first.depth_mm[one]
        for *_, steadiness, excess in rules:
            stuck = (depth >= steadiness * steady) & (depth > excess * usual[long])
            found.update({int(y): (long, float(d)) for y, d in zip(years[stuck], depth[stuck])})
    return found
