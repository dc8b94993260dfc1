import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from nav_msgs.srv import GetPlan
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from support import messages
from support.worlds import room
from wayfield.formats.messages.headers import seconds
from wayfield.geometry import Pose2D
from wayfield.ros.messages.follower_status import FollowerStatus
from wayfield.ros.messages.paths import to_path
from wayfield.ros.topics import qos


class Bench:
    def __init__(self, graph, grid=None, **parameters):
        self.graph, self.node = graph, graph.start("global_planner", parameters)
        self.plans = graph.listen(Path, "plan")
        self.statuses = graph.listen(DiagnosticStatus, "plan_status")
        self.costmaps = graph.publisher(OccupancyGrid, "costmap", qos.LATCHED)
        self.goals = graph.publisher(PoseStamped, "goal_pose")
        self.robot = messages.Standing(graph, (1, 1, math.pi / 2))
        if grid:
            self.costmaps.publish(messages.grid(grid))

    def says(self, status, goal=None):
        """Wait for a status, and return the points of a plan that came after it."""
        self.statuses.clear()
        self.graph.wait(
            lambda: self.statuses and messages.values(self.statuses[-1])["status"] == status,
            status,
            repeat=goal and (lambda: self.goals.publish(goal)),
            period=0.5,
        )
        self.plans.clear()
        return to_path(self.graph.wait(lambda: self.plans)[-1])[0]


def test_a_plan_is_repeated_fresh_replaced_when_blocked_and_emptied_on_cancel(graph):
    bench = Bench(graph, room(6, 4))
    points = bench.says("following", messages.goal(5, 1, 0.5))
    assert points[[0, -1]].tolist() == [[1, 1], [5, 1]]
    assert to_path(bench.plans[-1])[1] == pytest.approx(0.5)
    graph.wait(lambda: len(bench.plans) > 2)
    assert seconds(bench.plans[-1].header.stamp) > seconds(bench.plans[0].header.stamp)

    bench.costmaps.publish(messages.grid(room(6, 4, (3, 0, 3.1, 3))))
    graph.wait(lambda: to_path(bench.plans[-1])[0][:, 1].max() > 3, "a way round")
    assert graph.call(Trigger, "/global_planner/cancel").success
    graph.wait(lambda: not bench.plans[-1].poses, "an empty plan")
    count = len(bench.plans)
    graph.spin(1.2)
    assert len(bench.plans) == count


def test_each_failure_empties_the_plan_and_names_its_cause_and_goal(graph):
    bench = Bench(graph)
    assert not len(bench.says("no map", messages.goal(2, 2)))
    bench.costmaps.publish(messages.grid(room(9, 4, (3, 0, 6, 4))))
    assert len(bench.says("following"))
    for status, goal in (
        ("outside the map", messages.goal(50, 2)),
        ("goal blocked", messages.goal(4.5, 2)),
        ("no path", messages.goal(8, 2)),
        ("no pose", messages.goal(2, 2, frame="elsewhere")),
    ):
        assert not len(bench.says(status, goal))
        assert bench.statuses[-1].level == DiagnosticStatus.ERROR
        assert bench.statuses[-1].message.startswith(status)
        assert float(messages.values(bench.statuses[-1])["goal_x"]) == goal.pose.position.x
    assert "elsewhere" in bench.statuses[-1].message
    assert len(bench.says("following", messages.goal(3.1, 2.025)))
    assert "moved 0.1" in bench.statuses[-1].message
    bench.robot.pose = (4.5, 2, 0)
    assert not len(bench.says("start blocked"))
    bench.robot.timer.cancel()
    assert not len(bench.says("no pose"))


def test_a_goal_in_the_robots_frame_stays_where_it_was_given(graph):
    bench = Bench(graph, room(6, 4))
    assert bench.says("following", messages.goal(2, 0, frame="base_link"))[-1] == pytest.approx(
        (1, 3)
    )
    bench.robot.pose = (1, 2.95, 0)
    assert bench.says("arrived")[-1] == pytest.approx((1, 3))


def test_a_costmap_on_the_robot_is_refused(graph):
    bench = Bench(graph)
    bench.costmaps.publish(messages.grid(room(6, 4), frame="base_link"))
    graph.wait(
        lambda: bench.statuses and "would move with the robot" in bench.statuses[-1].message,
        repeat=lambda: bench.goals.publish(messages.goal(2, 2)),
    )
    assert not len(bench.says("no map"))


def test_a_live_map_goes_stale_when_its_heartbeat_stops_but_a_saved_one_never(graph):
    bench = Bench(graph, room(6, 4), map_timeout=1)
    bench.says("following", messages.goal(5, 1))
    graph.spin(2)
    assert bench.plans[-1].poses
    beats = graph.publisher(Empty, "costmap/heartbeat")
    graph.spin(1, repeat=lambda: beats.publish(Empty()))
    assert not len(bench.says("stale map"))
    graph.node.create_timer(0.2, lambda: beats.publish(Empty()))
    assert len(bench.says("following"))


def test_make_plan_uses_the_requests_start_and_tolerance(graph):
    bench = Bench(graph, room(6, 4, (4, 0, 6, 4)))
    bench.says("following", messages.goal(2, 2))
    ends = {"start": messages.goal(2, 3.025), "goal": messages.goal(4.4, 3.025)}
    assert not graph.call(GetPlan, "make_plan", tolerance=0.0, **ends).plan.poses
    assert not graph.call(GetPlan, "make_plan", tolerance=math.nan, **ends).plan.poses
    points, _ = to_path(graph.call(GetPlan, "make_plan", tolerance=0.5, **ends).plan)
    assert points[[0, -1]].ravel() == pytest.approx((2, 3.025, 3.975, 3.025))
    assert bench.says("following")[-1].tolist() == [2, 2]


def test_with_no_follower_a_robot_has_arrived_once_it_stands_near_the_goal(graph):
    bench = Bench(graph, room(6, 4))
    bench.says("following", messages.goal(3, 1))
    # Half a radian a second, on the goal itself.
    turning = graph.node.create_timer(
        0.02, lambda: setattr(bench.robot, "pose", (3, 1, graph.now() / 2 % math.tau))
    )
    bench.statuses.clear()
    graph.wait(lambda: len(bench.statuses) > 3)
    assert {messages.values(status)["status"] for status in bench.statuses} == {"following"}
    turning.cancel()
    bench.says("arrived")


def test_with_a_follower_only_its_word_about_this_goal_is_arrival(graph):
    bench, reports = Bench(graph, room(6, 4)), graph.publisher(DiagnosticStatus, "follower_status")
    report = FollowerStatus("following", "", Pose2D(1, 1.1, 2), "odom")
    graph.node.create_timer(0.1, lambda: reports.publish(report.to_message()))
    graph.spin(0.3)
    bench.says("following", messages.goal(1, 1.1, 2))
    for status, yaw in (("following", 2), ("arrived", 0)):
        report = report._replace(status=status, end=Pose2D(1, 1.1, yaw))
        bench.statuses.clear()
        graph.wait(lambda: len(bench.statuses) > 2)
        assert {messages.values(status)["status"] for status in bench.statuses} == {"following"}
    report = report._replace(end=Pose2D(1, 1.1, 2))
    bench.says("arrived")
