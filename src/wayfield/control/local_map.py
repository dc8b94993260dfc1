"""What the lidars have shown of the robot's neighbourhood, in the odometry frame."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.control.movers import MoverFinder, Movers
from wayfield.control.seen import SeenSpace
from wayfield.control.settings import FollowerSettings
from wayfield.control.stopping import horizon, watch_distance
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points
from wayfield.scans import Scan
from wayfield.scans.beams import Mask, failed_beams
from wayfield.scans.compensation import Mount, Plane, mounted_rays, pairs, rays
from wayfield.scans.filter import MAX_LIDARS, NEAREST

# Radians: a narrower gap between two clear beams counts as seen.
_GAP = math.radians(10)
# Seconds for which things are remembered: what was seen, where the robot has driven, and a return
# that has fallen into a gap.
_SEEN_FOR, _DRIVEN_FOR, _IN_A_GAP_FOR = 10.0, 60.0, 0.5
# Returns that are remembered for each lidar, besides those of its newest scan.
_MOST_REMEMBERED = 4000
# Odometry that moves this many metres at once has started again.
_JUMP = 2.0


class View(NamedTuple):
    """The neighbourhood in the robot's frame. `unseen` is the border of the floor that was seen.

    The newest scan is `age` seconds old.
    """

    obstacles: Points
    unseen: Points = np.empty((0, 2))
    movers: Movers = Movers()
    age: float = 0.0

    def seen_from(self, pose: Pose2D) -> "View":
        """The same for a robot that has moved on to `pose`."""
        back, turn = pose.inverse(), cmath.rect(1.0, -pose.yaw)
        points, velocities = self.movers
        movers = Movers((points - complex(pose.x, pose.y)) * turn, velocities * turn)
        return View(back.apply(self.obstacles), back.apply(self.unseen), movers, self.age)


class _Lidar:
    """One lidar's returns. Only its own beams clear them, since another may look over them."""

    def __init__(self) -> None:
        self.points: Plane = np.empty(0, dtype=np.complex128)
        self.times = np.empty(0)
        self.finder, self.movers = MoverFinder(), Movers()

    def keep(self, chosen: Mask) -> None:
        self.points, self.times = self.points[chosen], self.times[chosen]


class LocalMap:
    """Keeps the newest scan of each lidar, and what has left its view since the ones before."""

    def __init__(self, settings: FollowerSettings) -> None:
        self._lidars: dict[str, _Lidar] = {}
        self._time, self._place, self._standing = -math.inf, 0j, 0.0
        self._seen = SeenSpace(1.0, 1.0)
        self.configure(settings)

    def configure(self, settings: FollowerSettings) -> None:
        self._radius, self._horizon = settings.robot_radius, horizon(settings)
        # A slow robot needs time to look both ways.
        self._memory = max(_SEEN_FOR, 2 * math.tau / settings.max_turn_rate)
        reach = watch_distance(settings)
        if not self._seen.reach / 2 < reach <= self._seen.reach or not self._lidars:
            cell = max(min(0.04, settings.robot_radius / 5), reach / 150)
            self._seen = SeenSpace(reach, cell)

    def forget(self) -> None:
        self._lidars.clear()
        self._seen = SeenSpace(self._seen.reach, self._seen.cell)
        self._time = -math.inf

    def add(self, scan: Scan, mount: Mount, first: Pose2D, last: Pose2D, frame: str = "") -> None:
        """Take a filtered scan, with the robot's odometry at its first beam and at its last."""
        time, place = max(scan.stamp, scan.last_stamp), complex(last.x, last.y)
        if abs(place - self._place) > _JUMP or time < self._time - 1.0:
            self.forget()
        if frame not in self._lidars and len(self._lidars) == MAX_LIDARS:
            self.forget()
        self._time, self._place = max(time, self._time), place
        self._seen.centre_on(place)
        lidar = self._lidars.get(frame) or self._lidars.setdefault(frame, _Lidar())
        # A lidar cannot see the floor between itself and the robot's centre.
        self._standing = max(self._standing, abs(mounted_rays(scan, mount)[0]) + self._seen.cell)

        origins, directions = rays(scan, mount, first, last)
        lengths, returned = self._lengths(scan, mount)
        clear, joined, covered = _coverage(scan, returned)
        within = returned & (lengths < self._seen.reach)
        returns = origins[within] + directions[within] * lengths[within]
        lidar.movers = lidar.finder.find(time, last, returns, self._seen)
        self._seen.mark_rays(origins[clear], directions[clear], lengths[clear], joined, time)

        if len(lidar.points):
            beams, in_view = _beams_at(lidar.points, scan, origins, directions)
            measured = (clear & (scan.ranges != 0))[beams]
            faded = covered[beams] & (time - lidar.times > _IN_A_GAP_FOR)
            lidar.keep(~(in_view & (measured | faded)))
        lidar.points = np.concatenate((lidar.points[-_MOST_REMEMBERED:], returns))
        lidar.times = np.concatenate((lidar.times[-_MOST_REMEMBERED:], np.full(len(returns), time)))

    def view(self, now: float, odometry: Pose2D) -> View:
        """The neighbourhood of a robot that stands at `odometry`."""
        place, turn = complex(odometry.x, odometry.y), cmath.rect(1.0, -odometry.yaw)
        since, lidars = min(now, self._time) - self._memory, self._lidars.values()
        for lidar in lidars:
            if len(lidar.times) and lidar.times[0] < since:
                self._seen.forget(lidar.points[lidar.times < since])
                lidar.keep(lidar.times >= since)
        self._seen.centre_on(place)
        standing = max(self._radius, self._standing)
        self._seen.mark_disc(place, standing, max(since, 0.0) + _DRIVEN_FOR)
        none = Movers()
        obstacles = np.concatenate([none.points, *(lidar.points for lidar in lidars)]) - place
        obstacles = obstacles[np.abs(obstacles) < self._horizon]
        unseen = self._seen.border(place, self._horizon, max(since, -1e300)) - place
        points, velocities = map(
            np.concatenate, zip(none, *(x.movers for x in lidars), strict=True)
        )
        movers = Movers((points - place) * turn, velocities * turn)
        age = max(now - self._time, 0.0) if lidars else 0.0
        return View(pairs(obstacles * turn), pairs(unseen * turn), movers, age)

    def _lengths(self, scan: Scan, mount: Mount) -> tuple[NDArray[np.float64], Mask]:
        """How far each beam is clear, and whether something is there."""
        lengths = scan.ranges.astype(np.float64)
        if (too_near := lengths == -math.inf).any():
            # It is taken to be at the rim, or just beyond the lidar if that lies outside.
            origin, directions = mounted_rays(scan, mount)
            along = (origin * directions[too_near].conj()).real
            rim = np.sqrt(np.maximum(along**2 + self._radius**2 - abs(origin) ** 2, 0)) - along
            lengths[too_near] = np.maximum(rim, NEAREST)
        returned = (lengths > 0) & (lengths < math.inf)
        lengths[~returned] = scan.range_max
        return lengths, returned


def _coverage(scan: Scan, returned: Mask) -> tuple[Mask, Mask, Mask]:
    """The beams that show how far the way is clear, and more about the gaps between them.

    For each of those beams, the second tells whether the gap to the next counts as seen. The third
    is the clear beams together with the beams in such gaps.
    """
    step, closed = max(abs(scan.angle_increment), 1e-9), scan.is_whole_turn
    empty = (scan.ranges == math.inf) | (scan.ranges == 0)
    clear = returned | (empty & ~failed_beams(scan))
    beams = np.flatnonzero(clear)
    if not len(beams):
        return clear, clear[:0], clear
    following = np.concatenate((beams[1:], [beams[0] + (len(clear) if closed else math.inf)]))
    joined = np.maximum(following - beams - 1, 1) * step < _GAP - 1e-6
    return clear, joined, clear | joined[np.cumsum(clear) - 1]


def _beams_at(
    points: Plane, scan: Scan, origins: Plane, directions: Plane
) -> tuple[NDArray[np.intp], Mask]:
    """The beam that passes each point, and whether there is one that could measure it."""
    count = len(directions)
    step = cmath.phase(directions[min(1, count - 1)] / directions[0]) or 1e-9
    beams = np.full(len(points), count // 2)
    # The second round starts from where the lidar was when it looked that way.
    for _ in range(2):
        offsets = points - origins[beams]
        turns = np.angle(offsets / directions[0]) / step + 0.5
        places = turns % (math.tau / abs(step))
        beams = np.minimum(places, count - 1).astype(np.intp)
    return beams, (places < count) & (np.abs(offsets) >= scan.range_min)
