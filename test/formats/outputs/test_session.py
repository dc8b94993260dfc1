import json
from pathlib import Path

import numpy as np
import pytest

from support.slam import FURNISHED, Replay, Tour, lap
from wayfield.errors import FileError
from wayfield.formats.outputs.session import check_session_path, read_session, write_session
from wayfield.geometry import Pose2D
from wayfield.mapping import MapperSettings
from wayfield.slam.session import drawn

# `FURNISHED`, mapped on a drive from (1, 3) to (5, 3).
STORED = Path(__file__).parents[2] / "stored/sessions/version-1.session"


def test_a_session_of_version_1_still_opens_and_goes_on():
    session = read_session(STORED)
    assert (len(session.graph.submaps), len(session.graph.edges)) == (4, 4)
    grid = drawn(session.graph, MapperSettings()).grid()
    assert grid.values_at([(2, 0), (5.5, 1.3)]).tolist() == [0, -1]
    samples = Tour(FURNISHED, (4, 4, 1), seed=2).stand(2).samples
    run = Replay([s._replace(truth=Pose2D(3, 1, 1)) for s in samples], session=session)
    assert run.errors[-1] < 0.05


def test_what_is_written_draws_the_same_map(tmp_path):
    session = Replay(lap()).live.session()
    write_session(session, tmp_path / "ring.session")
    again = read_session(tmp_path / "ring.session")
    assert again.odom_in_map == session.odom_in_map
    assert np.array_equal(again.graph.poses, session.graph.poses)
    for ours, theirs in zip(again.graph.edges, session.graph.edges, strict=True):
        assert all(map(np.array_equal, ours, theirs))
    assert any(submap.revisit for submap in again.graph.submaps)
    assert (
        drawn(again.graph, MapperSettings()).grid() == drawn(session.graph, MapperSettings()).grid()
    )


def with_head(**changes):
    head, _, tables = STORED.read_bytes().partition(b"\n")
    return json.dumps(json.loads(head) | changes).encode() + b"\n" + tables


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"image: map.pgm\n", "it is no SLAM session"),
        (lambda: with_head(version=2), "its version is 2; 1 is known"),
        (lambda: with_head(ranges=10**10), "over the limit of 1,024 MB"),
        (lambda: with_head(odom_in_map=[0, 0, float("nan")]), "damaged"),
        (lambda: STORED.read_bytes()[:-500], "truncated"),
        (lambda: STORED.read_bytes()[:-500] + b"\xff" + STORED.read_bytes()[-499:], "damaged"),
    ],
)
def test_a_damaged_session_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "bad.session").write_bytes(content())
    with pytest.raises(FileError, match=cause):
        read_session(tmp_path / "bad.session")


def test_a_file_that_is_no_session_is_never_taken_for_one_to_replace(tmp_path):
    (tmp_path / "thesis.txt").write_text("Chapter 1")
    assert check_session_path(STORED)
    assert not check_session_path(tmp_path / "new.session")
    with pytest.raises(FileError, match="no SLAM session"):
        check_session_path(tmp_path / "thesis.txt")
