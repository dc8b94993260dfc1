"""Sends the robot to one frontier after another, and then home."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool
from visualization_msgs.msg import MarkerArray

from wayfield.exploration import Mission, MissionSettings, MissionState
from wayfield.exploration.mission import hear_planner
from wayfield.exploration.progress import MissionProgress
from wayfield.exploration.report import MissionReport
from wayfield.formats.outputs.checkpoint import Checkpoint
from wayfield.planning import PlanningError
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.plan_status import PlanStatus
from wayfield.ros.nodes.mission_manager.goals import GoalSender
from wayfield.ros.nodes.mission_manager.markers import frontier_markers
from wayfield.ros.nodes.mission_manager.report import report_message
from wayfield.ros.runtime.checkpoints import Checkpoints, CheckpointSettings
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.ros.topics.costmap import Costmap, CostmapSettings
from wayfield.ros.topics.trajectory import Corrections
from wayfield.settings import Settings, section, setting
from wayfield.timing import Stopwatch

# Seconds after which a planner or a lidar that was heard before counts as down.
_SILENCE = 3.0


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `mission_manager`."""

    mission: MissionSettings = section(MissionSettings)
    goal_repeat_period: float = setting(
        1.0,
        "How often a goal is repeated; 0, for Nav2, sends it once",
        unit="s",
        at_least=0,
        live=True,
    )
    use_nav2: bool = setting(
        False, "Drive through Nav2's action where it is served, and send a lost goal again"
    )
    costmap: CostmapSettings = section(CostmapSettings)
    checkpoints: CheckpointSettings = section(CheckpointSettings)


class MissionManager(WayfieldNode[Parameters]):
    """`costmap` and `plan_status` in; `goal_pose`, the mission's state and `frontiers` out."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.mission = Mission(self.settings.mission)
        self._report: MissionReport | None = None
        self._since_heard: defaultdict[str, Stopwatch] = defaultdict(Stopwatch)
        self._announced: MissionProgress | None = None
        # What the services were told before the checkpoint was resumed outranks it.
        self._orders: dict[str, Any] = {}
        self._costmap = Costmap(self, self.settings.costmap, self._update)
        self._checkpoints = Checkpoints(
            self,
            self.settings.checkpoints,
            lambda: (self.mission.progress().to_json(), None),
            self._resume,
        )
        self._goals = GoalSender(self, self.mission, self.settings.use_nav2)
        self._reports = self.create_publisher(DiagnosticStatus, "mission_report", qos.LATCHED)
        self._states = self.create_publisher(String, "mission_state", qos.LATCHED)
        self._completions = self.create_publisher(Bool, "mission_complete", qos.LATCHED)
        self._markers = self.create_publisher(MarkerArray, "frontiers", qos.NEWEST)

        self.subscribe(DiagnosticStatus, "plan_status", self._on_plan_status, qos.NEWEST)
        self.subscribe(
            LaserScan, "scan", self._on_scan, qos.NEWEST_SENSOR_IN, batched=True, raw=True
        )
        Corrections(self, lambda: self._costmap.frame, self.mission.correct)
        self.create_service(SetBool, "~/set_mission_state", self._set_state)
        self.create_service(SetBool, "~/pause", self._pause)
        self.every(0.25, "goal_pose", self._update)
        self.every(1.0, "frontiers", self._show_frontiers)
        self._announce()

    def reconfigure(self, settings: Parameters) -> None:
        self.mission.settings = settings.mission

    def close(self) -> None:
        self._checkpoints.close()

    def _update(self) -> None:
        try:
            grid, pose = self._costmap.grid(), self._costmap.robot()
        except PlanningError as error:
            self.diagnostics.waiting_for = f"a map and a pose ({error})"
            self.mission.interrupt()
            return
        self._checkpoints.robot_at(self._costmap.frame, pose)
        if not self._can_drive():
            self.mission.interrupt()
        goal = self.mission.update(self.now(), grid, pose)
        self._goals.send(goal, self._costmap.frame, pose, self.settings.goal_repeat_period)
        self.diagnostics.waiting_for = self.mission.waiting_for
        self._announce()

    def _can_drive(self) -> bool:
        """Standing still is no goal's fault while the planner or the lidar is missing."""
        silent = any(watch.elapsed(self.now()) > _SILENCE for watch in self._since_heard.values())
        return not silent and self._goals.is_heard

    def _on_scan(self, _: bytes) -> None:
        self._since_heard["scan"].restart(self.now())

    def _resume(self, checkpoint: Checkpoint) -> None:
        self.mission.resume(replace(MissionProgress.from_json(checkpoint.state), **self._orders))

    def _announce(self) -> None:
        if self._checkpoints.is_pending:
            return
        before, now = self._announced, self.mission.progress()
        self._announced = now
        if before is None or now.state is not before.state:
            self._states.publish(String(data=now.state.value))
            self.get_logger().info(f"the mission's state is {now.state.value}")
        if (report := self.mission.report) is not None and report is not self._report:
            self._report = report
            self._reports.publish(report_message(report))
            self.get_logger().info(f"{report.outcome}: {report.reason}")
        if before is None or now.complete != before.complete:
            self._completions.publish(Bool(data=now.complete))
            if now.complete:
                self.get_logger().info(f"home; left behind: {self.mission.left_behind}")
        if now != before:
            self._checkpoints.write()
        self.diagnostics.values.update(
            state=now.state.value, paused=now.paused, **vars(self.mission.left_behind)
        )

    def _on_plan_status(self, message: DiagnosticStatus) -> None:
        report = PlanStatus.from_message(message)
        self._since_heard["plan_status"].restart(self.now())
        hear_planner(self.mission, report.goal, report.status)

    def _show_frontiers(self) -> None:
        if self._markers.get_subscription_count() and not self.diagnostics.waiting_for:
            grid, head = self._costmap.grid(), header(self._costmap.frame, self.now())
            frontiers = self.mission.frontiers(grid, self._costmap.robot())
            self._markers.publish(frontier_markers(frontiers, grid, head))

    def _set_state(self, request: SetBool.Request, _: SetBool.Response) -> SetBool.Response:
        state = MissionState.EXPLORATION_MODE if request.data else MissionState.RETURN_HOME
        self.mission.set_state(state)
        self._orders.update(state=state, complete=False)
        self._announce()
        held = ", once ~/pause is set false" if self.mission.paused else ""
        return SetBool.Response(success=True, message=state.value + held)

    def _pause(self, request: SetBool.Request, _: SetBool.Response) -> SetBool.Response:
        self.mission.paused = self._orders["paused"] = request.data
        self._announce()
        self._update()
        return SetBool.Response(success=True, message="paused" if request.data else "running")
