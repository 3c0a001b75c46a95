"""Maxima of fixed intervals, turned into those of a window that may start at any moment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..i18n import tr
from ..messages import note, some, warn
from ..units import DAY, FIXED_HOUR_FACTOR, Duration, minutes
from .network import Gauge
from .series import Sample


def window_factor(readings: float, one_reading: float = FIXED_HOUR_FACTOR) -> float:
    """Return the wettest window over the wettest run of so many fixed readings.

    F = 1 + (F₁ − 1)·n^−1.5, the form of Young and McEnroe (2003).

    >>> [round(window_factor(n), 3) for n in (1, 2, 3, 10)]
    [1.13, 1.046, 1.025, 1.004]
    """
    return 1 + (one_reading - 1) * float(readings) ** -1.5


def is_daily_gauge(maxima: Mapping[Duration, Sample]) -> bool:
    """Tell a gauge with nothing shorter than 24 hours, and no sign of a finer step."""
    steps = (step for s in maxima.values() for step in (s.step_min, *s.each_step()))
    return all(minutes(d) >= 1440 for d in maxima) and not any(0 < step < 1440 for step in steps)


def sliding_maxima(
    maxima: Mapping[Duration, Sample], fixed_hour_factor: float, step_min: float = 0.0
) -> dict[Duration, Sample]:
    """Return a gauge's maxima corrected for its step. The daily reading stays as read, as `DAY`.

    A daily gauge's "24 hours" is its daily reading, unless it has both. ``step_min`` is the step
    of a recorder whose maxima do not tell theirs; without it they are taken as they are.
    """
    daily = is_daily_gauge(maxima)
    found: dict[Duration, Sample] = {}
    for duration, sample in maxima.items():
        step = 1440.0 if daily else sample.step_min or step_min
        if duration == DAY or (daily and duration == 1440 and DAY not in maxima):
            found[DAY] = sample
        elif 0 < step <= minutes(duration) and not (daily and duration == 1440):
            one = fixed_hour_factor if daily else FIXED_HOUR_FACTOR
            steps = [step] if daily or sample.steps is None else sample.steps.tolist()
            factor = [window_factor(minutes(duration) / s, one) if s else 1.0 for s in steps]
            found[duration] = replace(sample, depth_mm=sample.depth_mm * factor)
        else:
            found[duration] = sample
    return found


def say_how_windows_count(
    gauges: list[Gauge], fixed_hour_factor: float, step_min: float | None
) -> None:
    """Tell the user of the maxima whose step had to be assumed."""
    daily = [g.station for g in gauges if 1440 in g.maxima and is_daily_gauge(g.maxima)]
    if daily and fixed_hour_factor != 1:
        note(
            tr(
                "With nothing shorter than 24 h, these are taken as daily gauges, whose wettest 24 "
                "hours hold {factor:g} times their reading: {gauges}.",
                factor=fixed_hour_factor,
                gauges=some(daily, 4),
            )
        )
    hourly = [
        g.station
        for g in gauges
        if g.maxima and min(map(minutes, g.maxima)) == 60 and not g.maxima[60.0].step_min
    ]
    # Among recorders with minutes, such a gauge was most likely read in the same way as they.
    finer = any(minutes(duration) < 60 for gauge in gauges for duration in gauge.maxima)
    if hourly and not (step_min or finer):
        warn(
            tr(
                "The shortest maxima are of 1 h, and are taken as the wettest 60 minutes. If they "
                "come from clock hours, they are 13 % low: give --recording-step 60."
            )
        )
