"""Values typed into one box, where a comma may also be the decimal mark."""

from __future__ import annotations

import re
from typing import Any

from ..errors import RainRasterError
from ..i18n import tr
from ..messages import warn
from ..units import LONGEST_MIN, parse_number, spell_number, thousands_doubt
from .spec import Kind, Option

_TEXTS = (Kind.TEXT, Kind.FILE, Kind.TABLE)
_LARGE = {
    *("return_period", "life", "classes", "cell_size", "range", "snap", "elevation"),
    *("max_area", "max_distance", "max_height_difference", "max_rain_difference"),
}
"""The options that run into thousands. In any other, 1.234 is a fraction."""
_WORD = re.compile(
    r"\b1 +d(?:ay|[ií]a)\b|[^\s;]+(?: +(?:min\w*|h\w*|d|days|d[ií]as)\b)?", re.IGNORECASE
)
"""'3 h' and '1 day' stay whole, but '30 day' is two durations."""
_LIKE_ONE_DURATION = re.compile(
    r"([2-9]|10) +d(ay|[ií]a)|\d+ *h[a-z]* +[1-5]?\d( *min[a-z]*)?", re.IGNORECASE
)


def number(option: Option, text: str) -> float:
    """Return one typed value of an option that takes numbers.

    Programs write 2.000 for two, so that form is read as they mean it, with a warning.
    """
    large = option.name in _LARGE
    value = parse_number(option.label, text, may_be_large=large and "," in text)
    if large and (doubt := thousands_doubt(option.label, text)):
        warn(f"{doubt} " + tr("It is read as {value}.", value=spell_number(value)))
    if option.kind is not Kind.INTEGER:
        return value
    if not value.is_integer():
        raise RainRasterError(
            tr("{label}: '{text}' is not a whole number.", label=option.label, text=text)
        )
    return int(value)


def _one_or_two(option: Option, word: str) -> RainRasterError:
    return RainRasterError(
        tr(
            "{label}: '{text}' could be one number or two. Write one like 1000 or 2.5, and two "
            "like 2; 100.",
            label=option.label,
            text=word.strip(","),
        )
    )


def _may_be_one(option: Option, whole: str, part: str, *, parted: bool) -> bool:
    """Tell whether a comma before three digits may lie inside a number, as in 2,500 and 2,333.

    In 2,100 it does not: no one asks for 2,100 years, or writes 2.1 so.
    """
    joined = int(whole + part)
    if option.kind is Kind.DURATION:
        usual = joined % 720 == 0 and joined <= LONGEST_MIN  # half days, up to 10 days
    else:
        usual = joined % 2500 == 0
    return usual or (len(whole) == 1 and (parted or whole == "1" or not part.endswith("0")))


def _at_commas(option: Option, word: str, *, parted: bool) -> list[str]:
    """Split a word at its commas, unless it has one that is a decimal mark."""
    pieces = [piece for piece in word.split(",") if piece]
    if option.kind not in (Kind.NUMBER, Kind.DURATION):
        return pieces
    if re.search(r"[1-9]\d*,0\d\d(?![\d.])", word):
        raise _one_or_two(option, word)
    found = re.fullmatch(r",?(\d+),(\d+) *([^\d,]*),?", word)
    if not found:
        return pieces
    whole, part, unit = found.groups()
    one = [f"{whole}.{part} {unit}".strip()]
    if len(part) > 2 and whole == "0":
        return one
    if len(part) == 3 and _may_be_one(option, whole, part, parted=parted):
        raise _one_or_two(option, word)
    fraction = len(part) < 3 and not part.endswith("0")
    if len(part) < 3 and (parted or (fraction and unit[:1].lower() in ("h", "d"))):
        return one
    if not fraction or (len(whole) > 1 and int(part) > int(whole)):
        return pieces
    if part.endswith("5") and 1 < int(whole) < int(part):  # 2,5 and 5,25 are usual either way
        raise _one_or_two(option, word)
    warn(
        tr(
            "{label}: '{text}' is read as one number. For two, write {both}.",
            label=option.label,
            text=word.strip(","),
            both=f"{whole}; {part}",
        )
    )
    return one


def split(option: Option, given: Any) -> list[Any]:
    """Return an option's values from a list, or from a text that has them all.

    Where semicolons part the values, or they come as a list, every comma is a decimal mark.
    """
    if isinstance(given, (list, tuple)):
        words = list(given)
    elif option.kind in _TEXTS:
        words = [word.strip() for word in str(given).split(";") if word.strip()]
    elif isinstance(given, (int, float)):
        words = [given]
    else:
        if option.kind is Kind.DURATION and _LIKE_ONE_DURATION.fullmatch(str(given).strip()):
            warn(
                tr(
                    "{label}: '{text}' is read as two durations. Write one like 90min or 2d.",
                    label=option.label,
                    text=given,
                )
            )
        found = _WORD.findall(re.sub(r"(?<=\D),|,(?=\s)", " ", str(given)))
        words = [w for word in found for w in _at_commas(option, word, parted=";" in str(given))]
    if option.kind not in (Kind.NUMBER, Kind.INTEGER):
        return [str(word) for word in words]
    return [
        word
        if isinstance(word, float) and option.kind is Kind.NUMBER
        else number(option, str(word))
        for word in words
    ]
