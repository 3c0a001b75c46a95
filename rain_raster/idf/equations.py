"""IDF equations. Each is ln i = (a term in the return period) + (a term in the duration).

i is in mm/h, d in minutes and T in years.

=============  ==========================================  ==========================
dit            ln i = a·φ(T) − b·(ln d)^q + c              Bazzano (2019), eq. 5.12
sherman        i = k·T^m / (d + theta)^n                   Tarija study, §4.2.2
bernard        i = k·T^m / d^n
chow           i = k·T^m / (d^n + theta)
koutsoyiannis  i = k·(psi − ln(−ln(1 − 1/T))) / (d + theta)^n
talbot         i = k(T) / (d + theta)                      one k for each return period
wenzel         i = k(T) / (d^n + theta)
=============  ==========================================  ==========================
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..frequency.variates import gumbel_variate

Coefficients = Mapping[str, Any]
DIT_EXPONENT = 5 / 3


def dit_factor(return_period_yr: Any) -> Any:
    """Return φ = 2.584458·(ln T)^⅜ − 2.252573 (eq. 5.6), near the normal variate from T = 2."""
    return 2.584458 * np.log(return_period_yr) ** 0.375 - 2.252573


def _power(p: Coefficients, period: Any) -> Any:
    return np.log(p["k"]) + p["m"] * np.log(period)


def _gumbel(p: Coefficients, period: Any) -> Any:
    return np.log(p["k"] * np.maximum(p["psi"] + gumbel_variate(period), 1e-3))


def _tabulated(p: Coefficients, period: Any) -> Any:
    """Interpolate ln k in φ, and go on along the end slopes."""
    knots, values, at = (
        dit_factor(np.array(p["return_period_yr"])),
        np.log(p["k"]),
        dit_factor(period),
    )
    slopes = np.diff(values) / np.diff(knots)
    beyond = slopes[0] * np.minimum(at - knots[0], 0) + slopes[-1] * np.maximum(at - knots[-1], 0)
    return np.interp(at, knots, values) + beyond


def _shifted(p: Coefficients, duration: Any) -> Any:
    return -p.get("n", 1.0) * np.log(duration + p.get("theta", 0.0))


def _added(p: Coefficients, duration: Any) -> Any:
    return -np.log(duration ** p["n"] + p["theta"])


@dataclass(frozen=True)
class Equation:
    """The names of an equation's coefficients, and its two terms."""

    names: tuple[str, ...]
    frequency: Callable[[Coefficients, Any], Any]
    duration: Callable[[Coefficients, Any], Any]

    def ln_intensity(self, p: Coefficients, duration_min: Any, return_period_yr: Any) -> Any:
        """Return ln i as the equation stands, even where its depth falls with duration."""
        return self.frequency(p, return_period_yr) + self.duration(p, duration_min)


EQUATIONS = {
    "dit": Equation(
        ("a", "b", "c", "q"),
        lambda p, period: p["a"] * dit_factor(period) + p["c"],
        lambda p, duration: -p["b"] * np.log(duration) ** p["q"],
    ),
    "sherman": Equation(("k", "m", "theta", "n"), _power, _shifted),
    "bernard": Equation(("k", "m", "n"), _power, _shifted),
    "chow": Equation(("k", "m", "theta", "n"), _power, _added),
    "koutsoyiannis": Equation(("k", "psi", "theta", "n"), _gumbel, _shifted),
    "talbot": Equation(("k", "return_period_yr", "theta"), _tabulated, _shifted),
    "wenzel": Equation(("k", "return_period_yr", "theta", "n"), _tabulated, _added),
}
