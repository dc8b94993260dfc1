"""The mapper and the mission manager, killed and started again."""

from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import os

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from std_srvs.srv import SetBool

from support import messages
from support.worlds import box_scan, paint, room
from wayfield.formats.outputs.checkpoint import read_checkpoint, write_checkpoint
from wayfield.geometry import Pose2D
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.topics import qos

STORED = Path(__file__).parents[2] / "stored/checkpoints"
# The stored map is of a room that is twice as wide.
SMALL_ROOM = replace(box_scan(beams=90), ranges=box_scan(beams=90).ranges / 2)
COSTMAP = paint(room(6, 3), -1, 5, 0, 6, 3)


def settings(folder, **more):
    return {"run_id": "stored", "checkpoint_dir": str(folder), "checkpoint_period": 0.2} | more


def path_of(folder, executable):
    return folder / f"{os.environ['ROS_DOMAIN_ID']}-{executable}.checkpoint"


def lay_out(graph, executable, age=0.0, **changes):
    """The stored checkpoint, as if it had been written `age` seconds ago."""
    stored = read_checkpoint(STORED / f"version-1-{executable}.checkpoint")
    path = path_of(graph.folder, executable)
    write_checkpoint(replace(stored, stamp=graph.now() - age, **changes), path)
    return path


def first_map(graph, pose, scan=SMALL_ROOM):
    """What a new mapper makes of a robot that sees this."""
    node = graph.start("bayesian_mapper", settings(graph.folder))
    maps = graph.listen(OccupancyGrid, "map", qos.LATCHED)
    messages.Standing(graph, pose)
    scans = graph.publisher(LaserScan, "scan")

    def send():
        scans.publish(scan_message(replace(scan, stamp=graph.now()), "base_link", 0.1))

    return node, to_grid(graph.wait(lambda: maps and maps[0], "a map", repeat=send))


def start_mission(graph, pose):
    node = graph.start("mission_manager", settings(graph.folder))
    states = graph.listen(String, "mission_state", qos.LATCHED)
    graph.publisher(OccupancyGrid, "costmap", qos.LATCHED).publish(messages.grid(COSTMAP))
    if pose is not None:
        messages.Standing(graph, pose)
    return node, states, graph.listen(PoseStamped, "goal_pose")


def test_a_mapper_goes_on_with_its_map_and_checkpoints_it_again(graph, tmp_path):
    path = lay_out(graph, "bayesian_mapper")
    scan = box_scan((0.2, 0, 0), beams=90)
    node, grid = first_map(graph, Pose2D(0.2, 0), replace(scan, ranges=scan.ranges[:30]))
    assert grid.values_at([(2.02, 0), (1.7, 0), (2.2, 0)]).tolist() == [100, 0, -1]
    graph.wait(lambda: read_checkpoint(path).pose.x == 0.2, "a new checkpoint")
    node.kill()
    assert read_checkpoint(path).grid.values_at([(2.02, 0)]) == 100


@pytest.mark.parametrize(
    ("changes", "pose", "cause"),
    [
        ({"run_id": "yesterday"}, (0.2, 0), None),
        ({"frame": "map"}, (0.2, 0), "it is in the frame 'map', not 'odom'"),
        ({"pose": Pose2D(500, 0)}, (0.2, 0), "the pose has jumped by 499.8 m"),
        ({"pose": Pose2D(3, 0), "age": 60}, (0, 0), "the pose has jumped by 3.0 m"),
        ({}, (0.2, 0), "the scan does not fit its map: has the robot been moved?"),
        ({"age": -600}, (0.2, 0), "the clock has gone back"),
        ({"cut": True}, (0.2, 0), "the checkpoint is damaged"),
    ],
)
def test_a_checkpoint_is_never_resumed_by_mistake(graph, changes, pose, cause):
    path = lay_out(graph, "bayesian_mapper", **{k: v for k, v in changes.items() if k != "cut"})
    if "cut" in changes:
        path.write_bytes(path.read_bytes()[:-10])
    node, grid = first_map(graph, Pose2D(*pose))
    assert grid.values_at([(2.02, 0), (1.7, 0)]).tolist() == [-1, -1]
    assert cause in node.log if cause else "checkpoint" not in node.log


def test_a_mission_keeps_its_home_and_never_claims_to_be_exploring_again(graph):
    lay_out(graph, "mission_manager")
    _, states, goals = start_mission(graph, Pose2D(3.2, 1.5))
    home = graph.wait(lambda: goals and goals[0], "a goal").pose.position
    assert (home.x, home.y) == (1.0, 1.5)
    assert graph.wait(lambda: [state.data for state in states]) == ["RETURN_HOME"]


def test_a_pause_that_comes_before_the_mission_has_resumed_holds(graph):
    lay_out(graph, "mission_manager")
    _, _, goals = start_mission(graph, None)
    assert graph.call(SetBool, "/mission_manager/pause", data=True).success
    messages.Standing(graph, Pose2D(3.2, 1.5))
    graph.wait(lambda: graph.report("mission_manager").get("state") == "RETURN_HOME")
    assert graph.report("mission_manager")["paused"] == "True"
    assert all(goal.pose.position.x == pytest.approx(3.2, abs=0.1) for goal in goals)


def test_a_disk_that_takes_no_checkpoint_is_named_and_mapping_goes_on(graph, tmp_path):
    path_of(tmp_path, "bayesian_mapper").mkdir()
    node, _ = first_map(graph, Pose2D(0.2, 0))
    graph.wait(lambda: "no checkpoint was written" in node.log)
