"""Decoding a text table and cutting it into cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import repeat, zip_longest

from ..errors import RainRasterError
from ..i18n import tr
from .cells import is_missing, is_value

SPACES = " "
_MIXED = "utf-8 + latin-1"
"""UTF-8 into which some older text was pasted."""
_LETTERS = frozenset("áéíóúñüçãõâêôàÁÉÍÓÚÑÜÇÃÕÂÊÔ°º")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _guess_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        lenient = data.decode("utf-8", "replace")
        if sum(map(lenient.count, _LETTERS)) > lenient.count("\ufffd"):
            return _MIXED
        # Of the code pages of Windows, DOS and the Mac, the one that gives most of our letters.
        high = re.sub(rb"[\x00-\x7f]+", b"", data[:1_000_000])
        return max(
            ("cp1252", "latin-1", "cp850", "mac-roman"),
            key=lambda page: sum(
                (c in _LETTERS) - 1000 * (c == "\ufffd") for c in high.decode(page, "replace")
            ),
        )
    return "utf-8"


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text, with plain line ends, and its encoding."""
    encoding = encoding or _guess_encoding(data)
    try:
        if encoding == _MIXED:
            strays = {0xDC00 + byte: byte for byte in range(128, 256)}
            text = data.decode("utf-8", "surrogateescape").translate(strays)
        else:
            text = data.decode(encoding).rstrip("\0\x1a")
    except (UnicodeError, LookupError):
        text = "\0"
    if "\0" in text:
        raise RainRasterError(
            tr(
                "{name} is not text in the encoding {encoding}. Save it as CSV, or name its "
                "encoding with --encoding.",
                name=name,
                encoding=encoding,
            )
        )
    text = re.sub("[\ufeff\u200b]", "", text) if not text.isascii() else text
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, encoding


def _split_spaces(line: str) -> list[str]:
    """Split at spaces, keeping quoted text, a date with its time and a bracketed unit whole."""
    cell = r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:\d\d\S*|\S+(?: [(\[]\S+)?'
    return [text.strip('"') for text in re.findall(cell, line)]


def _separator(lines: list[str]) -> str:
    """Choose the separator from lines spread over the file."""
    sample = [re.sub(r'"[^"]*"', "q", line) for line in lines[:: max(1, len(lines) // 200)]]
    sample = [line for line in sample if re.search(r"\d", line) and line[0] != "#"] or sample
    sample = sample[len(sample) // 3 :]
    for separator in "\t;|":
        if sum(separator in line for line in sample) > len(sample) / 2:
            return separator

    def share_of_values(rows: list[list[str]]) -> float:
        cells = [cell.strip() for row in rows for cell in row]
        clean = sum(is_missing(c) or (is_value(c) and " " not in c) for c in cells)
        return clean / max(len(cells), 1) if len(cells) > 1.5 * len(rows) else -1.0

    by_comma = [line.split(",") for line in sample]
    by_space = [line.split() for line in sample]
    steady = Counter(map(len, by_comma)).most_common(1)
    if (
        steady
        and steady[0][0] > 1
        and not any(re.search(r"\d\s+-?\d+,\d", line) for line in sample)
    ):
        return ","
    return SPACES if share_of_values(by_space) > share_of_values(by_comma) else ","


def _quoted_rows(text: str, separator: str, name: str) -> tuple[list[list[str]], list[int]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, numbers, start = [], [], 1
    try:
        for row in reader:
            if reader.line_num - start > 5:  # an open quote is swallowing the lines below it
                raise csv.Error
            rows.append(row)
            numbers.append(start)
            start = reader.line_num + 1
    except csv.Error as error:
        raise RainRasterError(
            tr(
                "{name}, line {line}: a quotation mark is not closed. Close or remove it.",
                name=name,
                line=start,
            )
        ) from error
    return rows, numbers


def to_columns(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """Turn rows of any length into trimmed columns."""
    return [list(map(str.strip, column)) for column in zip_longest(*rows, fillvalue="")]


def split(text: str, name: str) -> tuple[list[list[str]], Sequence[int], str]:
    """Return the columns, each row's line number, and the separator."""
    declared = re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE)
    text = (text[declared.end() :] if declared else text).rstrip("\n")
    lines = text.split("\n")
    separator = declared[1] if declared else _separator(lines)
    numbers = range(1, len(lines) + 1)
    if separator == SPACES:
        wide = [re.split(r"\s{2,}", line.strip()) for line in lines[-50:] if line.strip()]
        if (
            len({len(row) for row in wide}) == 1
            and not any(re.search(r"\d -?\d+([.,]\d+)?( |$)", cell) for row in wide for cell in row)
            and len(wide[0]) > 1
        ):  # aligned columns, whose names may hold single spaces
            rows = [re.split(r"\s{2,}", line.strip()) for line in lines]
            rows = [r if len(r) == len(wide[0]) else _split_spaces(s) for r, s in zip(rows, lines)]
            return to_columns(rows), numbers, separator
        return to_columns([_split_spaces(line) for line in lines]), numbers, separator
    if '"' in text:
        rows, starts = _quoted_rows(text, separator, name)
        return to_columns(rows), starts, separator
    # One flat split is several times faster than a list for each of a million lines.
    counts = list(map(str.count, lines, repeat(separator)))
    most = max(counts)
    if min(counts) < most:
        lines = [line + separator * (most - count) for line, count in zip(lines, counts)]
    cells = list(map(str.strip, separator.join(lines).split(separator)))
    return [cells[index :: most + 1] for index in range(most + 1)], numbers, separator
