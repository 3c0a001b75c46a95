"""What a reviewer should know of an answer, as values that every output shows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .errors import ExtrapolationWarning, RainRasterWarning
from .i18n import tr
from .messages import note, warn

NOTE, WARNING, DANGER = 1, 2, 3
SEPARATOR = " | "


@dataclass(frozen=True)
class Caution:
    """One reason for care with an answer.

    ``kind`` is a permanent word, listed in ``docs/cautions.md``. ``severity`` is 1 for something to
    know, 2 for something to check, and 3 for a number that should not be used as it is.
    """

    kind: str
    severity: int
    text: str


def worst_first(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    """Return the distinct cautions in the order in which to read them."""
    distinct = {caution.text: caution for caution in cautions}
    return tuple(sorted(distinct.values(), key=lambda caution: -caution.severity))


def condensed(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    """Return the cautions of many durations, with those that only repeat their figures as one."""
    groups: dict[str, list[Caution]] = {}
    for caution in worst_first(cautions):
        figures = caution.kind in ("gauge_above", "pmp_low")
        groups.setdefault(caution.text.split(":")[0] if figures else caution.text, []).append(
            caution
        )
    more = tr("Likewise at other durations.")
    return tuple(
        replace(first, text=f"{first.text} {more}") if rest else first
        for first, *rest in groups.values()
    )


def joined(cautions: Iterable[Caution]) -> str:
    """Return the texts as one line, for a cell of a table."""
    return SEPARATOR.join(caution.text for caution in cautions)


def announce(cautions: Iterable[Caution]) -> None:
    """Pass cautions to whoever runs the work. Those of the sample and the mildest are notes."""
    for caution in condensed(cautions):
        if caution.severity == NOTE or caution.kind == "sample":
            note(caution.text)
        else:
            beyond = caution.kind == "extrapolation"
            warn(caution.text, ExtrapolationWarning if beyond else RainRasterWarning)


def one_of_each_kind(cautions: Iterable[Caution]) -> list[Caution]:
    """Return the cautions to announce for many places, whose own are in their rows."""
    found: dict[tuple[str, str], Caution] = {}
    for caution in worst_first(cautions):
        found.setdefault((caution.kind, re.split(r"[:(]", caution.text)[0]), caution)
    return list(found.values())
