"""Design rain at any set of cells: the one model behind rasters, points, basins and risk."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np

from ..arrays import Array
from ..errors import RainRasterError
from ..frequency.variates import gev_quantile, gumbel_variate, normal_return_period, normal_variate
from ..i18n import tr
from ..idf.curve import DAILY_METHODS, BaseCurve, warn_if_rare
from ..idf.daily import expected_error, method_name
from ..idf.observed import through_observations
from ..messages import warn
from ..units import DAY, Duration, check_choice, duration_label, minutes
from .zone import Zone

Z_90 = 1.6448536269514722
GROWTH_CURVES = ("lognormal", "gev")


class Cells:
    """Some cells' fields, as flat float64 arrays that are fetched when first used."""

    def __init__(self, fetch: Callable[[str], Array]) -> None:
        self._fetch = fetch
        self._fields: dict[str, Array] = {}
        self.bases: list[tuple[int, Array, Any, Cells]] | None = None

    def __getitem__(self, name: str) -> Array:
        return self.derived(name, lambda: self._fetch(name))

    def derived(self, name: str, compute: Callable[[], Array]) -> Array:
        """Return a field, computing it only the first time."""
        if name not in self._fields:
            self._fields[name] = np.asarray(compute(), float).ravel()
        return self._fields[name]

    def take(self, where: Array) -> Cells:
        """Return some of the cells."""
        whole = Cells(self._fetch)  # not self: a cycle through `bases` would keep each tile alive
        whole._fields = self._fields
        return Cells(lambda name: whole[name][where])


def _part(value: Any, where: Array) -> Any:
    return value[where] if np.ndim(value) else value


@dataclass(frozen=True)
class DesignRain:
    """How an atlas's fields become depths.

    ``sliding`` says that the fields describe the wettest 24 hours, not fixed-hour readings.
    ``errors`` is the measured error of transposition, and ``growth`` the regional GEV if in use.
    """

    bases: list[BaseCurve]
    zone: Zone
    blended: bool
    sliding: bool
    fixed_hour_factor: float
    errors: Mapping[str, list[float]] = field(default_factory=dict)
    growth: Mapping[str, Any] | None = None
    change_factor: float = 1.0

    def __post_init__(self) -> None:
        if self.blended:
            object.__setattr__(self, "bases", [through_observations(base) for base in self.bases])

    def is_daily(self, duration: Duration) -> bool:
        """Tell whether a duration comes straight from the daily fields, over the whole atlas."""
        return duration == DAY or (duration == 1440 and not self.bases)

    def offset(self, base: BaseCurve) -> float:
        """Return what turns the atlas's mean_ln into the base's kind of daily reading."""
        factor = base.coefficients.get("r", self.fixed_hour_factor)
        return math.log(factor) * (base.sliding - self.sliding)

    def serving(self, cells: Cells) -> list[tuple[int, Array, Any, Cells]]:
        """Return each base in use with the cells it serves, its weights and those cells' fields."""
        if cells.bases is None:
            number = cells["zone"]
            inside = np.flatnonzero(np.isfinite(number))
            found: list[tuple[int, Array, Any]] = []
            if self.blended and len(inside):
                found = [
                    (i, inside[where], w) for i, where, w in self.zone.blend(cells.take(inside))
                ]
            elif len(inside):
                found = [
                    (int(n) - 1, np.flatnonzero(number == n), 1.0)
                    for n in np.unique(number[inside])
                ]
            cells.bases = [
                (index, where, weight, cells.take(where)) for index, where, weight in found
            ]
        return cells.bases

    def _combine(
        self, cells: Cells, count: int, terms: Callable[[BaseCurve, Array, Cells], Any]
    ) -> Array:
        """Return the weighted means over the bases of ``count`` terms, NaN outside the zone."""
        total = np.zeros((count, len(cells["zone"])))
        served = np.zeros(total.shape[1], bool)
        for index, where, weight, site in self.serving(cells):
            for row, term in zip(total, terms(self.bases[index], where, site)):
                row[where] += weight * term
            served[where] = True
        total[:, ~served] = np.nan
        return total

    def lognormal_period(self, return_period_yr: Any) -> Any:
        """Return the period at which the region's lognormal equals its GEV at this one."""
        if self.growth is None:
            return return_period_yr
        growth = np.maximum(
            gev_quantile(gumbel_variate(return_period_yr), *self.growth["gev"]), 1e-3
        )
        return normal_return_period(
            (np.log(growth) - self.growth["mean_ln"]) / self.growth["sd_ln"]
        )

    def _ln_depth(self, cells: Cells, duration: Any, period: Any) -> tuple[Array, Any]:
        period, shift = self.lognormal_period(period), math.log(self.change_factor)
        if self.is_daily(duration):
            shift += math.log(self.fixed_hour_factor) * (duration != DAY and not self.sliding)
            return cells["mean_ln"] + normal_variate(period) * cells["sd_ln"] + shift, 1.0

        def terms(base: BaseCurve, where: Array, site: Cells) -> Any:
            own = _part(period, where)
            return base.ln_depth_at(
                site, duration, own, offset=self.offset(base), damped=self.blended
            )

        ln_depth, share = self._combine(cells, 2, terms)
        return ln_depth + shift, share

    def depth(self, cells: Cells, duration: Duration, return_period_yr: Any) -> Array:
        """Return the depth in mm, for one return period or one for each cell."""
        return np.exp(self._ln_depth(cells, duration, return_period_yr)[0])

    def depth_curves(
        self, cells: Cells, durations_min: Array, return_period_yr: float | None
    ) -> Array:
        """Return each cell's depth by duration, a row a duration, but for a factor.

        Without a return period, the curve is the PMP's.
        """
        along = durations_min[:, None]

        def terms(base: BaseCurve, where: Array, site: Cells) -> Any:
            if return_period_yr is None:
                return base.ln_ratio(along)
            period = self.lognormal_period(return_period_yr)
            return base.ln_depth_at(
                site, along, period, offset=self.offset(base), damped=self.blended
            )[0]

        return np.exp(self._combine(cells, len(along), terms))

    def _transposition_variance(self, cells: Cells, duration_min: float, variate: float) -> Any:
        if self.errors:
            at, knots = math.log(duration_min), np.log(self.errors["duration_min"])
            of_mean, of_sd = (
                np.interp(at, knots, self.errors[key]) for key in ("mean_ln", "sd_ln")
            )
            return of_mean**2 + (variate * of_sd) ** 2
        mean_error = self._combine(cells, 1, lambda base, *_: [expected_error(base, duration_min)])[
            0
        ]
        return mean_error**2 * math.pi / 2

    def ln_depth_and_sd(
        self, cells: Cells, duration: Duration, return_period_yr: float
    ) -> tuple[Array, Array]:
        """Return ln depth and its standard error, from kriging and from transposition."""
        ln_depth, share = self._ln_depth(cells, duration, return_period_yr)
        variate = normal_variate(self.lognormal_period(return_period_yr))
        variance = share**2 * (cells["mean_ln_variance"] + variate**2 * cells["sd_ln_variance"])
        if not self.is_daily(duration):
            variance = variance + self._transposition_variance(cells, minutes(duration), variate)
        return ln_depth, np.sqrt(variance)

    def bounded_depth(self, cells: Cells, duration: Duration, return_period_yr: float) -> Array:
        """Return the depth, and its lower and upper 90 % bounds, as three rows."""
        ln_depth, sd = self.ln_depth_and_sd(cells, duration, return_period_yr)
        return np.exp([ln_depth, ln_depth - Z_90 * sd, ln_depth + Z_90 * sd])

    def pmp(self, cells: Cells, duration: Duration, method: str) -> Array:
        """Return the PMP in mm. Other durations than 24 hours take the bases' ratios (eq. 6.7)."""
        whole_day = cells[f"pmp_{method}"] * self.change_factor
        if minutes(duration) == 1440:
            return whole_day
        return whole_day * np.exp(
            self._combine(cells, 1, lambda base, *_: [base.ln_ratio(duration)])[0]
        )

    def calibrated_periods(self, duration: Duration) -> tuple[float, float]:
        """Return the range of return periods that is not extrapolation."""
        bases = [] if self.is_daily(duration) else self.bases
        low = max((base.min_return_period_yr for base in bases), default=2.0)
        return low, min((base.max_return_period_yr for base in bases), default=200.0)

    def check(self, duration: Duration, return_period_yr: float | None = None) -> None:
        """Warn of extrapolation and of stand-in methods, and refuse what cannot be given."""
        if self.is_daily(duration):
            if duration != DAY and not self.sliding:
                warn(
                    tr(
                        "This atlas has no base curve, so 24 h is the daily reading times the "
                        "fixed-hour factor {factor:g}.",
                        factor=self.fixed_hour_factor,
                    )
                )
            if return_period_yr is not None:
                warn_if_rare(return_period_yr)
            return
        if not self.bases:
            raise RainRasterError(
                tr(
                    "This atlas has no base curve, so it gives only 'day', 24 h and their PMP. For "
                    "{duration}, build it again with a recording gauge's curve (--base, made by "
                    "the idf command) or, with daily gauges only, with a --daily-method.",
                    duration=duration_label(duration),
                )
            )
        for base in self.bases:
            base.check(minutes(duration), return_period_yr)
            if base.model in DAILY_METHODS:
                warn(
                    tr(
                        "Method: {method}, from daily readings. Expect errors of about {hour:.0%} "
                        "at 1 h and {quarter:.0%} at 15 min, and more in a different climate.",
                        method=method_name(base),
                        hour=expected_error(base, 60),
                        quarter=expected_error(base, 15),
                    )
                )

    def check_pmp(self, duration: Duration) -> None:
        """Like `check`, for the PMP."""
        if minutes(duration) != 1440:
            self.check(duration)

    def _name_of(self, bases: list[BaseCurve]) -> str:
        if len(bases) == 1:
            return method_name(bases[0])
        if self.blended:
            return tr("blend of {count} base curves", count=len(bases))
        return tr("nearest of {count} base curves", count=len(bases))

    def method(self, duration: Duration, zone: float = math.nan) -> str:
        """Name the method behind a duration's depths: everywhere, or in a cell of this ``zone``."""
        stand_ins = [base for base in self.bases if base.is_stand_in]
        recorded = [base for base in self.bases if not base.is_stand_in]
        if self.is_daily(duration):
            name = tr("kriged daily maxima")
        elif not (stand_ins and recorded):
            name = self._name_of(self.bases)
        elif math.isnan(zone):
            name = tr(
                "{method}; beyond its reach, {other}",
                method=self._name_of(recorded),
                other=self._name_of(stand_ins),
            )
        else:
            name = self._name_of(stand_ins if self.bases[int(zone) - 1].is_stand_in else recorded)
        return name if self.growth is None else tr("{method}, regional GEV growth", method=name)


def growth_curve(name: str, tails: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    """Return `DesignRain.growth` for one of `GROWTH_CURVES`."""
    if check_choice(tr("The growth curve"), name, GROWTH_CURVES) == "lognormal":
        return None
    if tails is None:
        raise RainRasterError(
            tr("A regional GEV needs an atlas built from annual maxima, 200 station-years or more.")
        )
    return tails
