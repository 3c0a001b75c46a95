"""The result of an analysis that gives several tables and a report."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

from ..files import PathLike, staged_files
from ..report.page import Page
from ..rows import Rows


@dataclass
class Study:
    """Tables by name, and the files written: a CSV file for each, and an HTML report."""

    tables: dict[str, Rows]
    files: list[Path] = field(default_factory=list)

    def __getitem__(self, name: str) -> Rows:
        return self.tables[name]


def save_study(
    name: str,
    tables: dict[str, Rows],
    page: Page,
    out: PathLike,
    more: Callable[[Path], object] | None = None,
) -> Study:
    """Write ``name.html`` and the tables that have rows into a folder, all or nothing.

    ``more`` is called with the scratch folder, to add other files.
    """
    with staged_files(out) as scratch:
        page.save(scratch / f"{name}.html")
        for table, rows in tables.items():
            if len(rows):
                rows.save(scratch / f"{table}.csv")
        if more is not None:
            more(scratch)
        names = sorted(path.name for path in scratch.iterdir())
    return Study(tables, [Path(out) / name for name in names])
