"""Flow directions and outlines, on seeded ground and against pyflwdir."""

import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from scipy import ndimage
from support import DATA, needs_data, write_raster

from rain_raster.basin.directions import NOWHERE, STEPS, flow_directions, offsets
from rain_raster.basin.network import Network
from rain_raster.basin.outline import rings_around
from rain_raster.basin.terrain import terrain_of

pyflwdir = pytest.importorskip("pyflwdir")  # the oldest packages and Wine go without
ESRI = np.array([1, 4, 16, 64, 2, 8, 32, 128, 0], np.uint8)


def ground(seed):
    """Return noise, hills or terraces, with a bite out of one side."""
    rng = np.random.default_rng(seed)
    land = ndimage.gaussian_filter(rng.random(rng.integers(3, 60, 2)), seed % 3) * 30
    land = land.round() if seed % 2 else land
    land[: seed % 5, : len(land.T) // 2] = np.nan
    return np.pad(land.astype("float32"), 1, constant_values=np.nan)


def drained(land):
    lengths = np.tile(np.hypot(*np.transpose(STEPS)), (len(land), 1))
    direction = flow_directions(land, lengths)[0]
    return direction, Network.of(direction, np.isfinite(land), lengths)


@pytest.mark.parametrize("seed", range(30))
def test_all_water_leaves_over_the_lowest_pass_that_pyflwdir_finds(seed):
    land = ground(seed)
    direction, network = drained(land)
    known = np.isfinite(land)
    assert sorted(network.order) == np.flatnonzero(known).tolist()
    assert ndimage.binary_dilation(~known, np.ones((3, 3)))[known & (direction == NOWHERE)].all()
    highest, move = land.ravel().copy(), offsets(land.shape[1])[direction.ravel()]
    for cell in network.order:
        highest[cell] = max(highest[cell], highest[cell + move[cell]])
    filled = pyflwdir.dem.fill_depressions(np.where(known, land, -9999), nodata=-9999)[0]
    np.testing.assert_allclose(highest[known.ravel()], filled[known], atol=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_counts_distances_and_paths_are_pyflwdirs(seed):
    land = ground(seed)
    direction, network = drained(land)
    known = np.isfinite(land)
    theirs = pyflwdir.from_array(np.where(known, ESRI[direction], 247).astype("u1"), ftype="d8")
    ranks = network.rank[known]
    np.testing.assert_array_equal(network.count[ranks], theirs.upstream_area()[known])
    lengths = theirs.stream_distance(unit="m")[known]
    np.testing.assert_allclose(network.distance_m[ranks], lengths, atol=1e-3)
    head = int(network.order[np.argmax(network.distance_m)])
    (path,), _ = theirs.path(idxs=np.array([head]))
    np.testing.assert_array_equal(network.path(head, path[-1]), path)


@pytest.mark.parametrize("seed", [2, 4, 8, 10])
def test_with_equal_steps_the_directions_are_pyflwdirs(seed):
    """It sends water to the lowest neighbour, where we take the steepest."""
    land = ground(seed).astype(float) + np.arange(len(ground(seed)))[:, None] * 3.001
    known = np.isfinite(land)
    filled, theirs = pyflwdir.dem.fill_depressions(np.where(known, land, -9999), nodata=-9999)
    ours = ESRI[flow_directions(land, np.ones((len(land), 8)))[0]]
    dry = ndimage.binary_erosion(known & (filled == land), np.ones((3, 3)), 2)
    assert dry.sum() > 5 and (ours == theirs)[dry].all()


@needs_data
def test_the_rhones_basins_are_those_that_pyflwdir_finds_in_its_own_way():
    dem = DATA / "rhone/dem.tif"
    with rasterio.open(dem) as file:
        theirs = pyflwdir.from_dem(file.read(1), nodata=file.nodata, transform=file.transform)
    network, overlaps = terrain_of(dem).network, []
    counts = np.where(network.rank >= 0, network.count[network.rank], 0)[1:-1, 1:-1]
    shared = np.minimum(counts, theirs.upstream_area())
    for row, col in np.random.default_rng(0).permutation(np.argwhere(shared > 5000))[:20]:
        other = theirs.basins(idxs=np.array([row * counts.shape[1] + col])) > 0
        cells = np.arange(network.rank.size).reshape(network.rank.shape)[1:-1, 1:-1]
        ours = network.drain_to(cells[row, col], cells)
        overlaps.append((ours & other).sum() / (ours | other).sum())
    assert len(overlaps) == 20 and np.median(overlaps) > 0.95


@pytest.mark.parametrize("seed", range(20))
def test_an_outline_is_valid_and_holds_just_its_cells(seed):
    labels = ndimage.label(np.random.default_rng(seed).random((15, 20)) < 0.5, np.ones((3, 3)))[0]
    mask = labels == np.argmax(np.bincount(labels.ravel())[1:]) + 1
    shell, *holes = rings_around(mask)
    polygon = shapely.Polygon(shell, holes)
    assert polygon.is_valid
    np.testing.assert_array_equal(shapely.contains_xy(polygon, *np.indices(mask.shape) + 0.5), mask)


def test_a_model_that_is_replaced_inside_its_zip_is_read_again(tmp_path):
    for size in (30, 40):
        heights = 100 + np.random.default_rng(size).random((size, size))
        dem = write_raster(tmp_path / "dem.tif", heights, "EPSG:32720", 3e5, 7e6, 30)
        with zipfile.ZipFile(tmp_path / "dem.zip", "w") as archive:
            archive.write(dem, "dem.tif")
        terrain = terrain_of(f"/vsizip/{(tmp_path / 'dem.zip').as_posix()}/dem.tif")
        assert np.isfinite(terrain.heights).sum() == size**2
