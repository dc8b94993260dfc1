"""Explore every reachable frontier, then go home."""

import math
from dataclasses import dataclass

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.grid import UNKNOWN, Grid
from wayfield.planning.frontiers import Frontier, count_all_frontiers
from wayfield.planning.mission_settings import MissionSettings
from wayfield.planning.planner import Failure
from wayfield.planning.progress import MissionProgress, MissionState
from wayfield.planning.region import Cell, Region, is_passable
from wayfield.planning.scout import Outlook, choose_goal
from wayfield.planning.search import Search
from wayfield.planning.setbacks import Setbacks
from wayfield.planning.trail import Trail
from wayfield.timing import Stopwatch

# Metres from a frontier goal within which the robot has reached it.
_REACHED = 0.2
# Seconds that it then waits for the map to show what it sees.
_LOOK_TIME = 1.5
# The planner's first refusals may come from a costmap older than the mission's.
_REFUSALS = 3
# A blocked home may be replaced by a reachable spot this many metres from it.
_HOME_STAND_IN = 1.0
# Seconds for which a halted robot's goal follows it, so that it is not called back after braking.
_BRAKING_TIME = 2.0
# Headway is entering a square of this side, in metres, that is new on the way to this goal.
_HEADWAY = 0.25

_NO_FLOOR = "a costmap with free floor at the robot"


@dataclass(frozen=True)
class LeftBehind:
    """The frontiers that remained when exploring ended."""

    unreachable_frontiers: int = 0
    given_up_frontiers: int = 0

    def __str__(self) -> str:
        return (
            f"{self.unreachable_frontiers} frontiers unreachable, "
            f"{self.given_up_frontiers} given up"
        )


class _Attempt:
    """One try at a frontier. Driving to and fro is no headway, so it cannot last for ever."""

    def __init__(self, goal: Pose2D) -> None:
        self.goal = goal
        self.refusals = 0
        self._visited: set[tuple[int, int]] = set()
        self._stalled, self._looking = Stopwatch(), Stopwatch()

    def has_failed(self, now: float, pose: Pose2D, timeout: float) -> bool:
        square = math.floor(pose.x / _HEADWAY), math.floor(pose.y / _HEADWAY)
        if square not in self._visited:
            self._visited.add(square)
            self._stalled.restart(now)
        in_vain = pose.distance_to(self.goal) < _REACHED and self._looking.elapsed(now) > _LOOK_TIME
        return self.refusals >= _REFUSALS or in_vain or self._stalled.elapsed(now) > timeout


class Mission:
    """Call `update` a few times a second, and send the robot to the goal that it returns."""

    def __init__(self, settings: MissionSettings | None = None) -> None:
        self.settings = settings or MissionSettings()
        self.waiting_for = ""
        self.left_behind = LeftBehind()
        self._search, self._trail = Search(), Trail()
        self._attempt: _Attempt | None = None
        self._searched: Grid | None = None
        self._home_goal: Pose2D | None = None
        self._nothing_left, self._halted = Stopwatch(), Stopwatch()
        self._under_way = False
        home = Pose2D(*self.settings.home) if self.settings.home else None
        self.resume(MissionProgress(home, paused=not self.settings.autostart))

    def progress(self) -> MissionProgress:
        places = tuple(self._setbacks.places())
        return MissionProgress(self.home, self.state, self.paused, self.complete, places)

    def resume(self, progress: MissionProgress) -> None:
        self.home, self.state = progress.home, progress.state
        self.paused, self.complete = progress.paused, progress.complete
        self._setbacks = Setbacks(progress.setbacks)
        self._start_afresh()

    def set_state(self, state: MissionState) -> None:
        """Go home, or explore again, with a new try at the places given up."""
        if state is not self.state:
            self.state, self.complete = state, False
            if state is MissionState.EXPLORATION_MODE:
                self._setbacks = Setbacks()
            self._start_afresh()

    def plan_failed(self, goal: Pose2D, failure: Failure) -> None:
        """Hear from the planner. Only a fault of the goal counts against it."""
        if failure not in (Failure.NO_PATH, Failure.GOAL_BLOCKED, Failure.OUTSIDE_MAP):
            self.interrupt()
        elif self._attempt and self._attempt.goal.distance_to(goal) < 1e-3:
            self._attempt.refusals += 1

    def interrupt(self) -> None:
        """The robot cannot drive for now, which is not the goal's fault."""
        if self._attempt:
            self._attempt = _Attempt(self._attempt.goal)

    def frontiers(self, grid: Grid, pose: Pose2D) -> list[Frontier]:
        """Every frontier that the robot can reach."""
        outlook = self._outlook(grid, pose)
        return outlook.frontiers(self.settings) if outlook else []

    def update(self, now: float, grid: Grid, pose: Pose2D) -> Pose2D | None:
        """The goal to drive to, or None while there is none."""
        self.home = self.home or pose
        self._trail.extend(pose)
        self.waiting_for = ""
        if self.complete:
            return None
        if self.paused:
            self.interrupt()
            goal = None
        elif self.state is MissionState.EXPLORATION_MODE:
            goal = self._explore(now, grid, pose)
        else:
            goal = self._go_home(now, grid, pose, self.home)
        if goal is not None:
            self._under_way = True
            self._halted.restart()
            return goal
        self._under_way &= self._halted.elapsed(now) < _BRAKING_TIME
        return pose if self._under_way else None

    def _start_afresh(self) -> None:
        self._attempt = self._searched = self._home_goal = None
        self._nothing_left.restart()

    def _explore(self, now: float, grid: Grid, pose: Pose2D) -> Pose2D | None:
        if attempt := self._attempt:
            if _borders_unknown(grid, attempt.goal):
                if not attempt.has_failed(now, pose, self.settings.progress_timeout):
                    return attempt.goal
                self._setbacks.add(attempt.goal.x, attempt.goal.y)
            self._start_afresh()
        if grid is not self._searched:
            if (outlook := self._outlook(grid, pose)) is None:
                self.waiting_for = _NO_FLOOR
                self._nothing_left.restart()
                return None
            self._searched = grid
            if goal := choose_goal(outlook, self._setbacks, self.settings, self._search):
                self._attempt = _Attempt(goal)
                return goal
        if self._nothing_left.elapsed(now) >= self.settings.settle_time:
            settings, given_up = self.settings, len(self.frontiers(grid, pose))
            total = count_all_frontiers(grid, settings.min_cluster_size, settings.min_unknown_area)
            self.left_behind = LeftBehind(max(total - given_up, 0), given_up)
            self.set_state(MissionState.RETURN_HOME)
        return None

    def _go_home(self, now: float, grid: Grid, pose: Pose2D, home: Pose2D) -> Pose2D | None:
        if grid is not self._searched:
            self._searched, self._home_goal = grid, self._nearest_to(home, grid, pose)
            cut_off = not self._home_goal or self._home_goal.distance_to(home) > _HOME_STAND_IN
            if cut_off and self.settings.retrace:
                self._home_goal = self._nearest_to(home, self._trail.opened(grid), pose)
        goal = home if pose.distance_to(home) <= self.settings.home_tolerance else self._home_goal
        if goal is None:
            self.waiting_for = _NO_FLOOR
            return None
        if goal.distance_to(home) > _HOME_STAND_IN:
            self.waiting_for = "a way home: there is none on the map"
        elif pose.distance_to(goal) > self.settings.home_tolerance:
            self._nothing_left.restart()
        elif goal is home or self._nothing_left.elapsed(now) >= self.settings.settle_time:
            self.complete = True
        return goal

    def _nearest_to(self, home: Pose2D, grid: Grid, pose: Pose2D) -> Pose2D | None:
        """Home, or the reachable spot nearest to it."""
        if (start := self._footing(grid, pose)) is None:
            return None
        region, cell = Region(grid, start), grid.cell_at(home.x, home.y)
        if cell is not None and cell in region:
            return home
        x, y = grid.centres(region.closest_to(home.x, home.y) or start).tolist()
        return Pose2D(x, y, home.yaw)

    def _outlook(self, costmap: Grid, pose: Pose2D) -> Outlook | None:
        grid = self._trail.opened(costmap) if self.settings.retrace else costmap
        start = self._footing(grid, pose)
        return start and Outlook(costmap, grid, pose, start)

    def _footing(self, grid: Grid, pose: Pose2D) -> Cell | None:
        """The passable cell that the robot would start from."""
        cell = grid.cell_at(pose.x, pose.y)
        way = cell and self._search.way_out(grid, cell)
        return way.end if way else None


def _borders_unknown(grid: Grid, goal: Pose2D) -> bool:
    """Whether a goal is still a frontier: passable, and not yet seen past."""
    around = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]) * grid.resolution
    values = grid.values_at(Pose2D(goal.x, goal.y, grid.origin.yaw).apply(around))
    return bool(is_passable(values[0]) and (values[1:] == UNKNOWN).any())
