import math
import resource
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from support.bag_files import KINDS, BagFile, drive
from wayfield.errors import FileError, PoseError
from wayfield.formats import MapWarning
from wayfield.formats.recordings.bag_poses import BagPoses
from wayfield.formats.recordings.bags import Bag
from wayfield.formats.recordings.scans import RecordingSettings, read_scans

pytestmark = pytest.mark.filterwarnings("error::wayfield.formats.MapWarning")


def places(path, **settings):
    return [pose.planar().x for _, pose, _ in read_scans(path, RecordingSettings(**settings))]


def sensor(file, folder, stamp, **options):
    with Bag(file.write(folder)) as bag:
        poses = BagPoses(bag, **options)
        return poses.sensor("laser", stamp).planar(), poses.frame


@pytest.mark.parametrize("kind", KINDS)
def test_scans_get_the_poses_of_their_first_and_last_beams(tmp_path, kind):
    file = drive(kind)
    file.define("robot/msg/Bump", "bool left")
    file.records.append(("/bump", file.new("robot/Bump", True)))
    records = list(read_scans(file.write(tmp_path)))
    assert [scan.ranges.tolist() for scan, _, _ in records] == [[1, 2, 3]] * 3
    assert [pose.planar().x for _, pose, _ in records] == pytest.approx([0.7, 1.7, 2.7])
    assert [last.planar().x for _, _, last in records] == pytest.approx([0.9, 1.9, 2.9])


@pytest.mark.parametrize("kind", KINDS)
def test_a_bag_opens_by_its_content_whatever_it_is_called(tmp_path, kind):
    path = drive(kind).write(tmp_path)
    path = path.rename(tmp_path / "día #1? 100%25.BAG")
    assert len(places(path)) == 3
    if kind != "ros1":
        assert len(places(path / "metadata.yaml")) == 3
        (path / "metadata.yaml").unlink()
        assert len(places(path)) == len(places(next(path.iterdir()))) == 3


@pytest.mark.parametrize("kind", ["sqlite3", "mcap"])
@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
def test_a_compressed_bag_reads_the_same(tmp_path, kind, compression):
    assert places(drive(kind).write(tmp_path, compression)) == pytest.approx([0.7, 1.7, 2.7])


def test_a_bag_with_no_room_to_unpack_is_not_called_damaged(tmp_path):
    path, limits = drive().write(tmp_path, "FILE"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(FileError, match="no room to unpack it: set TMPDIR"):
            places(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_messages_in_a_write_ahead_log_are_read_and_the_bag_is_left_as_it_is(tmp_path):
    database = (path := drive().write(tmp_path)) / "run.db3"
    with closing(sqlite3.connect(database, isolation_level=None)) as recorder:
        recorder.execute("PRAGMA journal_mode = WAL")
        recorder.execute(
            "INSERT INTO messages SELECT NULL, topic_id, 99, data FROM messages LIMIT 1"
        )
        before = {file: file.read_bytes() for file in (database, path / "run.db3-wal")}
        assert len(places(path)) == len(places(database)) == 4
        assert before == {file: file.read_bytes() for file in before}


def test_a_folder_that_is_no_bag_or_lacks_its_data_is_refused(tmp_path):
    path = drive().write(tmp_path)
    next(path.glob("*.db3")).unlink()
    with pytest.raises(FileError, match=r"its file 'run\.db3' is missing"):
        places(path)
    shutil.rmtree(path)
    with pytest.raises(FileError, match="no bag"):
        places(tmp_path)


def test_deskewing_can_be_turned_off_for_a_driver_with_wrong_stamps(tmp_path):
    records = read_scans(drive().write(tmp_path), RecordingSettings(deskew=False))
    assert [last for _, _, last in records] == [None] * 3


def test_several_topics_are_listed_and_one_can_be_chosen(tmp_path):
    file = BagFile()
    file.scan(0, topic="/front")
    file.scan(0, topic="/rear")
    with Bag(file.write(tmp_path)) as bag:
        assert bag.choose_topic("sensor_msgs/LaserScan", "rear", "--pick") == "/rear"
        assert list(bag.messages([])) == []
        for wanted in ("", "/left"):
            with pytest.raises(FileError, match="--pick from /front, /rear"):
                bag.choose_topic("sensor_msgs/msg/LaserScan", wanted, "--pick")
        with pytest.raises(FileError, match="no Image messages"):
            bag.choose_topic("sensor_msgs/msg/Image", "", "--pick")


def test_the_usual_topic_is_preferred_and_the_others_are_mentioned(tmp_path):
    file = drive()
    file.scan(1, topic="/rear")
    with pytest.warns(MapWarning, match="reading /scan.* /rear, /scan"):
        assert len(places(file.write(tmp_path))) == 3


def test_scans_that_are_malformed_or_have_no_pose_are_counted(tmp_path):
    file = drive()
    file.scan(4.5)
    file.scan(1, ranges=[])
    with pytest.warns(MapWarning, match=r"2 of 5 scans.*'laser' in 'odom'.* 1\.500 s after"):
        assert len(places(file.write(tmp_path))) == 3


def test_a_localisers_frame_is_preferred_unless_another_is_named(tmp_path):
    file = drive()
    file.tf("/map", "/odom", 0, x=10)
    file.tf("/map", "/odom", 4, x=10)
    path = file.write(tmp_path)
    assert places(path) == pytest.approx([10.7, 11.7, 12.7])
    assert places(path, frame_id="odom") == pytest.approx([0.7, 1.7, 2.7])


def test_odometry_stands_in_for_tf_even_below_the_top_of_the_tree(tmp_path):
    file = BagFile()
    file.odometry(0)
    file.odometry(2, y=2, yaw=math.pi / 2)
    file.tf("base_footprint", "base_link", 0, x=0.5, topic="/tf_static")
    file.tf("base_footprint", "laser", 0, x=0.7, topic="/tf_static")
    pose, frame = sensor(file, tmp_path, 2)
    assert (pose, frame) == (pytest.approx((0, 2.2, math.pi / 2)), "odom")


def test_a_bag_without_tf_needs_the_mount(tmp_path):
    file = BagFile()
    file.odometry(0)
    file.odometry(2, x=2)
    file.scan(1)
    path = file.write(tmp_path)
    with pytest.raises(FileError, match=r"'laser' in 'odom'.*--sensor-mount"):
        places(path)
    assert places(path, sensor_mount=(0.3, 0, 0, 0, 0, 0)) == pytest.approx([1.3])


def test_a_named_odometry_topic_takes_the_place_of_tf(tmp_path):
    file = drive()
    for topic, x in (("/wheels", 50), ("/filtered", 20)):
        file.odometry(0, x=x, topic=topic)
        file.odometry(3, x=x + 3, topic=topic)
    path = file.write(tmp_path)
    assert places(path)[0] == pytest.approx(0.7)
    assert places(path, odom_topic="/filtered")[0] == pytest.approx(20.7)


def test_a_named_odometry_topic_is_used_though_tf_has_a_shorter_way(tmp_path):
    file = drive()
    file.tf("base_link", "base_footprint", 0, topic="/tf_static")
    for second in (0, 3):
        file.odometry(second, x=20 + second, child="base_footprint")
    assert places(file.write(tmp_path), odom_topic="/odom")[0] == pytest.approx(20.7)


def test_two_robots_with_the_same_frames_are_kept_apart(tmp_path):
    file = BagFile()
    for name, x in (("/one", 0), ("/one_more", 50)):
        file.scan(0.5, topic=f"{name}/scan")
        for second in (0, 1):
            file.tf("odom", "laser", second + x / 1000, x=x + second, topic=f"{name}/tf")
    path = file.write(tmp_path)
    assert places(path, scan_topic="/one/scan") == pytest.approx([0.5])
    assert places(path, scan_topic="/one_more/scan") == pytest.approx([50.45])


def test_no_pose_is_made_up_across_a_long_pause(tmp_path):
    file = drive()
    file.scan(30)
    file.tf("odom", "base_link", 63, x=20)
    with pytest.warns(MapWarning, match=r"1 of 4 scans.*pause for 60\.0 s"):
        assert len(places(file.write(tmp_path))) == 3


def test_poses_may_be_out_of_order_repeated_or_broken(tmp_path):
    file = BagFile("ros1")
    for stamp, x in ((0, 0), (1, 0), (2, 0), (3, 0), (5, 4), (4, 1), (4.4, np.nan)):
        file.tf("odom", "laser", stamp, x=x)
    with Bag(file.write(tmp_path)) as bag:
        poses = BagPoses(bag)
        found = [poses.sensor("laser", stamp).planar().x for stamp in (2.5, 3.5, 4.5)]
    assert found == pytest.approx([0, 0.5, 2.5])


def test_a_bag_with_no_motion_says_how_to_map_a_still_sensor(tmp_path):
    file = BagFile()
    file.scan(1)
    path = file.write(tmp_path)
    with Bag(path) as bag, pytest.raises(PoseError, match="--frame-id 'laser'"):
        BagPoses(bag).sensor("laser", 1)
    assert places(path, frame_id="laser") == [0]
