"""Bring the Spanish catalogues in line with the source. New texts get an empty translation."""

from __future__ import annotations

import ast
import json
from pathlib import Path

from rain_raster.i18n import read_catalogue

ROOT = Path(__file__).resolve().parents[1]
_HEADER = 'msgid ""\nmsgstr "Language: es\\nContent-Type: text/plain; charset=UTF-8\\n"\n'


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
    return {ROOT / "rain_raster/i18n/es.po": library, ROOT / "qgis_plugin/i18n/es.po": plugin}


def update(translations: dict[str, str]) -> None:
    """Write the catalogues with these translations."""
    for path, texts in wanted().items():
        entries = [
            [json.dumps(each, ensure_ascii=False) for each in (text, translations.get(text, ""))]
            for text in texts
        ]
        body = "".join(f"\nmsgid {source}\nmsgstr {target}\n" for source, target in entries)
        path.write_text(_HEADER + body, encoding="utf-8")


if __name__ == "__main__":
    update({source: target for path in wanted() for source, target in read_catalogue(path).items()})
