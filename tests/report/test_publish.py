import itertools
import re

import geopandas
import numpy as np
import pypdf
import pytest
import rasterio
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.text import Text
from rio_cogeo import cog_validate
from scipy.ndimage import map_coordinates
from support import band, heard, maxima_of, network

import rain_raster as rr


@pytest.fixture(scope="module")
def published(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    rr.publish(demo, folder, duration=["30min", "day"], return_period_yr=[5, 100], credit="DRH $1$")
    return folder


def test_isohyets_lie_on_their_values(published):
    lines = geopandas.read_file(published / "isohyets.gpkg")
    assert (
        lines["map"].nunique() == 4
        and (lines["label"] == lines["value"].map("{:g} mm".format)).all()
    )
    for name, own in lines.groupby("map"):
        points, index = shapely.get_coordinates(own.geometry, return_index=True)
        with rasterio.open(published / f"rasters/{name}.tif") as file:
            at = [
                (file.bounds.top - points[:, 1]) / 1000 - 0.5,
                (points[:, 0] - file.bounds.left) / 1000 - 0.5,
            ]
            found = map_coordinates(file.read(1).astype(float), at, order=1, mode="nearest")
        np.testing.assert_allclose(found, own["value"].to_numpy()[index], rtol=1e-6)


def test_rasters_are_valid_cogs_with_bounds_and_a_shared_style(build, tmp_path):
    atlas, _ = build(network(), settings={"cell_size_m": 70})  # large enough to need overviews
    with heard():
        rr.publish(atlas, tmp_path / "out", duration="day", return_period_yr=[10, 100])
    rasters = sorted((tmp_path / "out/rasters").glob("*.tif"))
    assert len(rasters) == 6 and all(
        cog_validate(path, strict=True, quiet=True)[0] for path in rasters
    )
    depth, lower, upper = (
        band(tmp_path / f"out/rasters/depth_day_T10{end}.tif") for end in ("", "_lower", "_upper")
    )
    assert (lower < depth).all() and (depth < upper).all()
    assert (
        len({(tmp_path / f"out/rasters/depth_day_T{t}.qml").read_text("utf-8") for t in (10, 100)})
        == 1
    )


def test_each_page_has_its_furniture(published):
    pages = [page.extract_text() for page in pypdf.PdfReader(published / "atlas.pdf").pages]
    assert len(pages) == 6 and "MSDR" in pages[4] and "Cautions" in pages[5]
    for text in pages[:4]:
        for pattern in (
            r"years \(mm\)",
            r"\d+ km",
            "27°S",
            "65°W",
            r"Isohyet \(mm\)",
            r"Sources: DRH \$1\$",
        ):
            assert re.search(pattern.replace(" ", " ?"), text), pattern


@pytest.mark.parametrize(
    ("language", "stretch"), [("en", (1, 1)), ("es", (6, 1)), ("es", (0.2, 4))]
)
def test_no_label_is_clipped_or_overlaps_another(build, monkeypatch, tmp_path, language, stretch):
    rows = [
        {**g, "lon": -65 + stretch[0] * (g["lon"] + 65), "lat": -27 + stretch[1] * (g["lat"] + 27)}
        for g in network()
    ]
    rr.set_language(language)
    atlas, _ = build(maxima_of(rows), daily_method="cordoba-ratios")
    pages = []
    monkeypatch.setattr(PdfPages, "savefig", lambda _, figure: pages.append(figure))
    with heard():
        rr.publish(
            atlas,
            tmp_path / "out",
            duration=90,
            return_period_yr=100,
            intensity=True,
            change_factor=1.25,
            title="Long title " * 20,
            credit="Agency " * 90,
        )
    assert len(pages) >= 2
    for figure in pages:
        drawn, draw = [], Text.draw
        with monkeypatch.context() as patch:
            patch.setattr(
                Text,
                "draw",
                lambda text, renderer, drawn=drawn, draw=draw: (
                    drawn.append(text),
                    draw(text, renderer),
                ),
            )
            FigureCanvasAgg(figure).draw()
        boxes = [
            (text.get_text(), text.get_window_extent())
            for text in drawn
            if text.get_visible() and text.get_text()
        ]
        for name, box in boxes:
            assert figure.bbox.padded(-15).contains(*box.p0) and figure.bbox.padded(-15).contains(
                *box.p1
            ), name
        for (first, one), (second, other) in itertools.combinations(boxes, 2):
            assert not one.overlaps(other), (first, second)
