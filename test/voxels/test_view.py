import numpy as np

from support.voxels import cube, hit
from wayfield.voxels import DiskBackend, RamBackend
from wayfield.voxels.view import MapView, ViewSettings

ORIGIN = (0.0, 0.0, 0.0)


def test_the_projection_is_occupied_over_any_occupied_voxel_of_the_band():
    backend = RamBackend()
    hit(
        backend, [(1.01, -3.01, -1), (2.01, 4.01, -1), (3.01, 0.01, -2.01), (4.01, 0.01, 0.06)], 255
    )
    hit(backend, [(1.01, -3.01, -1.5), (3.01, 0.01, -1.99)], 0)
    hit(backend, cube(4, corner=(-12, 0, -1)), 0)
    assert backend.prune()
    view = MapView(backend)
    view.refresh(ORIGIN, ViewSettings())
    grid = view.projection()
    places = [(1.01, -3.01), (2.01, 4.01), (3.01, 0.01), (4.01, 0.01), (-11.9, 0.1)]
    assert grid.values_at(places).tolist() == [100, 100, 0, -1, 0]
    assert np.count_nonzero(grid.cells >= 0) == 3 + 16


def test_the_cloud_is_thinned_evenly_and_follows_every_change():
    backend = RamBackend()
    view, settings = MapView(backend), ViewSettings(max_points=1000)
    assert not view.refresh(ORIGIN, settings)
    hit(backend, cube(30, corner=(-0.5, 0, 0)))
    assert view.refresh(ORIGIN, settings)
    assert not view.refresh(ORIGIN, settings)
    assert 995 < len(np.unique(view.voxels(), axis=0)) <= 1000
    np.testing.assert_allclose(view.voxels()[:, :3].mean(axis=0), (0.25, 0.75, 0.75), atol=0.02)
    backend.set_occupied_threshold(0.99)
    assert view.refresh(ORIGIN, settings)
    assert not len(view.voxels())
    backend.clear()
    assert view.refresh(ORIGIN, settings)
    assert (view.projection().cells == -1).all()


def test_over_a_thousand_steps_the_tiles_read_and_the_messages_do_not_grow(tmp_path, monkeypatch):
    with DiskBackend(tmp_path / "m.voxels", 0.25, 2.0, 4) as backend:
        view, reads, work, peek = MapView(backend), [], [], backend._tiles.peek
        monkeypatch.setattr(backend._tiles, "peek", lambda key: reads.append(key) or peek(key))
        for step in range(1000):
            hit(backend, (step / 4, 0, -1))
            reads.clear()
            view.refresh((step / 4, 0, 0), ViewSettings(publish_radius=10))
            work.append((len(reads), len(view.voxels()), view.projection().cells.size))
    assert work[-80:] == work[120:200]
    assert work[-1] == (1, 48, 48 * 8)


def test_a_resumed_map_comes_into_view_a_few_tiles_at_a_time(tmp_path):
    with DiskBackend(tmp_path / "m.voxels", tile_size=1) as backend:
        hit(backend, [(5e5 + x, 5e6, 0) for x in range(10)])
    with DiskBackend(tmp_path / "m.voxels") as backend:
        view, counts = MapView(backend), []
        while view.refresh(view.middle(), ViewSettings()):
            counts.append(len(view.voxels()))
    assert counts == [4, 8, 10]
