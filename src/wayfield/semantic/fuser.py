"""From streams of images to a map, and to the steps that are recorded of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.semantic.camera import View
from wayfield.semantic.map import SemanticMap
from wayfield.semantic.matching import LabelMatcher
from wayfield.semantic.projection import Sighting
from wayfield.semantic.settings import SemanticSettings
from wayfield.semantic.traversability.floor_plane import FloorCheck, measure_floor
from wayfield.semantic.traversability.samples import Samples
from wayfield.settings import setting

# Metres of unseen floor beyond `blind_radius` that the cells' own size bridges.
_BRIDGED = 0.05
# The floor is checked in each of the first so many views, and then in one of so many.
_CHECKED = 10


@dataclass(frozen=True, kw_only=True)
class FuserSettings(SemanticSettings):
    """A semantic map, how its labels are matched, and which views are steps."""

    label_timeout: float = setting(
        3.0, "How long a depth image is kept for its labels", unit="s", above=0, at_most=600
    )
    label_tolerance: float = setting(
        0.02, "How far the stamps of labels and depth may differ", unit="s", at_least=0
    )
    step_distance: float = setting(
        0.0, "Save a step after the camera moves this far; 0 ignores moves", unit="m", at_least=0
    )
    step_angle: float = setting(
        0.0,
        "Save a step after the camera turns this far; with both 0, every view is saved",
        unit="rad",
        at_least=0,
        at_most=math.pi,
    )


class Reporter(Protocol):
    """Hears of trouble that does not stop the mapping."""

    def warn(self, subject: str, message: str) -> None: ...
    def dropped(self, what: str, cause: object) -> None: ...


class Fuser:
    """Fuses depth at once, so that obstacles never wait for a segmenter, and labels as they come.

    The map is centred on the first view. `on_step` is called with it once a step's labels are in,
    or can no longer be waited for. `now` is the time of arrival, on any one clock.
    """

    def __init__(
        self,
        settings: FuserSettings,
        reporter: Reporter,
        on_step: Callable[[SemanticMap], None] = lambda _: None,
    ) -> None:
        self.map: SemanticMap | None = None
        self.revision = self.labelled_views = 0
        self.matcher = LabelMatcher(
            settings.label_tolerance,
            settings.label_timeout,
            lambda cause: reporter.dropped("labels", cause),
        )
        self._settings, self.reporter, self._on_step = settings, reporter, on_step
        self._step_pose: Pose2D | None = None
        self._open_step: tuple[float, float] | None = None  # Its stamp, and when it arrived.
        self._changed_since_step = False
        self._floor_check = FloorCheck()

    def reconfigure(self, settings: FuserSettings) -> None:
        """Take new values of the `live` settings."""
        self._settings = settings
        if self.map:
            self.map.settings = settings
            self.revision += 1

    def add_view(self, view: View, now: float) -> None:
        robot = view.standpoint
        is_step = self._is_step(robot)
        if is_step:
            self._close_step()
        semantic_map = self.map or SemanticMap(self._settings, (robot.x, robot.y))
        self._report(semantic_map.add_view(view), view)
        if semantic_map.views < _CHECKED or not semantic_map.views % _CHECKED:
            self._check_floor(semantic_map, view)
        self.map, self._changed_since_step = semantic_map, True
        self.revision += 1
        if is_step:
            self._step_pose, self._open_step = robot, (view.stamp, now)
        if self._settings.class_names:
            self.matcher.add_view(view, now)
            self.advance(now)
        else:
            self._close_step()

    def add_labels(self, stamp: float, labels: NDArray[Any], now: float) -> None:
        if not self._settings.class_names:
            raise InputError("class_names is empty, so no label has a meaning")
        self.matcher.add_labels(stamp, labels, now)
        self.advance(now)

    def add_confidence(self, stamp: float, confidence: NDArray[Any], now: float) -> None:
        self.matcher.add_confidence(stamp, confidence, now)
        self.advance(now)

    def advance(self, now: float) -> None:
        """Fuse the labels that are ready, and stop waiting for what is overdue."""
        for view, labels, confidence in self.matcher.matches(now):
            try:
                self._label(view, labels, confidence)
            except InputError as error:
                self.reporter.dropped("labels", error)
        if self._open_step and abs(now - self._open_step[1]) > self._settings.label_timeout:
            self._close_step()

    def finish(self) -> None:
        """Wait for nothing more, and make the final map the last step."""
        self.advance(math.inf)
        if self._changed_since_step:
            self._step()

    def _label(self, view: View, labels: NDArray[Any], confidence: NDArray[Any] | None) -> None:
        assert self.map is not None
        if stray := self.map.add_labels(view, labels, confidence).stray_label:
            classes = len(self._settings.class_names)
            message = f"label {stray} is ignored: class_names covers labels 1 to {classes}"
            self.reporter.warn("stray label", message)
        if confidence is None and self.matcher.expects_confidence:
            message = "no confidence image came with the stamp of some labels, so they count as 1"
            self.reporter.warn("confidence", message)
        self.revision += 1
        self.labelled_views += 1
        self._changed_since_step = True
        if self._open_step and view.stamp >= self._open_step[0]:
            self._close_step()

    def _is_step(self, robot: Pose2D) -> bool:
        distance, angle = self._settings.step_distance, self._settings.step_angle
        if self._step_pose is None or not (distance or angle):
            return True
        turn = abs(wrap_angle(robot.yaw - self._step_pose.yaw))
        return 0 < distance <= robot.distance_to(self._step_pose) or 0 < angle <= turn

    def _close_step(self) -> None:
        if self._open_step:
            self._step()

    def _step(self) -> None:
        assert self.map is not None
        self._open_step, self._changed_since_step = None, False
        self._on_step(self.map)

    def _check_floor(self, semantic_map: SemanticMap, view: View) -> None:
        settings, layout, layer = self._settings, semantic_map.layout, semantic_map.traversability
        sight = layer.latest if layer else None
        plane = (
            sight.plane if sight else measure_floor(Samples.of(view, layout, settings), settings)
        )
        for subject, message in self._floor_check.warnings(plane, view, settings) if plane else ():
            self.reporter.warn(subject, message)
        if sight and view.robot is not None:
            offsets = sight.samples.floor_in_view(settings) - layout.to_cells(view.robot[:2])
            nearest = np.hypot(*offsets.T).min(initial=math.inf) * layout.resolution
            if nearest > settings.blind_radius + _BRIDGED:
                sees = f"no floor nearer than {nearest:.2f} m" if nearest < math.inf else "no floor"
                self.reporter.warn(
                    "blind_radius",
                    f"the camera sees {sees}, and blind_radius is {settings.blind_radius:g} m, so "
                    "no path leaves the start: tilt the camera down, or raise blind_radius if "
                    "that much floor round the start is safe",
                )

    def _report(self, sighting: Sighting, view: View) -> None:
        settings, warn = self._settings, self.reporter.warn
        if sighting.beyond_edge:
            warn(
                "edge",
                f"{sighting.beyond_edge:,} points lie beyond the edge of the "
                f"{settings.global_size:g} m map and are left out: raise global_size",
            )
        if not sighting.points:
            warn(
                "range",
                f"a depth image has no pixel from {settings.min_depth:g} to "
                f"{settings.max_depth:g} m: check min_depth, max_depth and depth_scale",
            )
        # A level body frame that is taken for an optical one has its z axis straight up.
        qx, qy, _, _ = view.pose.rotation
        if 1 - 2 * (qx * qx + qy * qy) > 0.8:
            warn(
                "axes",
                "the camera seems to look at the ceiling; if its frame has x forward and z up, "
                "set camera_axes to 'body'",
            )
