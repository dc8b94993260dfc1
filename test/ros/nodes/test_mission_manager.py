from importlib.util import find_spec

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool
from visualization_msgs.msg import MarkerArray

from support import messages
from support.worlds import paint, room
from wayfield.bringup.use import shipped_parameters
from wayfield.ros.topics import qos


class Bench:
    def __init__(self, graph, **parameters):
        self.graph, self.node = graph, graph.start("mission_manager", parameters)
        self.goals = graph.listen(PoseStamped, "goal_pose")
        self.states = graph.listen(String, "mission_state", qos.LATCHED)
        self.completions = graph.listen(Bool, "mission_complete", qos.LATCHED)
        self.costmaps = graph.publisher(OccupancyGrid, "costmap", qos.LATCHED)
        self.robot = messages.Standing(graph, (1, 1, 0))
        graph.wait(lambda: self.states and self.completions, "the latched state")
        self.costmaps.publish(messages.grid(paint(room(8, 2), -1, 6, 0, 8, 2)))

    def heads_for(self, x):
        return self.graph.wait(
            lambda: self.goals and abs(self.goals[-1].pose.position.x - x) < 0.03, f"a goal at {x}"
        )

    def call(self, service, value):
        assert self.graph.call(SetBool, f"/mission_manager/{service}", data=value).success


def test_it_explores_then_goes_home_and_is_complete_there(graph):
    bench, markers = Bench(graph, settle_time=0.5), graph.listen(MarkerArray, "frontiers")
    bench.heads_for(5.975)
    graph.wait(lambda: len(bench.goals) > 2, "the goal to be repeated")
    assert bench.goals[-1].header.frame_id == "odom"
    assert len(graph.wait(lambda: markers)[-1].markers[-1].points) == 40
    bench.robot.pose = (5, 1, 0)
    graph.spin(0.3)
    bench.costmaps.publish(messages.grid(room(8, 2)))
    bench.heads_for(1)
    bench.robot.pose = (1.1, 1, 0)
    graph.wait(lambda: bench.completions[-1].data, "completion")
    assert [state.data for state in bench.states] == ["EXPLORATION_MODE", "RETURN_HOME"]
    assert [complete.data for complete in bench.completions] == [False, True]


def test_services_send_it_home_out_again_and_pause_it(graph):
    bench = Bench(graph, home=[3, 1, 0], autostart=False)
    graph.spin(1)
    assert not bench.goals
    bench.call("pause", False)
    bench.heads_for(5.975)
    bench.call("set_mission_state", False)
    bench.heads_for(3)
    bench.call("set_mission_state", True)
    bench.heads_for(5.975)
    bench.call("pause", True)
    bench.heads_for(1)
    graph.wait(lambda: len(bench.states) == 3)
    assert [state.data for state in bench.states] == [
        "EXPLORATION_MODE",
        "RETURN_HOME",
        "EXPLORATION_MODE",
    ]


def test_no_goal_is_given_up_while_the_lidar_is_down(graph):
    bench = Bench(graph, autostart=False, progress_timeout=0.5, max_tries=1, settle_time=0)
    scans = graph.publisher(LaserScan, "scan")
    graph.spin(1, repeat=lambda: scans.publish(LaserScan()))
    graph.spin(3.5)
    bench.call("pause", False)
    bench.heads_for(5.975)
    graph.spin(2)
    assert len({goal.pose.position.y for goal in bench.goals}) == 1
    graph.wait(lambda: len(bench.states) == 2, repeat=lambda: scans.publish(LaserScan()))


def test_for_nav2_a_goal_is_sent_once(graph):
    bench = Bench(graph, goal_repeat_period=0, autostart=False)
    graph.spin(1)
    bench.call("pause", False)
    bench.heads_for(5.975)
    graph.spin(2.5)
    assert len(bench.goals) == 1


def test_the_report_is_latched_and_names_what_was_left(graph):
    bench = Bench(graph)
    bench.heads_for(5.975)
    bench.call("set_mission_state", False)
    graph.wait(lambda: bench.completions[-1].data, "completion")
    reports = graph.listen(DiagnosticStatus, "mission_report", qos.LATCHED)
    values = messages.values(graph.wait(lambda: reports)[-1])
    assert reports[-1].message.startswith("partial: the robot was called home")
    assert (values["status"], values["area_mapped_m2"]) == ("partial", "12.0")
    assert values["place 1"].endswith("it was not visited")


def test_rviz_is_no_planner_and_a_goal_that_nav2_lost_is_sent_again(graph):
    nodes = shipped_parameters("explore", external_nav2=True)
    graph.start("mission_manager", nodes["mission_manager"] | {"progress_timeout": 0.5})
    rviz = rclpy.create_node("rviz2", context=graph.context)
    graph.executor.add_node(rviz)
    goals = []
    rviz.create_subscription(PoseStamped, "goal_pose", lambda goal: goals.append(goal.pose), 10)
    costmap = messages.grid(paint(room(8, 2), -1, 6, 0, 8, 2))
    graph.publisher(OccupancyGrid, "costmap", qos.LATCHED).publish(costmap)
    messages.Standing(graph, (1, 1, 0))
    graph.wait(lambda: len(goals) > 1, "the goal, once more")
    assert goals[-1] == goals[0]
    rviz.destroy_node()


@pytest.mark.skipif(not find_spec("nav2_msgs"), reason="nav2_msgs is not installed")
def test_with_nav2_an_aborted_goal_is_sent_again_and_its_success_at_home_completes(graph):
    from nav2_msgs.action import NavigateToPose
    from rclpy.action import ActionServer

    asked = []

    def serve(handle):
        asked.append(handle.request.pose.pose.position.x)
        (handle.succeed if len(asked) > 1 else handle.abort)()
        return NavigateToPose.Result()

    server = ActionServer(graph.node, NavigateToPose, "navigate_to_pose", serve)
    bench = Bench(graph, use_nav2=True, goal_repeat_period=0.0, home=[1.25, 1.0], autostart=False)
    bench.call("set_mission_state", False)
    bench.call("pause", False)
    graph.wait(lambda: bench.completions[-1].data, "completion")
    assert asked == [1.25, 1.25]
    server.destroy()
