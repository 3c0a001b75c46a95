"""Risk over a design life (Bazzano 2019, eq. 1.2)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..i18n import tr
from ..units import check_range, check_return_period


def chance_within(return_period_yr: Any, life_yr: float) -> Any:
    """Return the chance that the rain of a return period is exceeded in a design life.

    >>> round(100 * float(chance_within(100, 10)), 2)
    9.56
    """
    check_range(tr("The design life in years"), life_yr, 1, 10_000)
    return 1 - np.power(1 - 1 / return_period_yr, life_yr)


def return_period_for(risk: float, life_yr: float) -> float:
    """Return the inverse of `chance_within`."""
    check_range(tr("The design life in years"), life_yr, 1, 10_000)
    check_range(tr("The risk, as a share of 1,"), risk, 1e-9, 1 - 1e-9)
    return check_return_period(-1 / math.expm1(math.log1p(-risk) / life_yr))
