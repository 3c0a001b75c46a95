import re

import pytest
from translations import wanted

from rain_raster.i18n import read_catalogue, retranslated, set_language, tr


@pytest.mark.parametrize(("path", "texts"), wanted().items(), ids=["library", "plugin"])
def test_spanish_is_complete(path, texts):
    catalogue = read_catalogue(path)
    assert set(catalogue) == set(texts), "run scripts/translations.py"
    for source, target in catalogue.items():
        assert target, f"no translation of: {source}"
        for pattern in (r"\{[^}]*\}", r"--[a-z-]+"):
            assert sorted(re.findall(pattern, source)) == sorted(re.findall(pattern, target)), (
                source
            )


def test_errors_follow_the_language(run):
    assert "no es un atlas" in run("query", "nowhere", "--at", 0, 0, "--lang", "es")[2]


def test_stored_messages_follow_the_language():
    template = "{path} does not exist. Check the name and folder."
    english = tr(template, path="a (1).csv")
    set_language("es")
    spanish = tr(template, path="a (1).csv")
    assert spanish != english and retranslated([english, "other"]) == [spanish, "other"]
    set_language("en")
    assert retranslated([spanish]) == [english]
