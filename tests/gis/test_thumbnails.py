import numpy as np
import pytest

from rain_raster.gis import thumbnails
from rain_raster.gis.backend import Band
from rain_raster.gis.grid import Grid
from rain_raster.gis.new_rasters import create_rasters


def write(path, values, tile):
    grid = Grid("EPSG:32720", 3e5, 7e6, 100, 100, *values.shape[::-1])
    with create_rasters(grid, {path: ([Band("v", "mm")], {})}) as (writer,):
        for window in grid.tiles(tile):
            writer.write(values[window.slices], window)


@pytest.mark.parametrize("seed", range(4))
def test_a_thumbnail_is_every_kth_cell_whether_kept_or_read(tmp_path, seed):
    rng = np.random.default_rng(seed)
    values = rng.random((rng.integers(1, 60), rng.integers(501, 2400)), np.float32)
    values[values < 0.1] = np.nan
    write(tmp_path / "a.tif", values, int(rng.integers(30, 300)))
    step = -(-values.shape[1] // 500)
    kept, read = (
        thumbnails.thumbnail(tmp_path / "a.tif"),
        thumbnails.overview(tmp_path / "a.tif", 500),
    )
    for found, grid in (kept, read):
        np.testing.assert_array_equal(found, values[::step, ::step])
        assert [axis[0] for axis in grid.centres(grid.whole)] == [3e5 + 50, 7e6 - 50]


def test_a_replaced_file_has_a_new_thumbnail(tmp_path):
    for name, value in (("a.tif", 1), ("b.tif", 2)):
        write(tmp_path / name, np.full((3, 3), value, np.float32), 256)
    (tmp_path / "b.tif").replace(tmp_path / "a.tif")
    assert (thumbnails.thumbnail(tmp_path / "a.tif")[0] == 2).all()
