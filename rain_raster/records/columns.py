"""Which columns of a table hold the values, and for which gauge or duration."""

from __future__ import annotations

import re

from ..arrays import Array
from ..errors import RainRasterError
from ..i18n import tr
from ..messages import some
from ..units import DAY, Duration, minutes, read_duration
from .cells import is_missing, is_value, plain
from .headings import duration_of
from .table import Table

_USUAL_HOURS = {1, 2, 3, 4, 6, 8, 12, 18, 24, 48, 72}
_USUAL_MINUTES = {5, 10, 15, 20, 25, 30, 40, 45, 50, 90} | {60 * hours for hours in _USUAL_HOURS}


def _holds_values(table: Table, column: int) -> bool:
    cells = [cell for cell in set(table.texts(column)) if not is_missing(cell)]
    return bool(cells) and 2 * sum(map(is_value, cells)) >= len(cells)


def free_columns(table: Table) -> list[int]:
    """Return the columns of numbers that have no other role."""
    return [
        column
        for column, role in enumerate(table.roles)
        if (role is None or role[0] == "depth")
        and table.headings[column]
        and _holds_values(table, column)
    ]


def value_column(table: Table, value: str | int | None) -> int:
    """Return the column that is named, or else the only one that could be meant."""
    if value is not None:
        return table.locate(value)
    if len(free := free_columns(table)) != 1:
        message = tr("{name}: say which column to krige (--value).", name=table.name)
        raise RainRasterError(f"{message} {table.listing()}")
    table.remark(f"value = '{table.label(free[0])}'")
    return free[0]


def rain_columns(table: Table) -> dict[str | None, int]:
    """Return the one column of rain under None, or the column of each gauge under its name."""
    named, free = table.candidates("depth"), free_columns(table)
    by_row = table.find("station") is not None or table.find("name") is not None
    weather = bool(table.candidates("weather"))
    weak = bool(named) and table.roles[named[0]] == ("depth", 2) and len(free) > 1
    if named and (by_row or weather or (len(named) == 1 and not weak)):
        column = table.need("depth")
        if unused := [table.label(other) for other in free if other != column]:
            table.remark(tr("not used: {columns}", columns=some(unused)))
        return {None: column}
    if not free or weather or (by_row and len(free) > 1):
        raise table.lacks("depth")
    if by_row or (
        len(free) == 1 and re.search(r"\b(mm|in|h|hs|hrs|min)\b", plain(table.headings[free[0]]))
    ):
        table.remark(f"depth = '{table.label(free[0])}'")
        return {None: free[0]}
    table.remark(tr("a column a gauge"))
    names = [re.sub(r"\s*[(\[]?\bmm[)\]]?$|_mm$", "", table.headings[column]) for column in free]
    if len(set(names)) < len(names):
        raise table.lacks("depth")
    return dict(zip(names, free))


def row_durations(table: Table, column: int) -> Array:
    """Return a column of durations in minutes, with 0 for the daily reading."""
    hours = re.search(r"\b(h|hr|hs|hours|horas)$", plain(table.headings[column]))

    def read(text: str) -> float | None:
        duration = read_duration(text + " h" * bool(hours and text[-1:].isdigit())) if text else DAY
        return 0.0 if isinstance(duration, str) else duration or None

    values = table.convert(column, read, tr("a duration"))
    unitless = (
        plain(table.headings[column]).count(" ") == 0 and table.texts(column)[0][-1:].isdigit()
    )
    if unitless and 24 in values and set(values.tolist()) <= {*_USUAL_HOURS, 0.25, 0.5}:
        raise RainRasterError(
            tr(
                "{name}: the durations in '{column}' look like hours. Put (h) or (min) in the "
                "heading.",
                name=table.name,
                column=table.label(column),
            )
        )
    return values


def duration_columns(table: Table, skip: int | None = None) -> dict[int, Duration]:
    """Return the columns whose headings are durations."""
    free = [column for column in free_columns(table) if column != skip]
    found = {c: d for c in free if (d := duration_of(table.headings[c])) is not None}
    for column in found:
        if re.search(r"\b1 (d|day|dia)\b", plain(table.headings[column])):
            found[column] = DAY
    if len(found) == 1 and minutes(next(iter(found.values()))) == 1440:
        return {}  # agencies call the daily reading "24 hours"
    if found:
        return found if len(set(found.values())) == len(found) else {}
    bare = {
        c: int(m[1])
        for c in free
        if (m := re.fullmatch(r"(?:[dph] )?(\d+)(?: mm)?", plain(table.headings[c])))
    }
    if len(bare) > 1 and len(bare) == len(free):
        if set(bare.values()) <= _USUAL_MINUTES:
            return {column: float(value) for column, value in bare.items()}
        if set(bare.values()) <= _USUAL_HOURS and 24 in bare.values():
            return {column: 60.0 * value for column, value in bare.items()}
    return {}
