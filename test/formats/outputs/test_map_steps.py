import json
from pathlib import Path

import numpy as np
import pytest

from support.depth import wall_view
from wayfield.errors import FileError
from wayfield.formats.outputs.map_steps import StepRecorder, StepSettings
from wayfield.semantic import SemanticMap, SemanticSettings

STORED = Path(__file__).parents[2] / "stored" / "semantic_v1"


def record(folder, steps=2, **settings):
    """A door 0.6 m ahead, in a map of 8 × 8 cells; and the channels at each step."""
    sizes = {"resolution": 0.25, "global_size": 2, "local_size": 1}
    semantic_map = SemanticMap(SemanticSettings(class_names=("door",), **sizes))
    recorder, states = StepRecorder(str(folder), StepSettings(**settings), "odom"), []
    for _ in range(steps):
        semantic_map.add_view(view := wall_view(0.6))
        semantic_map.add_labels(view, np.ones((1, 1), np.uint8), np.full((1, 1), 0.75))
        if recorder.record(semantic_map):
            states.append(semantic_map.channels.copy())
            assert np.array_equal(np.load(recorder.folder / "maps_history.npy"), states)
    return recorder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_history_opens_after_every_step_and_ends_at_max_steps(tmp_path):
    assert record(tmp_path, steps=5, max_steps=3).steps == 3
    assert sorted(path.name for path in tmp_path.glob("maps/*")) == [
        f"map_step_0{step}.png" for step in range(3)
    ]


def test_a_history_of_version_1_always_opens_and_is_what_is_written_today(tmp_path):
    history = np.load(STORED / "maps_history.npy", mmap_mode="r", allow_pickle=False)
    assert (history.shape, history.dtype) == ((2, 5, 8, 8), np.dtype("<f4"))
    assert history[:, :, 4, 6].tolist() == [[1, 1, 0, 0, 0.75], [2, 1, 0, 0, 1.5]]
    assert history[1, :, 4, 4].tolist() == [0, 0, 1, 1, 0]
    assert json.loads((STORED / "maps_history.json").read_text()) == {
        "version": 1,
        "frame_id": "odom",
        "resolution": 0.25,
        "origin": [-1, -1],
        "fusion": "sum",
        "channels": ["obstacles", "explored", "robot", "visited", "door"],
    }
    record(tmp_path)
    for name in ("maps_history.npy", "maps_history.json"):
        assert (tmp_path / name).read_bytes() == (STORED / name).read_bytes()


def test_a_step_that_was_cut_short_leaves_the_earlier_ones_readable(tmp_path):
    path = record(tmp_path).folder / "maps_history.npy"
    before = np.load(path)
    path.write_bytes(path.read_bytes() + b"\xff" * 100)
    assert np.array_equal(np.load(path, mmap_mode="r"), before)


def test_later_runs_go_beside_the_first_and_leave_it_alone(tmp_path):
    record(tmp_path, steps=3)
    before = contents(tmp_path)
    assert [record(tmp_path).folder.name for _ in range(2)] == ["run_2", "run_3"]
    assert before.items() <= contents(tmp_path).items()


def test_overwrite_replaces_the_earlier_run_and_nothing_else(tmp_path):
    record(tmp_path, steps=3)
    (tmp_path / "maps/holiday.png").write_text("mine")
    assert record(tmp_path, steps=1, overwrite=True).folder == tmp_path
    assert {path.name for path in tmp_path.glob("maps/*")} == {"holiday.png", "map_step_00.png"}


@pytest.mark.parametrize("name", ["taken", "taken/below", "x" * 300])
def test_a_folder_that_cannot_be_made_is_named(tmp_path, name):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(FileError, match=name):
        record(tmp_path / name)
