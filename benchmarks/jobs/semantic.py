"""A depth frame into the semantic map."""

import array
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from benchmarks.harness import check, compare, medians, timed
from benchmarks.navigation.objects import shipped_settings
from wayfield.formats.messages.images import decode_image
from wayfield.geometry import Pose2D
from wayfield.semantic import SemanticMap, SemanticSettings, View
from wayfield.semantic.fuser import Fuser, FuserSettings
from wayfield.sim.depth_camera import DepthCamera, DepthCameraSettings, spin
from wayfield.sim.room import furnished_room, generate_room


class NumpyMapper:
    """The same two channels in float32 NumPy, as fast as we could make it.

    Each ray component is a row plus a column, the work is done in place on strips that stay in the
    cache, and one index for each pixel marks the cells, which is a little faster than `bincount`.
    """

    STRIP = 96

    def __init__(self, like: SemanticMap) -> None:
        self.settings, self.layout = like.settings, like.layout
        self.channels = np.zeros((2, self.layout.cells.size), np.float32)

    def add_view(self, view: View) -> None:
        settings, side = self.settings, self.layout.width
        height, width = view.depth.shape
        scale = 0.001 / np.array([[settings.resolution], [settings.resolution], [1]])
        matrix = (scale * view.pose.rotation_matrix() @ view.camera.rays()).astype(np.float32)
        eye = np.float32(
            [*self.layout.to_cells(view.pose.translation[:2]), view.pose.translation[2]]
        )
        across = matrix[:, :1, None] * np.arange(width, dtype=np.float32)
        down = (matrix[:, 1:2] * np.arange(height, dtype=np.float32) + matrix[:, 2:])[..., None]
        near, far = round(1000 * settings.min_depth), round(1000 * settings.max_depth)
        seen = np.zeros(2 * side * side + 2, dtype=bool)
        points = np.empty((3, self.STRIP, width), np.float32)
        for top in range(0, height, self.STRIP):
            depth = view.depth[top : top + self.STRIP]
            np.add(across, down[:, top : top + self.STRIP], out=points)
            points *= depth.astype(np.float32)
            points += eye[:, None, None]
            x, y, z = points
            valid = (depth >= near) & (depth <= far)
            valid &= (x >= 0) & (x < side) & (y >= 0) & (y < side)
            keys = y.astype(np.int32)
            keys *= side
            keys += x.astype(np.int32)
            keys += keys
            keys += (z >= settings.min_obstacle_height) & (z <= settings.max_obstacle_height)
            keys += 2
            keys *= valid
            seen[keys.astype(np.intp)] = True
        keys = np.flatnonzero(seen[2:])
        self.channels[0][keys[keys & 1 == 1] >> 1] += 1
        self.channels[1][keys >> 1] = 1


def frames() -> list[tuple[View, np.ndarray]]:
    """The simulated spin at 640 × 480, tilted down so that nearly every pixel lands in the map."""
    camera = DepthCamera(furnished_room(), DepthCameraSettings(pitch=0.2))
    captures = [(camera.pose(robot), *camera.capture(robot)) for robot in spin(Pose2D())]
    return [(View(depth, camera.camera, pose), labels) for pose, depth, labels in captures]


def depth() -> dict:
    views = [view for view, _ in frames()]
    ours = SemanticMap(SemanticSettings())
    peer = NumpyMapper(ours)

    def spin_with(mapper):
        return lambda: [mapper.add_view(view) for view in views]

    spin_with(ours)(), spin_with(peer)()
    # Rounding differs, so a point on a cell's border may fall either way.
    differing = np.count_nonzero(ours.channels[:2].reshape(2, -1) != peer.channels)
    check(differing < 0.002 * np.count_nonzero(peer.channels), f"{differing} cells differ")
    trials = timed(spin_with(ours)), timed(spin_with(peer))
    return compare(*trials, "float32 NumPy", rounds=25, per=len(views))


def message(image: np.ndarray, encoding: str) -> SimpleNamespace:
    """The fields of a `sensor_msgs/Image`, as rclpy delivers them."""
    height, width = image.shape
    data = array.array("B", image.tobytes())
    return SimpleNamespace(
        height=height,
        width=width,
        encoding=encoding,
        is_bigendian=0,
        step=image[0].nbytes,
        data=data,
    )


def depth_labelled() -> dict:
    """From messages to the map with 16 classes, as in the node: depth first, and labels later."""
    fuser = Fuser(
        FuserSettings(class_names=tuple(f"class {index}" for index in range(16))),
        SimpleNamespace(warn=print, dropped=print),
    )
    captured = frames()
    rows, columns = np.indices(captured[0][1].shape)
    # The hardest case: every pixel has a class, in patches of 40 × 40, and its own confidence.
    patches = (1 + (rows // 40 * 5 + columns // 40) % 16).astype(np.uint8)
    confidence = message(np.random.default_rng(0).random(rows.shape, np.float32), "32FC1")

    def spin_with(labels_of, weights=None):
        messages = [
            (view, message(view.depth, "16UC1"), message(labels_of(labels), "mono8"))
            for view, labels in captured
        ]

        def work() -> None:
            before = fuser.labelled_views
            for view, depth_message, labels_message in messages:
                fuser.add_view(View(decode_image(depth_message), view.camera, view.pose), 0.0)
                if weights:
                    fuser.add_confidence(0.0, decode_image(weights), 0.0)
                fuser.add_labels(0.0, decode_image(labels_message), 0.0)
            check(fuser.labelled_views == before + len(messages), "labels were not fused")

        return timed(work)

    trials = {
        "wayfield_ms": spin_with(lambda labels: labels),
        "half_size_labels_ms": spin_with(lambda labels: labels[::2, ::2]),
        "every_pixel_with_confidence_ms": spin_with(lambda _: patches, confidence),
    }
    times = medians(*trials.values(), rounds=15)
    return {name: 1e3 * time / len(captured) for name, time in zip(trials, times, strict=True)}


def depth_driving() -> dict:
    """640 × 480 with the shipped file: channels, floor plane, marking and clearing, and more."""
    settings = shipped_settings()
    camera = DepthCamera(generate_room(), replace(settings.camera, width=640, height=480))
    fuser = Fuser(settings.fuser, SimpleNamespace(warn=print, dropped=print))
    captured = [(robot, camera.pose(robot), *camera.capture(robot)) for robot in spin(Pose2D())]
    messages = [(*at, message(d, "16UC1"), message(c, "mono8")) for *at, d, c in captured]

    def spin_with(*, scan: bool, labels: bool):
        def work() -> None:
            for robot, pose, depth_message, labels_message in messages:
                now = 0.1 * fuser.revision
                view = View(decode_image(depth_message), camera.camera, pose, robot, now)
                fuser.add_view(view, now)
                if scan:
                    check(np.isfinite(fuser.map.scan().ranges).any(), "the scan has no return")
                if labels:
                    fuser.add_labels(now, decode_image(labels_message), now)

        return timed(work)

    trials = {
        "wayfield_ms": spin_with(scan=False, labels=False),
        "with_scan_ms": spin_with(scan=True, labels=False),
        "with_scan_and_labels_ms": spin_with(scan=True, labels=True),
    }
    times = medians(*trials.values(), rounds=15)
    return {name: 1e3 * time / len(captured) for name, time in zip(trials, times, strict=True)}


JOBS = {"depth": depth, "depth-driving": depth_driving, "depth-labelled": depth_labelled}
