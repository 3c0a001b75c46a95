"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import shlex
import shutil

import pytest
from make_reference import PAGES
from support import ROOT, heard

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page", sorted((ROOT / "docs").glob("tutorial-*.md")), ids=lambda p: p.stem
)
def test_tutorial_runs(page, run, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|python)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert blocks
    for language, code in blocks:
        if language == "python":
            with heard():
                exec(code, {})
            continue
        for words in map(shlex.split, code.replace("\\\n", " ").splitlines()):
            if words[0] == "cd":
                monkeypatch.chdir(words[1])
            elif words[1] == "demo":
                shutil.copytree(demo.folder, words[-1])
            else:
                status, _, error = run(*words[1:])
                assert (words[0], status) == ("rain-raster", 0), error


@pytest.mark.parametrize("name", PAGES)
def test_reference_is_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == PAGES[name](), (
        "run scripts/make_reference.py"
    )


def test_links_lead_somewhere():
    for page in DOCS:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / (name or page.name)
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                known = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in known, (page.name, name, anchor)
