"""Translation of messages.

The catalogues are gettext ``.po`` files, read as they are. Qt's ``.ts`` format would tie the
library to Qt, and one mechanism serves the command line, the reports and the plugin.
"""

from __future__ import annotations

import json
import re
import string
from pathlib import Path

LANGUAGES = ("en", "es")

_folders = [Path(__file__).parent]
_language = "en"
_catalogue: dict[str, str] = {}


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


def add_catalogues(folder: Path) -> None:
    """Also look for translations in ``folder``, from the next `set_language` on."""
    if folder not in _folders:
        _folders.append(folder)


def set_language(code: str) -> None:
    """Write messages and reports in this language: ``en``, ``es`` or a locale like ``es_AR``.

    Any other language gives English.
    """
    global _language, _catalogue
    _language = code[:2].lower() if code[:2].lower() in LANGUAGES else "en"
    catalogue: dict[str, str] = {}
    for folder in _folders:
        if (path := folder / f"{_language}.po").exists():
            catalogue.update(read_catalogue(path))
    _catalogue = catalogue


def language() -> str:
    """Return the code of the language in use."""
    return _language


def tr(text: str, /, **values: object) -> str:
    """Translate a literal sentence, then fill in its named placeholders."""
    translated = _catalogue.get(text) or text
    return _Formatter().format(translated, **values) if values else translated


def _reword(text: str, old: str, new: str, terms: dict[str, str]) -> str | None:
    """Return a text made from the template ``old`` as if it were made from ``new``."""
    parts = list(string.Formatter().parse(old))
    pattern = "".join(re.escape(words) + "(.*?)" * bool(name) for words, name, _, _ in parts)
    if sum(len(words) for words, *_ in parts) < 12 or not text.startswith(parts[0][0]):
        return None
    if not (match := re.fullmatch(pattern, text, re.DOTALL)):
        return None
    values = dict(zip((name for _, name, _, _ in parts if name), match.groups()))
    values.update({name: terms.get(values[name], values[name]) for name in {"unit"} & set(values)})
    return "".join(
        words + (values[name] if name else "")
        for words, name, _, _ in string.Formatter().parse(new)
    )


def retranslated(texts: list[str]) -> list[str]:
    """Return messages that were stored in any language, in the one in use where they are ours."""
    if _language == "en":
        others = [read_catalogue(_folders[0] / f"{code}.po") for code in LANGUAGES[1:]]
        pairs = [(target, source) for other in others for source, target in other.items()]
    else:
        pairs = list(_catalogue.items())
    pairs.sort(key=lambda pair: -len(pair[0]))
    terms = dict(pairs)
    return [
        next(filter(None, (_reword(text, *pair, terms) for pair in pairs)), text) for text in texts
    ]
