"""The demo runs from an installed copy, outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT, require


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_demo(tmp_path, source):
    def call(*command, **options):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    if source == "wheel":
        call(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        require(shutil.which("git") and (ROOT / ".git").exists(), "git, or the checkout's history,")
        package = f"git+{ROOT.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", package)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    where = call(
        sys.executable,
        "-c",
        "import rain_raster; print(rain_raster.sample_folder())",
        env=environment,
    )
    assert where.startswith(str(tmp_path / "site"))
    call(sys.executable, "site/bin/rain-raster", "demo", "--out", "demo", env=environment)
    assert len(list((tmp_path / "demo/maps").glob("*.tif"))) == 4
