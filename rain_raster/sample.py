"""Where the Tucumán sample is."""

from __future__ import annotations

from pathlib import Path


def sample_folder() -> Path:
    """Return the folder of the sample layers."""
    package = Path(__file__).resolve().parent
    shipped = package / "sample_layers"
    return shipped if shipped.is_dir() else package.parent / "sample_layers"
