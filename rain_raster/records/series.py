"""A gauge's rain at a regular step, and its annual maxima."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import RainRasterError
from ..i18n import tr
from ..limits import MAX_SERIES_STEPS
from ..units import DAY, Duration, check_range, duration_label
from .dates import spell_time
from .plausibility import check_not_running_total

STANDARD_DURATIONS = (5.0, 10.0, 15.0, 20.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0, 1440.0)
SEVERAL_DAYS = (2880.0, 4320.0, 7200.0, 14400.0)


@dataclass(frozen=True)
class YearRule:
    """When a year starts, and when it counts as complete.

    Parameters
    ----------
    start_month
        1 for calendar years. A hydrological year is named for the year it ends in.
    completeness
        Share of the readings that must be there, from 0 to 1.
    wet_months
        Count the share in these months only.
    min_days
        Ask for this many days read instead of a share.
    reading_hour
        When the day starts, for the daily reading taken from a sub-daily series.
    """

    start_month: int = 1
    completeness: float = 0.9
    wet_months: Sequence[int] = ()
    min_days: int | None = None
    reading_hour: int = 0

    def __post_init__(self) -> None:
        for month in (self.start_month, *self.wet_months):
            check_range(tr("A month"), month, 1, 12)
        check_range(tr("The completeness"), self.completeness, 0, 1)
        check_range(tr("The number of days"), self.min_days or 0, 0, 366)
        check_range(tr("The reading hour"), self.reading_hour, 0, 23)

    def year_of(self, months: Array) -> Array:
        """Return the year that each month since 1970 belongs to."""
        return 1970 + (months + (13 - self.start_month) % 12) // 12

    def complete_years(self, months: Array, days_read: Array) -> set[int]:
        """Return the years that pass, given the days read in some months since 1970."""
        years = self.year_of(months)
        first = (years.min() - 1970) * 12 - (13 - self.start_month) % 12
        calendar = first + np.arange(12 * (np.ptp(years) + 1))
        read = np.bincount(months - first, days_read, len(calendar))
        counted = np.isin(calendar % 12 + 1, list(self.wet_months) or range(1, 13))
        have, full = ((d * counted).reshape(-1, 12).sum(axis=1) for d in (read, days_in(calendar)))
        needed = self.completeness * full if self.min_days is None else self.min_days
        return set((years.min() + np.flatnonzero((have >= needed - 1e-9) & (have > 0))).tolist())


def _month_starts(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[m]").astype(np.int64)


def days_in(months: Array) -> Array:
    """Return the length of each month since 1970."""
    return (_month_starts(months + 1) - _month_starts(months)) // 1440


@dataclass
class Sample:
    """One gauge's annual maxima of one duration, in order of year.

    ``month`` is when each fell and ``step_min`` the recording step, or 0 where unknown.
    """

    year: Array
    depth_mm: Array
    month: Array = field(default_factory=lambda: np.zeros(0, int))
    step_min: float = 0.0

    def take(self, which: Array) -> Sample:
        """Return some of the years."""
        month = self.month[which] if len(self.month) else self.month
        return Sample(self.year[which], self.depth_mm[which], month, self.step_min)


@dataclass
class Series:
    """Depths at a regular step from ``start`` (minutes since 1970), NaN where not read."""

    start: int
    step_min: int
    depth_mm: Array

    @classmethod
    def from_readings(cls, times: Array, depth_mm: Array, name: str) -> Series:
        """Lay sorted readings at distinct times on their most common step."""
        read = np.isfinite(depth_mm)
        if read.sum() > 60 and np.ptp(times[read] % 1440) == 0:  # other hours are for other data
            times, depth_mm = times[read], depth_mm[read]
        check_not_running_total(depth_mm, name)
        gaps, counts = np.unique(np.diff(times), return_counts=True)
        step = int(gaps[np.argmax(counts)]) if len(gaps) else 1440
        if step >= 1380 and len(np.unique(times // 1440)) == len(times):
            step, times = 1440, times // 1440 * 1440
        index, offset = np.divmod(times - times[0], step)
        if offset.any() or 1440 % step:
            raise RainRasterError(
                tr(
                    "{name}: the reading at {time} is off the usual step of {step} min. Resample "
                    "the series to one step, or split it where the step changes.",
                    name=name,
                    time=spell_time(times[np.argmax(offset > 0)]),
                    step=step,
                )
            )
        if index[-1] >= MAX_SERIES_STEPS:
            raise RainRasterError(
                tr(
                    "{name}: from {first} to {last} is past the limit of {limit:,} steps. Check "
                    "the dates, or use a longer step.",
                    name=name,
                    first=spell_time(times[0]),
                    last=spell_time(times[-1]),
                    limit=MAX_SERIES_STEPS,
                )
            )
        values = np.full(index[-1] + 1, np.nan)
        values[index] = depth_mm
        return cls(int(times[0]), step, values)

    def steps_in(self, duration: Duration) -> int:
        """Return how many readings make up a duration."""
        count = (1440 if isinstance(duration, str) else duration) / self.step_min
        if count != round(count):
            raise RainRasterError(
                tr(
                    "A series read every {step} cannot give {duration}. Ask for a multiple of "
                    "its step.",
                    step=duration_label(DAY if self.step_min == 1440 else self.step_min),
                    duration=duration_label(duration),
                )
            )
        return round(count)

    def default_durations(self) -> list[Duration]:
        """Return the usual durations that this step can give."""
        if self.step_min == 1440:
            return [DAY]
        return [d for d in STANDARD_DURATIONS if d % self.step_min == 0]

    def months(self) -> tuple[Array, Array]:
        """Return the months since 1970 that the series touches, and where each one starts."""
        ends = np.array([self.start, self.start + (len(self.depth_mm) - 1) * self.step_min])
        first, last = ends.astype("datetime64[m]").astype("datetime64[M]").astype(np.int64)
        months = np.arange(first, last + 1)
        return months, np.maximum(-((self.start - _month_starts(months)) // self.step_min), 0)

    @cached_property
    def monthly(self) -> tuple[Array, Array, Array]:
        """The months since 1970, the days read in each, and the rain read in each."""
        months, starts = self.months()
        days = np.add.reduceat(np.isfinite(self.depth_mm), starts) * self.step_min / 1440
        return months, days, np.add.reduceat(np.nan_to_num(self.depth_mm), starts)

    def window_sums(self, steps: int) -> Array:
        """Return the rain read in the window that starts at each step.

        A window with a gap holds at least what was read in it, so it still bounds the maximum.
        """
        if steps == 1:
            return np.nan_to_num(self.depth_mm)
        total = np.concatenate([[0], np.nancumsum(self.depth_mm)])
        return np.concatenate([total, np.full(steps - 1, total[-1])])[steps:] - total[:-1]

    def complete_spans(self, rule: YearRule) -> dict[int, Array]:
        """Return the first step of each complete year, and the step after its last."""
        months, starts = self.months()
        years, edges = rule.year_of(months), np.append(starts, len(self.depth_mm))
        complete = sorted(rule.complete_years(months, self.monthly[1]))
        return {year: edges[np.searchsorted(years, [year, year + 1])] for year in complete}

    def _peak(self, sums: Array, steps: int, span: Array, taken: range) -> tuple[int, float]:
        """Return the start and depth of a year's wettest window, without the ``taken`` steps."""
        low, high = span
        first = max(low - steps + 1, 0)
        found = sums[first:high].copy()
        for edge in (low, high) if steps > 1 else ():  # only the windows near an edge need a look
            starts = np.arange(max(edge - 2 * steps, first), min(edge + steps, high))
            if not sums[starts].any():
                continue
            at = np.arange(starts[0], min(starts[-1] + steps, len(sums)))
            rain = np.nan_to_num(self.depth_mm[at]) * ((at < taken.start) | (at >= taken.stop))
            both = np.zeros((2, len(at) + 1))
            both[:, 1:] = np.cumsum([rain, rain * ((at >= low) & (at < high))], axis=1)
            whole, own = (
                both[:, np.minimum(starts + steps - at[0], len(at))] - both[:, starts - at[0]]
            )
            found[starts - first] = np.where(2 * own >= whole - 1e-9, whole, 0) * (sums[starts] > 0)
        return first + int(np.argmax(found)), float(found.max())

    def _peaks(self, sums: Array, steps: int, spans: list[Array]) -> tuple[Array, Array]:
        """Return each year's `_peak`. Where two overlap, the lesser is sought again."""
        found = [self._peak(sums, steps, span, range(0)) for span in spans]
        for later in range(1, len(found)):
            if found[later][0] < found[later - 1][0] + steps:
                lesser, greater = sorted((later, later - 1), key=lambda index: found[index][1])
                taken = range(found[greater][0], found[greater][0] + steps)
                found[lesser] = self._peak(sums, steps, spans[lesser], taken)
        starts, depths = np.array(found).reshape(-1, 2).T
        return starts.astype(int), depths

    def annual_maxima(
        self, durations: Sequence[Duration], rule: YearRule
    ) -> tuple[dict[Duration, Sample], int]:
        """Return the maxima of the complete years, and how many years were incomplete.

        A window belongs to the year that has most of its rain, and no rain counts in two years.
        """
        (months, starts), complete = self.months(), self.complete_spans(rule)
        samples: dict[Duration, Sample] = {}
        for duration in durations:
            sums = self.window_sums(self.steps_in(duration))
            if self.step_min == 1440 and duration == 1440:
                duration = DAY
            if duration == DAY and self.step_min < 1440:
                clock = (self.start + np.arange(len(sums)) * self.step_min) % 1440
                sums[(clock - 60 * rule.reading_hour) % 1440 >= self.step_min] = 0
            peaks, depths = self._peaks(sums, self.steps_in(duration), list(complete.values()))
            within = np.maximum(peaks, [low for low, _ in complete.values()])
            month = months[np.searchsorted(starts, within, "right") - 1] % 12 + 1
            year = np.array(sorted(complete), int)
            samples[duration] = Sample(year, depths.round(6), month, self.step_min)
        return samples, len(set(rule.year_of(months[self.monthly[1] > 0]).tolist()) - set(complete))
