"""Explore every reachable frontier, then go home."""

from dataclasses import dataclass
from typing import NamedTuple

from wayfield.arguments import checked
from wayfield.exploration.attempt import GoalAttempt
from wayfield.exploration.blacklist import Blacklist
from wayfield.exploration.frontiers import Frontier, count_all_frontiers
from wayfield.exploration.goal_selection import SearchSpace, choose_goal, facing_unknown
from wayfield.exploration.progress import MissionProgress, MissionState
from wayfield.exploration.settings import MissionSettings
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.grid import Grid
from wayfield.planning.planner import Failure
from wayfield.planning.region import Cell, Region
from wayfield.planning.search import Search
from wayfield.planning.trajectory import Trajectory
from wayfield.timing import Stopwatch

# A blocked home may be replaced by a reachable spot this many metres from it.
_HOME_STAND_IN = 1.0
# Seconds for which a halted robot's goal follows it, so that it is not called back after braking.
_BRAKING_TIME = 2.0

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


class _Approach(NamedTuple):
    """Home, or the reachable spot nearest to it, and whether that is too far to count."""

    spot: Pose2D
    cut_off: bool = False


@checked
class Mission:
    """Call `update` a few times a second, and send the robot to the goal that it returns."""

    def __init__(self, settings: MissionSettings | None = None) -> None:
        self.settings = settings or MissionSettings()
        self.waiting_for = ""
        self.left_behind = LeftBehind()
        self._search, self._trajectory = Search(), Trajectory()
        self._attempt: GoalAttempt | None = None
        self._searched: Grid | None = None
        self._approach: _Approach | None = None
        self._nothing_left, self._halted = Stopwatch(), Stopwatch()
        self._under_way = False
        home = Pose2D(*self.settings.home) if self.settings.home else None
        self.resume(MissionProgress(home, paused=not self.settings.autostart))

    def progress(self) -> MissionProgress:
        places = tuple(self._blacklist.places())
        return MissionProgress(self.home, self.state, self.paused, self.complete, places)

    def resume(self, progress: MissionProgress) -> None:
        self.home, self.state = progress.home, progress.state
        self.paused, self.complete = progress.paused, progress.complete
        self._blacklist = Blacklist(progress.setbacks)
        self._start_afresh()

    def set_state(self, state: MissionState) -> None:
        """Go home, or explore again, with a new try at the places given up."""
        if state is not self.state or self.complete:
            self.state, self.complete = state, False
            if state is MissionState.EXPLORATION_MODE:
                self._blacklist = Blacklist()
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
            self._attempt = GoalAttempt(self._attempt.goal)

    def correct(self, correction: Correction) -> None:
        """SLAM has moved the map, and all that the mission found on it moves too.

        A home that the user gave stays where it was given.
        """
        if self.home and not self.settings.home:
            self.home = correction.pose(self.home)
        if self._attempt:
            self._attempt.goal = correction.pose(self._attempt.goal)
        self._blacklist.correct(correction)
        self._trajectory.correct(correction)
        self._searched = None

    def frontiers(self, grid: Grid, pose: Pose2D) -> list[Frontier]:
        """Every frontier that the robot can reach."""
        space = self._search_space(grid, pose)
        return space.frontiers(self.settings) if space else []

    def update(self, now: float, grid: Grid, pose: Pose2D) -> Pose2D | None:
        """The goal to drive to, or None while there is none."""
        self.home = self.home or pose
        self._trajectory.extend(pose)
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
        self._attempt = self._searched = self._approach = None
        self._nothing_left.restart()

    def _explore(self, now: float, grid: Grid, pose: Pose2D) -> Pose2D | None:
        if attempt := self._attempt:
            if facing_unknown(grid, attempt.goal.x, attempt.goal.y):
                if not attempt.has_failed(now, pose, self.settings.progress_timeout):
                    return attempt.goal
                self._blacklist.add(attempt.goal.x, attempt.goal.y)
                attempt = None
            self._start_afresh()
        if grid is not self._searched:
            if (space := self._search_space(grid, pose)) is None:
                self.waiting_for = _NO_FLOOR
                self._nothing_left.restart()
                return None
            self._searched = grid
            if goal := choose_goal(space, self._blacklist, self.settings, self._search):
                self._attempt = GoalAttempt(goal, attempt)
                return goal
        if self._nothing_left.elapsed(now) >= self.settings.settle_time:
            settings, given_up = self.settings, len(self.frontiers(grid, pose))
            total = count_all_frontiers(grid, settings.min_cluster_size, settings.min_unknown_area)
            self.left_behind = LeftBehind(max(total - given_up, 0), given_up)
            self.set_state(MissionState.RETURN_HOME)
        return None

    def _go_home(self, now: float, grid: Grid, pose: Pose2D, home: Pose2D) -> Pose2D | None:
        if grid is not self._searched or self._approach is None:
            self._searched, self._approach = grid, self._approach_to(home, grid, pose)
            if self.settings.retrace and (self._approach is None or self._approach.cut_off):
                self._approach = self._approach_to(home, self._trajectory.opened(grid), pose)
        tolerance = self.settings.home_tolerance
        approach = _Approach(home) if pose.distance_to(home) <= tolerance else self._approach
        if approach is None:
            self.waiting_for = _NO_FLOOR
            return None
        if approach.cut_off:
            self.waiting_for = "a way home: there is none on the map"
        elif pose.distance_to(approach.spot) > tolerance:
            self._nothing_left.restart()
        elif approach.spot is home or self._nothing_left.elapsed(now) >= self.settings.settle_time:
            self.complete = True
        return approach.spot

    def _approach_to(self, home: Pose2D, grid: Grid, pose: Pose2D) -> _Approach | None:
        if (start := self._start_cell(grid, pose)) is None:
            return None
        region, cell = Region(grid, start), grid.cell_at(home.x, home.y)
        if cell is not None and cell in region:
            return _Approach(home)
        x, y = grid.centres(region.closest_to(home.x, home.y) or start).tolist()
        spot, floor = Pose2D(x, y, home.yaw), self._start_cell(grid, home)
        # The floor under a box that was put on home is an island. A room behind a wall is not.
        in_another_room = (
            floor is not None
            and floor not in region
            and Region(grid, floor, radius=_HOME_STAND_IN).island() is None
        )
        return _Approach(spot, in_another_room or spot.distance_to(home) > _HOME_STAND_IN)

    def _search_space(self, costmap: Grid, pose: Pose2D) -> SearchSpace | None:
        grid = self._trajectory.opened(costmap) if self.settings.retrace else costmap
        start = self._start_cell(grid, pose)
        return start and SearchSpace(costmap, grid, pose, start)

    def _start_cell(self, grid: Grid, pose: Pose2D) -> Cell | None:
        """The passable cell that the robot would start from."""
        cell = grid.cell_at(pose.x, pose.y)
        path = cell and self._search.escape(grid, cell)
        return path.end if path else None
