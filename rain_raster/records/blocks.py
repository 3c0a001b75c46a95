"""Day-by-month tables kept as one block, or one sheet, a year."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath

from .cells import is_value, plain
from .dates import read_year
from .headings import day_of, month_of, role_of
from .sources import Sheet
from .text import to_columns

_MOST_ROWS = 20_000


def _role(cell: str) -> str | None:
    found = role_of(cell)
    return found[0] if found else None


def _year_in(rows: list[tuple[str, ...]]) -> int | None:
    """Return the one year that the rows above a block give: after a label, or else alone."""
    texts = [" ".join(filter(None, row)) for row in rows]
    labelled = r"(?i)\b(?:a[ñn]o|year)\W+(\d{4})\b(?![-/–]\d)"
    found = [year for text in texts for year in re.findall(labelled, text)]
    found = found or [text for text in texts if re.fullmatch(r"\d{4}", text)]
    return read_year(found[0]) if len(set(found)) == 1 else None


def _words(rows: list[tuple[str, ...]]) -> set[str]:
    """Return what rows say, but for years and rows of totals."""
    texts = (" ".join(filter(None, row)) for row in rows if sum(map(is_value, row)) < 6)
    return {plain(re.sub(r"\b\d{4}\b", "", text)) for text in texts} - {""}


def _gauge_stem(sheet: Sheet, year: int | None) -> str:
    """Name a gauge for its workbook or folder, where the sheet's name is a year or says nothing."""
    if not re.fullmatch(rf"((ano|year) )?{year}|(hoja|sheet|planilha) \d+", plain(sheet.stem)):
        return sheet.stem
    path = PurePath(sheet.name.removesuffix(f" [{sheet.stem}]"))
    return path.stem if path.stem != sheet.stem else path.parent.name or sheet.stem


def stacked(sheet: Sheet) -> Sheet:
    """Return such a sheet as one table with a column of years, and any other as it is."""
    if not 13 <= len(sheet.columns) <= 30 or len(sheet.lines) > _MOST_ROWS:
        return sheet
    rows = list(zip(*sheet.columns))
    heads = [i for i, row in enumerate(rows) if any(map(month_of, row[1:4]))]
    heads = [i for i in heads if len(set(map(month_of, rows[i])) - {None}) == 12]
    if not heads or len({rows[i] for i in heads}) > 1:
        return sheet
    roles = list(map(_role, rows[heads[0]]))
    if "year" in roles or "day" not in roles:
        return sheet
    day = roles.index("day")
    kept = {i: (*rows[i], "") for i in range(heads[0])} | {heads[0]: (*rows[heads[0]], "year")}
    titles, above = [], 0
    for head, end in zip(heads, [*heads[1:], len(rows)]):
        year = _year_in(rows[above:head]) or (read_year(sheet.stem) if len(heads) == 1 else None)
        days = [i for i in range(head + 1, end) if day_of(rows[i][day])]
        if year is None or not days:
            return sheet
        titles.append(_words(rows[above:head]))
        kept |= {i: (*rows[i], str(year)) for i in range(days[0], days[-1] + 1)}
        above = days[-1] + 1
    if set().union(*titles) - titles[0] - _words(rows[above:]):
        return sheet  # a block with a title of its own may be of another gauge or variable
    lines = [sheet.lines[i] for i in kept]
    stem = _gauge_stem(sheet, year) if len(heads) == 1 else sheet.stem
    return replace(sheet, stem=stem, columns=to_columns(list(kept.values())), lines=lines)
