"""Fitting IDF equations to a table of intensities (Bazzano 2019, §5.2.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from ..arrays import Array
from ..errors import RainRasterError
from ..frequency.variates import normal_variate
from ..i18n import tr
from .equations import DIT_EXPONENT, EQUATIONS, dit_factor

MODELS = ("dit", "dit4", "sherman", "bernard", "talbot", "wenzel", "chow", "koutsoyiannis")
RETURN_PERIODS_YR = (2, 5, 10, 15, 30, 50, 75, 100, 150, 200)
_SEARCH = {  # start, lowest, highest; n ≤ 1 keeps depth from falling with duration
    "m": (0.2, 1e-3, 2.0),
    "psi": (3.0, 0.0, 100.0),
    "theta": (5.0, 0.0, 1e4),
    "n": (0.7, 1e-3, 1.0),
}


@dataclass(frozen=True)
class IdfTable:
    """Intensities, each with its duration and return period."""

    duration_min: Array
    return_period_yr: Array
    intensity_mm_h: Array

    @classmethod
    def lognormal(
        cls, duration_min: list[float], mean_ln: list[float], sd_ln: list[float]
    ) -> IdfTable:
        """Return the lognormal quantiles of each duration, at the thesis's return periods."""
        periods, durations = np.meshgrid(np.array(RETURN_PERIODS_YR, float), duration_min)
        depth = np.exp(np.c_[mean_ln] + normal_variate(periods) * np.c_[sd_ln])
        return cls(durations.ravel(), periods.ravel(), (depth * 60 / durations).ravel())


@dataclass(frozen=True)
class Calibration:
    """An equation's coefficients, and its errors in ln i on the table."""

    model: str
    coefficients: dict[str, Any]
    misfit: float
    r2: float
    worst: float

    @property
    def equation(self) -> str:
        """Return the key in `EQUATIONS`."""
        return self.model.removesuffix("4")

    def spelt(self) -> str:
        """Write a DIT or Sherman equation out with its coefficients."""
        p = self.coefficients
        if self.equation == "dit":
            factor = "(2.584458·(ln T)^0.375 − 2.252573)"
            return f"ln i = {p['a']:.4f}·{factor} − {p['b']:.5f}·(ln d)^{p['q']:.5g} + {p['c']:.4f}"
        return f"i = {p['k']:.5g}·T^{p['m']:.4f}/(d + {p['theta']:.3f})^{p['n']:.4f}"


def _fit_dit(table: IdfTable, q: float) -> tuple[float, dict[str, Any]]:
    """Fit by linear least squares, with B held to where depth still grows at the last duration."""
    logs, target = np.log(table.duration_min), np.log(table.intensity_mm_h)
    design = np.column_stack([dit_factor(table.return_period_yr), np.ones(len(logs)), -(logs**q)])
    free = np.linalg.lstsq(design, target, rcond=None)[0][2]
    b = min(free, (1 - 1e-9) / (q * logs.max() ** (q - 1)))
    a, c = np.linalg.lstsq(design[:, :2], target - b * design[:, 2], rcond=None)[0]
    error = float(np.sum((design @ [a, c, b] - target) ** 2))
    return error, {"a": float(a), "b": float(b), "c": float(c), "q": float(q)}


def _fit_empirical(table: IdfTable, model: str) -> dict[str, Any]:
    """Search the shape coefficients. The scale k is then a mean of the logarithms."""
    equation, target = EQUATIONS[model], np.log(table.intensity_mm_h)
    names = [name for name in equation.names if name in _SEARCH]
    periods, group = np.unique(table.return_period_yr, return_inverse=True)

    def complete(values: Array) -> dict[str, Any]:
        p: dict[str, Any] = dict(zip(names, values.tolist()))
        rest = target - equation.duration(p, table.duration_min)
        if "return_period_yr" in equation.names:
            scales = np.maximum.accumulate(np.exp(np.bincount(group, rest) / np.bincount(group)))
            return {"k": scales.tolist(), "return_period_yr": periods.tolist(), **p}
        rest -= equation.frequency({**p, "k": 1.0}, table.return_period_yr)
        return {"k": math.exp(rest.mean()), **p}

    def errors(values: Array) -> Any:
        return (
            equation.ln_intensity(complete(values), table.duration_min, table.return_period_yr)
            - target
        )

    start, low, high = np.array([_SEARCH[name] for name in names]).T
    return complete(least_squares(errors, start, bounds=(low, high), x_scale=start).x)


def calibrate(table: IdfTable, model: str, name: str) -> Calibration:
    """Fit one of `MODELS` by least squares on ln i. ``name`` is the table's, for messages."""
    if len(set(table.duration_min)) < 3 or len(set(table.return_period_yr)) < 2:
        raise RainRasterError(
            tr(
                "{name}: a curve needs at least three durations and two return periods. With "
                "daily gauges only, use one of the daily methods instead.",
                name=name,
            )
        )
    if model == "dit4":
        q = minimize_scalar(lambda q: _fit_dit(table, q)[0], bounds=(1.0, 4.0), method="bounded").x
        coefficients = _fit_dit(table, q)[1]
    else:
        coefficients = (
            _fit_dit(table, DIT_EXPONENT)[1] if model == "dit" else _fit_empirical(table, model)
        )
    if min(coefficients.get("a", 1), coefficients.get("b", 1)) <= 0:
        raise RainRasterError(
            tr(
                "{name}: the intensities do not fall with duration and rise with return period. "
                "Check the columns and their units.",
                name=name,
            )
        )
    equation, target = EQUATIONS[model.removesuffix("4")], np.log(table.intensity_mm_h)
    errors = (
        equation.ln_intensity(coefficients, table.duration_min, table.return_period_yr) - target
    )
    misfit = float(np.sqrt(np.mean(errors**2)))
    return Calibration(
        model,
        coefficients,
        misfit,
        1 - misfit**2 / float(target.var()),
        float(np.abs(errors).max()),
    )
