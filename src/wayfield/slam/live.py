"""SLAM while the robot drives."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.mapping import Mapper, MapperSettings
from wayfield.scans.mounted import MountedScan
from wayfield.slam.corrector import Corrector, Update
from wayfield.slam.front_end import FrontEnd, Handover
from wayfield.slam.glimpses import keep_glimpses
from wayfield.slam.lidar_odometry import Trouble
from wayfield.slam.motion import Motion, carried, variances
from wayfield.slam.session import Session
from wayfield.slam.submap import Keyframe
from wayfield.slam.surfels import placed
from wayfield.slam.walkers import Canvas

# A map that has been drawn again also gets this many of the newest scans.
_NEWEST = 20
# A back end that is this many submaps behind is waited for, so that memory stays bounded.
_BACKLOG = 200
# The least uncertainty of a pose in the map.
_FLOOR = variances(0.015, 0.005)


class LiveSlam:
    """Each scan is tracked and drawn at once. Loops are closed on `executor`, if there is one.

    A correction and the map that goes with it take effect together, at the start of a scan.
    With a `session` the robot must first be found on its map; `hint` says that its odometry may
    have run on since.
    """

    def __init__(
        self,
        settings: MapperSettings,
        executor: Executor | None = None,
        session: Session | None = None,
        *,
        hint: bool = False,
    ) -> None:
        self._canvas = Canvas(Mapper(settings))
        self.pose: Pose2D | None = None
        self.odom_in_map: Pose2D | None = None
        self.trouble: Trouble | None = None
        self.update: Update | None = None
        self.failed_searches = self.keyframes = 0
        self.is_continued = session is not None
        self._executor, self._old, self._hint = executor, session, hint
        self._front_end = FrontEnd()
        self._corrector = Corrector(settings, session and session.graph.copy())
        self._front_in_map: Pose2D | None = None
        self._jobs: deque[tuple[Future[Update | None], Handover]] = deque()
        self._newest: deque[Keyframe] = deque(maxlen=_NEWEST)

    def add(self, scan: MountedScan, odometry: Pose2D | None) -> Pose2D | None:
        """The robot's pose at the scan's stamp; None until it has been found on an old map."""
        before = len(self._front_end.keyframes)
        scan, own, self.trouble, handover = self._front_end.add(scan, odometry)
        self.keyframes += bool(handover) or len(self._front_end.keyframes) != before
        if handover is not None:
            self._hand_over(handover, odometry)
        while self._jobs and (self._jobs[0][0].done() or len(self._jobs) > _BACKLOG):
            self._take(self._jobs.popleft()[0].result())
        self._newest.append(Keyframe(scan, own))
        if self._front_in_map is None:
            return None
        self.pose = self._front_in_map @ own
        if odometry is not None:
            self.odom_in_map = self.pose @ odometry.inverse()
        self._canvas.draw(scan, self.pose)
        return self.pose

    @property
    def mapper(self) -> Mapper:
        return self._canvas.mapper

    @property
    def began(self) -> float | None:
        """The stamp of the session's first scan, which tells one session from another."""
        holder = self.update or self._old
        return holder.graph.submaps[0].stamp if holder else None

    def covariance(self) -> NDArray[np.float64]:
        """Of x, y and yaw along the map's axes, against the part of the map that it is in."""
        open_motion = self._front_end.motion
        motion = self.update.anchor.motion @ open_motion if self.update else open_motion
        heading = Pose2D(yaw=self.pose.yaw if self.pose else 0.0)
        return carried(motion.covariance + _FLOOR, heading)

    def trajectory(self) -> NDArray[np.float64]:
        """A row of stamp, x, y and yaw for each node of the graph, as it lies now."""
        if self.update is None:
            return np.empty((0, 4))
        graph = self.update.graph
        return np.column_stack(([submap.stamp for submap in graph.submaps], graph.poses))

    def session(self) -> Session | None:
        """The graph with the keyframes that the back end has not seen yet; None if it is empty."""
        if self.update is None:
            return self._old
        graph, (node, motion) = self.update.graph.copy(), self.update.anchor
        for handover in [*(handover for _, handover in self._jobs), self._front_end.peek()]:
            if handover is not None:
                motion @= handover.motion
                new = graph.add_node(handover.submap, graph.pose(node) @ motion.pose)
                graph.add_edge(node, new, motion)
                node, motion = new, Motion()
        return Session(graph, self.odom_in_map or Pose2D())

    def _hand_over(self, handover: Handover, odometry: Pose2D | None) -> None:
        if self._old is None and self._front_in_map is None:
            self._take(self._corrector.start(handover, odometry or Pose2D()))
            return
        view = hint = None
        if self._old and self._front_in_map is None and not self._jobs:
            view = placed(self._front_end.odometry.local_map, handover.pose.inverse())
            hint = self._old.odom_in_map @ odometry if self._hint and odometry else None
        self._jobs.append((self._run(lambda: self._corrector.add(handover, view, hint)), handover))

    def _run(self, job: Callable[[], Update | None]) -> Future[Update | None]:
        if self._executor is not None:
            return self._executor.submit(job)
        done: Future[Update | None] = Future()
        done.set_result(job())
        return done

    def _take(self, update: Update | None) -> None:
        if update is None:
            self.failed_searches += 1
            return
        last, self.update = self.update, update._replace(mapper=None)
        self._front_in_map = update.front_in_map
        if update.mapper is not None:
            if last is not None:
                before = last.graph.poses
                after = update.graph.poses[: len(before)]
                keep_glimpses(self.mapper.grid(), update.mapper, before, after)
            self._canvas = Canvas(update.mapper)
            unseen = [
                Keyframe(scan, handover.pose @ pose)
                for _, handover in self._jobs
                for scan, pose in handover.submap.keyframes
            ]
            for scan, pose in (*unseen, *self._front_end.keyframes, *self._newest):
                with suppress(InputError):
                    self._canvas.draw(scan, update.front_in_map @ pose)
