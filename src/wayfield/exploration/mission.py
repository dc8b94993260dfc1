"""Explore every reachable frontier, then go home, and say how it went."""

from dataclasses import dataclass

from wayfield.arguments import checked
from wayfield.exploration.attempt import GoalAttempt, Settling, Stall
from wayfield.exploration.blacklist import Blacklist
from wayfield.exploration.frontiers import Frontier, all_frontiers
from wayfield.exploration.goal_selection import Nearest, SearchSpace
from wayfield.exploration.homing import Approach, approach_to, start_cell
from wayfield.exploration.limits import Boundary, Budget
from wayfield.exploration.progress import MissionProgress, MissionState
from wayfield.exploration.report import MissionReport, Place, Reason, judged, places_left
from wayfield.exploration.settings import MissionSettings
from wayfield.exploration.tour import Tour
from wayfield.exploration.vigil import Vigil
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.grid import Grid
from wayfield.planning.journey import ARRIVED
from wayfield.planning.planner import Failure
from wayfield.planning.search import Search, prices
from wayfield.planning.trajectory import Trajectory
from wayfield.timing import Stopwatch

# Seconds for which a halted robot's goal follows it, so that it is not called back after braking.
_BRAKING_TIME = 2.0
# Seconds between two checks of the limits, and of whether a way has opened behind the robot.
_CHECK_PERIOD = 2.0
# A mission on its way home sets out again at most this many times.
_SECOND_THOUGHTS = 5
# The mission has failed after this many seconds without headway on the way home.
_STRANDED = 90.0

_NO_FLOOR = "a costmap with free floor at the robot"
_CALLED_HOME = "the robot was called home"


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


@checked
class Mission:
    """Call `update` a few times a second, and send the robot to the goal that it returns.

    `complete` turns true once the robot is home. `report` then says whether all was mapped; it
    also says so if the robot cannot get home.
    """

    def __init__(self, settings: MissionSettings | None = None) -> None:
        self.settings = settings or MissionSettings()
        self.waiting_for = ""
        self.left_behind = LeftBehind()
        self.report: MissionReport | None = None
        self._search, self._trajectory = Search(), Trajectory()
        self._vigil, self._boundary = Vigil(self._trajectory), Boundary()
        self._attempt: GoalAttempt | None = None
        self._searched: Grid | None = None
        self._approach: Approach | None = None
        self._arrived_at: Pose2D | None = None
        self._halted, self._checked = Stopwatch(), Stopwatch()
        self._under_way, self._second_thoughts = False, 0
        home = Pose2D(*self.settings.home) if self.settings.home else None
        self.resume(MissionProgress(home, paused=not self.settings.autostart))

    def progress(self) -> MissionProgress:
        places, used = tuple(self._blacklist.places()), (self._budget.metres, self._budget.seconds)
        blocked = tuple(place[:2] for place in self._blocked)
        state = self.state, self.paused, self.complete
        return MissionProgress(self.home, *state, places, blocked, self._cut_short, used)

    def resume(self, progress: MissionProgress) -> None:
        self.home, self.state = progress.home, progress.state
        self.paused, self.complete = progress.paused, progress.complete
        self._blacklist, self._budget = Blacklist(progress.setbacks), Budget(*progress.used)
        self._blocked = [Pose2D(*place) for place in progress.blocked]
        self._cut_short, self._strategy = progress.cut_short, self._new_strategy()
        self._start_afresh()

    def set_state(self, state: MissionState) -> None:
        """Go home, or explore again, with a new try at the places given up and new limits."""
        if state is not self.state or self.complete:
            if state is MissionState.EXPLORATION_MODE:
                self._blacklist, self._budget, self._blocked = Blacklist(), Budget(), []
                self._strategy = self._new_strategy()
            is_called = state is MissionState.RETURN_HOME and not self.complete
            self._enter(state, _CALLED_HOME * is_called)

    def plan_failed(self, goal: Pose2D, failure: Failure) -> None:
        """Hear from the planner. Only a fault of the goal counts against it."""
        if failure not in (Failure.NO_PATH, Failure.GOAL_BLOCKED, Failure.OUTSIDE_MAP):
            self.interrupt()
        elif self._attempt and self._attempt.goal.distance_to(goal) < 1e-3:
            self._attempt.refusals += 1

    def arrived(self, goal: Pose2D) -> None:
        """Hear that the robot is as near to a goal as its planner and follower will bring it."""
        if self._attempt and self._attempt.goal.distance_to(goal) < 1e-3:
            self._attempt.has_arrived = True
        self._arrived_at = goal

    def interrupt(self) -> None:
        """The robot cannot drive for now, which is not the goal's fault."""
        self._homeward = Stall()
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
        self._blocked = [correction.pose(place) for place in self._blocked]
        for memory in (self._blacklist, self._trajectory, self._vigil, self._strategy):
            memory.correct(correction)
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
            self.report = self.report or self._judge(grid, pose)
            return None
        self._budget.note(now, pose, self.paused)
        self._vigil.note(now, grid, pose)
        if self._checked.elapsed(now) >= _CHECK_PERIOD and not self.paused:
            self._checked.restart(now)
            self._reconsider(grid, pose, self.home)
        if self.paused:
            # Someone may drive the robot meanwhile, and find what would later seem redrawn.
            self._strategy = self._new_strategy()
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

    def _new_strategy(self) -> Nearest | Tour:
        if self.settings.strategy == "tour":
            return Tour(self._trajectory)
        return Nearest(self._trajectory, self._search)

    def _enter(self, state: MissionState, cut_short: str = "") -> None:
        if state is MissionState.RETURN_HOME and self.state is not state:
            watched = [*self._vigil.in_vain, self._vigil.blockage]
            self._blocked = [one.place for one in watched if one and one.is_new]
            self._vigil.turn_home()
        else:
            self._vigil.in_vain.clear()
        self.state, self.complete, self.report, self._cut_short = state, False, None, cut_short
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._attempt = self._searched = self._approach = None
        self._settling, self._homeward = Settling(), Stall()
        self._arrived_at = None
        self._vigil.end()

    def _reconsider(self, grid: Grid, pose: Pose2D, home: Pose2D) -> None:
        """Turn home while the limits leave enough; or set out again, if a way has opened."""
        settings = self.settings
        if self.state is MissionState.EXPLORATION_MODE:
            is_limited = settings.distance_limit or settings.time_limit
            way_home = self._way_home(grid, pose, home) if is_limited else 0.0
            if limit := self._budget.exceeded(way_home, settings):
                self._enter(MissionState.RETURN_HOME, limit)
        elif settings.blockage_wait and not self._cut_short:
            # The check also finds the chinks for the report, so it is made in any case.
            has_opened = self._has_opened(grid, pose)
            if has_opened and self._second_thoughts < _SECOND_THOUGHTS:
                self._second_thoughts += 1
                self._enter(MissionState.EXPLORATION_MODE)
                self._vigil.set_out_again()

    def _has_opened(self, grid: Grid, pose: Pose2D) -> bool:
        space = self._search_space(grid, pose)
        return bool(space and self._strategy.has_more(space, self._blacklist, self.settings))

    def _way_home(self, grid: Grid, pose: Pose2D, home: Pose2D) -> float:
        start, end = (start_cell(grid, place, self._search) for place in (pose, home))
        path = start and end and self._search.between(grid, start, end, prices(0))
        return path.cost if path else 2 * pose.distance_to(home)

    def _explore(self, now: float, grid: Grid, pose: Pose2D) -> Pose2D | None:
        if attempt := self._attempt:
            # A goal that is chosen afresh at every update must still run out of time.
            is_wanted = self._strategy.is_wanted(now, grid, pose, attempt.goal)
            if is_wanted or attempt.is_stalled(now, pose, self.settings):
                if not attempt.has_failed(now, grid, pose, self.settings):
                    return attempt.goal
                self._strategy.fail(attempt.goal, self._blacklist)
                attempt = None
            self._start_afresh()
        if grid is not self._searched:
            if (space := self._search_space(grid, pose)) is None:
                self.waiting_for, self._settling = _NO_FLOOR, Settling()
                return None
            self._searched = grid
            home = self.home or pose
            if goal := self._strategy.choose(now, space, home, self._blacklist, self.settings):
                self._attempt = GoalAttempt(goal, attempt)
                return goal
        is_settled = self._settling.is_over(now, grid, self.settings.settle_time, self.settings)
        if is_settled:
            # Someone who walked at the last search may have stopped since.
            self._vigil.end()
        if goal := self._watch(now, grid, pose, None):
            self._settling = Settling()
        elif is_settled:
            self.left_behind = self._count_left(grid, pose)
            self._enter(MissionState.RETURN_HOME)
        return goal

    def _count_left(self, grid: Grid, pose: Pose2D) -> LeftBehind:
        """A shadow that a tour leaves on purpose is neither unreachable nor given up."""
        settings, left = self.settings, self.frontiers(grid, pose)
        total = len(all_frontiers(grid, settings.min_cluster_size, settings.min_unknown_area))
        unreachable = max(total - len(left), 0)
        if settings.strategy == "tour":
            left = [one for one in left if self._blacklist.tries_at(grid.centres(one.cells)).any()]
        return LeftBehind(unreachable, len(left))

    def _watch(self, now: float, grid: Grid, pose: Pose2D, home: Pose2D | None) -> Pose2D | None:
        """Where to watch what blocks the way home, or to a frontier, if waiting may open that."""
        settings, vigil = self.settings, self._vigil
        vigil.allow(self._budget.seconds, settings, is_homeward=home is not None)
        vigil.blockages.cut_off = self._strategy.cut_off
        while vigil.is_due(now) and (space := self._search_space(grid, pose)):
            vigil.search(now, space, home and grid.cell_at(home.x, home.y), self._search)
            if vigil.blockage and not settings.blockage_wait:
                vigil.give_up(vigil.blockage)
        if vigil.blockage is not None:
            x, y, _ = vigil.blockage.place
            self.waiting_for = f"the way at ({x:.1f}, {y:.1f}) to open"
        return vigil.goal(now, pose, settings)

    def _go_home(self, now: float, grid: Grid, pose: Pose2D, home: Pose2D) -> Pose2D | None:
        settings, search = self.settings, self._search
        if grid is not self._searched or self._approach is None:
            self._searched, self._approach = grid, approach_to(home, grid, pose, search)
            if settings.retrace and (self._approach is None or self._approach.cut_off):
                self._approach = approach_to(home, self._trajectory.opened(grid), pose, search)
        is_home = pose.distance_to(home) <= settings.home_tolerance
        approach = Approach(home) if is_home else self._approach
        if approach is None:
            self.waiting_for = _NO_FLOOR
            return None
        if approach.spot is home:
            self._vigil.end()
        elif goal := self._watch(now, grid, pose, home):
            self._homeward = Stall()
            return goal
        has_arrived = self._arrived_at and self._arrived_at.distance_to(approach.spot) < 1e-3
        if approach.cut_off:
            self.waiting_for = "a way home: there is none on the map"
        elif pose.distance_to(approach.spot) > settings.home_tolerance and not has_arrived:
            self._settling = Settling()
        elif approach.spot is home or self._settling.is_over(
            now, grid, settings.settle_time, settings
        ):
            # SLAM may have drawn the map again since the last check.
            self._reconsider(grid, pose, home)
            if self.state is MissionState.EXPLORATION_MODE:
                return None
            self.complete, self.report = True, self._judge(grid, pose)
        is_in_vain = approach.cut_off and self._vigil.in_vain
        if self.report is None and (is_in_vain or self._homeward.seconds(now, pose) > _STRANDED):
            self._blocked += [one.place for one in self._vigil.in_vain]
            why = "the way home is blocked" if approach.cut_off else "it makes no headway"
            self.report = self._judge(grid, pose, f"the robot is not home: {why}")
        return approach.spot

    def _judge(self, costmap: Grid, pose: Pose2D, failure: str = "") -> MissionReport | None:
        if (space := self._search_space(costmap, pose, is_bounded=False)) is None:
            return None
        left = places_left(
            space,
            self._blacklist,
            self._blocked,
            self.settings,
            self._trajectory,
            self._strategy.chinks,
            self._strategy.believed(space).costmap,
        )
        for x, y in self._strategy.given_up.round(2).tolist():
            left.places.append(Place(x, y, Reason.GIVEN_UP))
        return judged(space, left, self._cut_short, failure)

    def _search_space(
        self, costmap: Grid, pose: Pose2D, *, is_bounded: bool = True
    ) -> SearchSpace | None:
        grid = self._trajectory.opened(costmap) if self.settings.retrace else costmap
        if is_bounded:
            grid = self._boundary.applied(grid, self.settings.boundary)
        start = start_cell(grid, pose, self._search)
        return start and SearchSpace(costmap, grid, pose, start, self._vigil.has_people)


def hear_planner(mission: Mission, goal: Pose2D, status: str) -> None:
    """Pass on a `plan_status` for `goal`, if it is an arrival or a failure."""
    if status == ARRIVED:
        mission.arrived(goal)
    elif status in (failure.value for failure in Failure):
        mission.plan_failed(goal, Failure(status))
