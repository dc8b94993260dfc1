"""Going back to what blocks the way, and waiting there for a bounded time."""

from wayfield.exploration.blockages import Blockage, Blockages
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.report import mapped_area
from wayfield.exploration.settings import MissionSettings
from wayfield.exploration.ways import SAME_PLACE
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.grid import Grid
from wayfield.planning.headway import Headway
from wayfield.planning.region import Cell
from wayfield.planning.search import Search
from wayfield.planning.trajectory import Trajectory
from wayfield.timing import Stopwatch

# Seconds between two looks for the nearest blockage, and for people.
_PERIOD, _SIGHTING_PERIOD = 5.0, 2.0
# Metres from its viewpoint within which the robot is watching a blockage.
_WATCHING = 0.5
# A blockage on floor that was never seen open gets this share of the wait.
_UNLESS_NEW = 0.5
# Most of those are furniture. They get these seconds in all, plus this share of the mission's time.
_ON_SUSPICION = 90.0, 0.15
# The least likely suspects get a look only until this share of that time is spent.
_THOROUGH = 0.5
# The time between two searches does not count if the map has grown by this many square metres.
_GROWTH = 0.25


class Vigil:
    """Watches one blockage after another. `in_vain` are those that stayed."""

    def __init__(self, trail: Trajectory) -> None:
        self.blockages = Blockages(trail)
        self.in_vain: list[Blockage] = []
        self._set_aside: list[Blockage] = []
        self.blockage: Blockage | None = None
        self._since_search: Stopwatch | None = None
        self._since_sighting = Stopwatch()
        self._spent = self._area = 0.0
        self._waited, self._headway = Stopwatch(), Headway()

    @property
    def has_people(self) -> bool:
        return self.blockages.sightings.has_people

    def note(self, now: float, costmap: Grid, pose: Pose2D) -> None:
        """Remember what may be a door or a person, in case it turns out to block a way."""
        self.blockages.arrivals.note(costmap, pose)
        if self._since_sighting.elapsed(now) >= _SIGHTING_PERIOD:
            self._since_sighting.restart(now)
            self.blockages.sightings.note(costmap, pose, self.blockages.arrivals.clustered)

    def end(self) -> None:
        self.blockage = self._since_search = None

    def turn_home(self) -> None:
        """What stayed in the way of a frontier gets another wait if it blocks the way home."""
        self._set_aside, self.in_vain = self.in_vain, []

    def set_out_again(self) -> None:
        """It gets no second one for the frontier's sake."""
        self.in_vain = self._set_aside

    def give_up(self, blockage: Blockage) -> None:
        self.in_vain.append(blockage)
        self.end()

    def correct(self, correction: Correction) -> None:
        def moved(one: Blockage) -> Blockage:
            return Blockage(correction.pose(one.place), correction.pose(one.viewpoint), one.is_new)

        self.blockages.arrivals.correct(correction)
        self.blockages.sightings.correct(correction)
        self.in_vain = [moved(one) for one in self.in_vain]
        self._set_aside = [moved(one) for one in self._set_aside]
        self.blockage = self.blockage and moved(self.blockage)

    def is_due(self, now: float) -> bool:
        return self._since_search is None or self._since_search.elapsed(now) >= _PERIOD

    def allow(self, mission_time: float, settings: MissionSettings, *, is_homeward: bool) -> None:
        """Decide whether to look at mere suspects too."""
        used = self._spent / (_ON_SUSPICION[0] + _ON_SUSPICION[1] * mission_time)
        self.blockages.only_new = not (settings.blockage_wait and (used < 1 or is_homeward))
        self.blockages.is_thorough = used < _THOROUGH
        self.blockages.is_touring = settings.strategy == "tour"

    def search(self, now: float, space: SearchSpace, home: Cell | None, search: Search) -> None:
        """Find what stands between the robot and its home, or else the nearest frontier."""
        before, self._area = self._area, max(self._area, mapped_area(space.costmap))
        is_on_suspicion = self.blockage and not self.blockage.is_new
        if self._since_search and is_on_suspicion and self._area < before + _GROWTH:
            self._spent += self._since_search.elapsed(now)
        self._since_search = Stopwatch()
        self._since_search.restart(now)
        found = self.blockages.first_on_the_way(space, home, search, self.in_vain)
        if (
            not (found and self.blockage)
            or found.place.distance_to(self.blockage.place) > SAME_PLACE
        ):
            self.blockage, self._waited, self._headway = found, Stopwatch(), Headway()
        elif found.is_new and (not self.blockage.is_new or found.wants_to_pass):
            # A suspect that has moved is no furniture, and one that comes nearer wants to pass.
            self.blockage = found

    def goal(self, now: float, pose: Pose2D, settings: MissionSettings) -> Pose2D | None:
        """The viewpoint, until the wait is over. That begins where the robot gets no further."""
        if (blockage := self.blockage) is None:
            return None
        is_under_way = pose.distance_to(blockage.viewpoint) > _WATCHING
        if is_under_way and self._headway.is_made(pose):
            self._waited.restart(now)
        if self._waited.elapsed(now) > settings.blockage_wait * (blockage.is_new or _UNLESS_NEW):
            self.give_up(blockage)
        return blockage.viewpoint
