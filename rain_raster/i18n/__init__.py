"""Translation of messages.

The catalogues are gettext ``.po`` files, read as they are. Qt's ``.ts`` format would tie the
library to Qt, and one mechanism serves the command line, the reports and the plugin.
"""

from __future__ import annotations

import json
import re
import string
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path

LANGUAGES = ("en", "es", "pt")

_folders = [Path(__file__).parent]
_language = "en"
_spoken: ContextVar[str] = ContextVar("spoken", default="")


class _Formatter(string.Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        """Group thousands with a space, since 10,700 is ten and a bit in Spanish."""
        text = format(value, format_spec)
        return text.replace(",", " ") if "," in format_spec else text


def read_catalogue(path: Path) -> dict[str, str]:
    """Return the English texts of a ``.po`` file with their translations."""
    entries: list[list[str]] = []
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("msgid "):
            entries.append([json.loads(line[6:])])
        elif line.startswith("msgstr "):
            entries[-1].append(json.loads(line[7:]))
        elif line.startswith('"'):
            entries[-1][-1] += json.loads(line)
    return {source: target for source, target in entries if source}


@cache
def _catalogue(code: str) -> dict[str, str]:
    paths = (folder / f"{code}.po" for folder in _folders)
    return {k: v for path in paths if path.exists() for k, v in read_catalogue(path).items()}


def add_catalogues(folder: Path) -> None:
    """Also look for translations in ``folder``."""
    if folder not in _folders:
        _folders.append(folder)
        _catalogue.cache_clear()


def set_language(code: str) -> None:
    """Write messages and reports in ``en``, ``es`` or ``pt``, or in a locale like ``pt_BR``.

    Any other language gives English.
    """
    global _language
    _language = code[:2].lower() if code[:2].lower() in LANGUAGES else "en"


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Use one of `LANGUAGES` within the block, and in this thread alone."""
    token = _spoken.set(code)
    try:
        yield
    finally:
        _spoken.reset(token)


def language() -> str:
    """Return the code of the language in use."""
    return _spoken.get() or _language


def tr(text: str, /, **values: object) -> str:
    """Translate a literal sentence, then fill in its named placeholders."""
    translated = _catalogue(language()).get(text) or text
    return _Formatter().format(translated, **values) if values else translated


def _reword(text: str, old: str, new: str, terms: dict[str, str]) -> str | None:
    """Return a text made from the template ``old`` as if it were made from ``new``."""
    parts = list(string.Formatter().parse(old))
    if sum(len(words) for words, *_ in parts) < 12 or not all(words in text for words, *_ in parts):
        return None
    pattern = "".join(re.escape(words) + "(.*?)" * bool(name) for words, name, _, _ in parts)
    if not (match := re.fullmatch(pattern, text, re.DOTALL)):
        return None
    values = dict(zip((name for _, name, _, _ in parts if name), match.groups()))
    values.update({name: terms.get(values[name], values[name]) for name in {"unit"} & set(values)})
    return "".join(
        words + (values[name] if name else "")
        for words, name, _, _ in string.Formatter().parse(new)
    )


@cache
def _into(code: str) -> dict[str, str]:
    """Return the other languages' templates, the longest first, each with this one's."""
    pairs = [
        (_catalogue(other).get(source) or source, _catalogue(code).get(source) or source)
        for other in LANGUAGES
        if other != code
        for source in _catalogue(LANGUAGES[1])
    ]
    return dict(sorted(pairs, key=lambda pair: -len(pair[0])))


@lru_cache(maxsize=50_000)
def _retranslated(text: str, code: str) -> str:
    terms = _into(code)
    likely = (pair for pair in terms.items() if text.startswith(pair[0].partition("{")[0]))
    return next(filter(None, (_reword(text, *pair, terms) for pair in likely)), text)


def retranslated(texts: list[str]) -> list[str]:
    """Return messages that were stored in any language, in the one in use where they are ours."""
    return [_retranslated(text, language()) for text in texts]
