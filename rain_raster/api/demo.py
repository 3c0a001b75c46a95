"""The Tucumán sample."""

from __future__ import annotations

from pathlib import Path

from ..atlas.settings import AtlasSettings
from ..files import PathLike
from ..i18n import tr
from ..messages import stage, warn
from .atlas import Atlas
from .build import build_atlas


def sample_folder() -> Path:
    """Return the folder of the sample layers."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "sample_layers"
    return shipped if shipped.is_dir() else package.parent / "sample_layers"


def demo(out: PathLike) -> Atlas:
    """Build the Tucumán atlas by the thesis's procedure, and the maps of its figure 5.7.

    Those are the 3-hour intensities for 5, 25, 50 and 100 years, in the atlas's ``maps`` folder.
    """
    sample = sample_folder()
    with stage(0.0, 0.95):
        atlas = build_atlas(
            sample / "gauges.csv",
            out,
            bases=sample / "san_miguel.json",
            boundary=sample / "province.geojson",
            dem=sample / "elevation.tif",
            settings=AtlasSettings(fit="wls", fixed_hour_factor=1.098),
        )
    with stage(0.95, 1.0, tr("Writing rasters")):
        atlas.intensity(180, (5, 25, 50, 100), atlas.folder / "maps")
    warn(tr("The sample is a demonstration, and no basis for a design."))
    return atlas
