"""Bring the catalogues in line with the source. New texts get an empty translation."""

from __future__ import annotations

import ast
import json
from pathlib import Path

from rain_raster.i18n import LANGUAGES, read_catalogue

ROOT = Path(__file__).resolve().parents[1]
_HEADER = 'msgid ""\nmsgstr "Language: {code}\\nContent-Type: text/plain; charset=UTF-8\\n"\n'


def source_texts(package: str) -> list[str]:
    """Return every text given to ``tr``. Each must be a literal, or it could not be found."""
    texts = []
    for path in sorted((ROOT / package).rglob("*.py")):
        calls = [
            node
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
        ]
        texts += [ast.literal_eval(call.args[0]) for call in sorted(calls, key=lambda c: c.lineno)]
    return list(dict.fromkeys(texts))


def wanted() -> dict[Path, list[str]]:
    """Return each catalogue with the texts that it must hold."""
    library = source_texts("rain_raster")
    plugin = [text for text in source_texts("qgis_plugin") if text not in library]
    return {
        ROOT / package / "i18n" / f"{code}.po": texts
        for code in LANGUAGES[1:]
        for package, texts in (("rain_raster", library), ("qgis_plugin", plugin))
    }


def update(code: str, added: dict[str, str]) -> None:
    """Write a language's catalogues, with the translations that they have and any ``added``."""
    own = {path: texts for path, texts in wanted().items() if path.stem == code}
    known = {k: v for path in own if path.exists() for k, v in read_catalogue(path).items()} | added
    for path, texts in own.items():
        entries = [
            [json.dumps(each, ensure_ascii=False) for each in (text, known.get(text, ""))]
            for text in texts
        ]
        body = "".join(f"\nmsgid {source}\nmsgstr {target}\n" for source, target in entries)
        path.write_text(_HEADER.format(code=code) + body, encoding="utf-8")


if __name__ == "__main__":
    for each in LANGUAGES[1:]:
        update(each, {})
