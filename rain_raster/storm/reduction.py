"""Areal reduction: a basin's mean depth over the point depth (Bazzano 2019, chapter 7)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..cautions import DANGER, NOTE, WARNING, Caution
from ..errors import RainRasterError
from ..files import PathLike
from ..i18n import tr
from ..idf.basefile import check_version, read_json
from ..pmp.factors import TUCUMAN
from ..reading.cells import plain
from ..reading.general.columns import duration_columns
from ..reading.named_units import SQUARE_KILOMETRES
from ..reading.options import ReadOptions
from ..reading.table import Table
from ..reading.tables import read_one
from ..units import check_range, minutes

POINT_AREA_KM2 = 25.0
"""Up to this area, CoDA takes the point depth as it is."""

FORMAT_VERSION = 1
_IMPLAUSIBLE = 0.7


def coda(area_km2: Any, duration_min: Any, a: float = 0.662, b: float = 0.191) -> Any:
    """Return (A/25)^k with k = −a·d^−b (eqs 7.3, 7.4). The defaults are Tucumán's.

    >>> round(float(coda(500, 1440)), 2), round(float(coda(500, 30)), 2)
    (0.61, 0.35)
    """
    return np.maximum(area_km2 / POINT_AREA_KM2, 1.0) ** (-a * duration_min**-b)


def zimmermann(
    area_km2: Any, duration_min: Any, a: float = 0.017606 * 0.03, b: float = 0.2927
) -> Any:
    """Return exp(−a·A·h^−b), h in hours (Zimmermann et al., eq. 12). The defaults are Rosario's."""
    return np.exp(-a * area_km2 * (duration_min / 60) ** -b)


def eastern_united_states(area_km2: float, duration_min: float) -> float:
    """Return 1 − exp(−1.1·h^¼) + exp(−1.1·h^¼ − 0.01·A), h in hours and A in square miles.

    It is Leclerc and Schaake's form of the US Weather Bureau's curves, used only as a yardstick.

    >>> round(eastern_united_states(1000, 1440), 2), round(eastern_united_states(1000, 60), 2)
    (0.91, 0.67)
    """
    lasting = math.exp(-1.1 * (duration_min / 60) ** 0.25)
    return 1 - lasting + lasting * math.exp(-0.01 * area_km2 / 2.59)


FORMULAS = {"coda": coda, "zimmermann": zimmermann}


@dataclass(frozen=True)
class Reduction:
    """A reduction curve, with the range that it holds for and the region that it is from."""

    name: str
    formula: Callable[[float, float], Any]
    max_area_km2: float = math.inf
    min_duration_min: float = 0.0
    max_duration_min: float = math.inf
    region: str = ""
    spelt: str = ""
    home: tuple[float, float] = (0.0, 0.0)

    def factor(self, area_km2: float, duration_min: float) -> float:
        """Return the basin's mean depth over the point depth."""
        return float(self.formula(area_km2, duration_min))

    def cautions(
        self, area_km2: float, duration_min: float, is_near: Callable[[float, float], bool]
    ) -> Iterator[Caution]:
        """Yield the reasons to doubt the factor. ``is_near`` tells a place near the atlas."""
        factor, words = self.factor(area_km2, duration_min), {"name": self.name}
        if self.formula is _unreduced and area_km2 > POINT_AREA_KM2:
            text = tr(
                "No areal reduction is applied, which overstates the rain on a basin above 25 km². "
                "See --reduction."
            )
            yield Caution("areal_none", WARNING, text)
        if factor < _IMPLAUSIBLE * (usual := eastern_united_states(area_km2, duration_min)):
            text = tr(
                "The areal factor is implausibly small: {factor:.2f}, where {usual:.2f} is usual "
                "for this area and duration. It may understate the storm.",
                factor=factor,
                usual=usual,
            )
            yield Caution("areal_small", DANGER, text)
        if self.region:
            text = tr(
                "The areal reduction {name} is regional: it comes from {region}.",
                **words,
                region=self.region,
            )
            yield Caution("areal_region", NOTE if is_near(*self.home) else WARNING, text)
        if area_km2 > self.max_area_km2:
            text = tr(
                "The areal reduction {name} holds only up to {area:,.0f} km².",
                **words,
                area=self.max_area_km2,
            )
            yield Caution("extrapolation", WARNING, text)
        if not self.min_duration_min <= duration_min <= self.max_duration_min:
            text = tr(
                "The areal reduction {name} holds only from {low:g} to {high:g} min.",
                **words,
                low=self.min_duration_min,
                high=self.max_duration_min,
            )
            yield Caution("extrapolation", WARNING, text)


def _unreduced(area_km2: float, duration_min: float) -> float:
    return 1.0


def _from_json(path: Path) -> Reduction:
    data = read_json(path)
    check_version(path, data.get("format_version", 1), FORMAT_VERSION)
    try:
        formula = FORMULAS[data["model"]]
        a, b = (
            check_range(f"{path}: a", data["a"], 0, 100),
            check_range(f"{path}: b", data["b"], -2, 2),
        )
        limits = [
            float(data[key]) for key in ("max_area_km2", "min_duration_min", "max_duration_min")
        ]
    except (KeyError, TypeError, ValueError) as error:
        raise RainRasterError(
            tr(
                "{path} is not a reduction file (see {key}). Use one that the reduction tool "
                "wrote, or a table.",
                path=path,
                key=error,
            )
        ) from None

    def held(area_km2: float, duration_min: float) -> Any:
        """b from a few durations is too weak to carry the curve beyond them."""
        return formula(area_km2, min(max(duration_min, limits[1]), limits[2]), a, b)

    return Reduction(path.name, held, limits[0], limits[1], limits[2])


def _to_km2(table: Table, column: int) -> float:
    """Return the factor of a column of areas, refusing a unit that is unknown or multiplied."""
    heading = table.headings[column]
    unit, factor = SQUARE_KILOMETRES.ending(heading) or ("", 1)
    rest = plain(heading).removesuffix(unit)
    if re.search(r"\d|\b(mil|miles|thousands?|sq)\b", rest) or (
        not unit and re.search(r"[(\[]", heading)
    ):
        raise RainRasterError(
            tr(
                "{name}, column '{column}': its unit is not known. Head it like area_km2, area_ha "
                "or area_mi2.",
                name=table.name,
                column=heading,
            )
        )
    return factor


def _from_table(table: Table) -> Reduction:
    """Read a column of areas and a column of factors for each duration, or one for all."""
    area = next(
        (i for i, name in enumerate(table.headings) if plain(name).startswith("area")), None
    )
    columns = {
        column: minutes(duration) for column, duration in duration_columns(table, skip=area).items()
    }
    others = [i for i, name in enumerate(table.headings) if name and i != area]
    if area is None or not (columns or len(others) == 1):
        raise RainRasterError(
            tr(
                "{name} needs a column 'area_km2', and a column of factors for each duration, "
                "headed like '60 min'.",
                name=table.name,
            )
        )
    order = sorted(columns, key=columns.__getitem__) or others
    rows = np.column_stack([table.numbers(column) for column in (area, *order)])
    if (bad := ~((rows[:, 0] >= 0) & ((rows[:, 1:] > 0) & (rows[:, 1:] <= 1)).all(axis=1))).any():
        raise RainRasterError(
            tr(
                "{place}: give an area, and factors above 0 and up to 1.",
                place=table.place(int(np.argmax(bad))),
            )
        )
    rows[:, 0] *= _to_km2(table, area)
    rows = rows[np.argsort(rows[:, 0])]
    rows = rows if rows[0, 0] == 0 else np.vstack([[0.0] + [1.0] * len(order), rows])
    durations = sorted(columns.values())

    def formula(area_km2: float, duration_min: float) -> Any:
        by_duration = [np.interp(area_km2, rows[:, 0], factors) for factors in rows[:, 1:].T]
        return np.interp(math.log(duration_min), np.log(durations or [1]), by_duration)

    return Reduction(
        Path(table.name).name,
        formula,
        rows[-1, 0],
        min(durations, default=0),
        max(durations, default=math.inf),
    )


def choose_reduction(choice: PathLike | float) -> Reduction:
    """Return ``none``, ``coda``, ``zimmermann``, a constant factor, or the curve in a file."""
    name = str(choice).lower()
    if name == "none":
        return Reduction(tr("none"), _unreduced)
    if name == "coda":
        return Reduction(
            "CoDA",
            coda,
            500,
            15,
            1440,
            tr("an urban network in Tucumán"),
            "= (A/25)^(−0.662·d^−0.191)",
            TUCUMAN,
        )
    if name == "zimmermann":
        return Reduction(
            "Zimmermann",
            zimmermann,
            5400,
            30,
            1440,
            tr("the plains around Rosario"),
            "= exp(−0.017606·A·0.03·h^−0.2927)",
            (-60.7, -32.9),
        )
    path = Path(str(choice))
    if path.is_file():
        return (
            _from_json(path)
            if path.suffix.lower() == ".json"
            else read_one(path, ReadOptions(), _from_table)
        )
    try:
        factor = check_range(tr("The reduction factor"), float(name.replace(",", ".")), 0.01, 1)
    except ValueError:
        raise RainRasterError(
            tr(
                "'{name}' is no areal reduction. Give none, coda, zimmermann, a factor, or a file "
                "that exists.",
                name=choice,
            )
        ) from None
    return Reduction(tr("the user's factor"), lambda *_: factor)
