"""From a few seconds of a robot's topics to what to set, in plain words. It imports no ROS."""

import json
import math
import statistics
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wayfield.geometry import Transform
from wayfield.scans import Scan, ScanFilterSettings

# Seconds: a message may be this old when it arrives, or this far ahead of the clock.
_OLDEST, _EARLIEST = 0.5, 0.1
# The follower stops for a scan or a pose that is 0.5 s old, so each must come at this many Hz.
_LEAST_RATE = 3.0
# A beam sees the robot itself if it returns within this many metres in this share of the scans.
_BODY_RANGE, _ALWAYS = 0.35, 0.7


class Arrival(NamedTuple):
    """A message's stamp, and the clock when it came."""

    stamp: float
    heard_at: float


@dataclass
class Topic:
    """`types` are the publishers' message types, and `others` further topics of the wanted type."""

    name: str
    types: list[str] = field(default_factory=list)
    is_best_effort: bool = False
    others: list[str] = field(default_factory=list)
    arrivals: list[Arrival] = field(default_factory=list)
    frame: str = ""


@dataclass
class Observations:
    """What was heard. `mount` and `odometry_on_tf` come from TF2, where `has_tf2`."""

    scan: Topic
    odom: Topic
    command_topic: str
    scans: list[Scan] = field(default_factory=list)
    base_frame: str = "base_link"
    has_tf2: bool = False
    mount: Transform | None = None
    odometry_on_tf: bool = False
    has_localiser: bool = False
    is_time_simulated: bool = False
    command_types: list[str] = field(default_factory=list)
    commands_must_be_latched: bool = False


class Checkup:
    """`findings` are sentences, each with whether it is a problem. `shared` goes under `/**`."""

    def __init__(self, heard: Observations, robot_radius: float) -> None:
        self.findings: list[tuple[bool, str]] = []
        self.shared: dict[str, object] = {"robot_radius": robot_radius}
        self._heard = heard
        if self._check_topic(heard.scan, "LaserScan", "The lidar"):
            self._check_body(heard.scans, robot_radius)
            self._check_mount()
        self._check_odometry()
        self._check_base()
        if heard.is_time_simulated:
            self.shared["use_sim_time"] = True
            self._note("The robot's time is simulated, so launch with use_sim_time:=true.")

    @property
    def has_problems(self) -> bool:
        return any(is_problem for is_problem, _ in self.findings)

    def parameter_file(self) -> str:
        """The findings are its comments."""
        lines = [
            f"# {'PROBLEM' if bad else 'ok':8}{' '.join(text.split())}"
            for bad, text in self.findings
        ]
        lines += ["", "/**:", "  ros__parameters:"]
        for name, value in self.shared.items():
            remark = "  # m: from the middle of the axle to the farthest corner" * (
                name == "robot_radius"
            )
            lines.append(f"    {name}: {json.dumps(value)}{remark}")
        stamped = self._heard.command_types == ["TwistStamped"]
        lines += [
            "/**/path_follower:",
            "  ros__parameters:",
            "    max_speed: 0.2  # m/s: start slowly",
        ]
        return "\n".join([*lines, f"    stamped: {json.dumps(stamped)}"])

    def _note(self, text: str, *, is_problem: bool = False) -> None:
        self.findings.append((is_problem, text))

    def _check_topic(self, topic: Topic, kind: str, source: str) -> bool:
        """Returns whether enough has come to say more."""
        if len(topic.arrivals) < 2:
            cause = "Nothing publishes it: check its driver, the namespace and ROS_DOMAIN_ID."
            if topic.others:
                cause = f"Remap it to {' or '.join(topic.others)}, which has that type."
            elif topic.types and kind not in topic.types:
                cause = f"It carries {topic.types[0]}."
            elif topic.types:
                cause = "Its publisher is there: is the device running, or a firewall in the way?"
            self._note(f"No {kind} came on {topic.name}. {cause}", is_problem=True)
            return False
        stamps = [arrival.stamp for arrival in topic.arrivals]
        rate = (len(stamps) - 1) / span if (span := stamps[-1] - stamps[0]) > 0 else 0.0
        quality = "best effort" if topic.is_best_effort else "reliable"
        self._note(
            f"{source} sends {topic.name} at {rate:.1f} Hz, in the frame '{topic.frame}'. "
            f"Its QoS is {quality}, which Wayfield takes."
        )
        if rate < _LEAST_RATE:
            slow = "The robot would keep stopping: raise that rate, or the follower's time-outs."
            self._note(slow if span > 0 else "Its stamps do not advance.", is_problem=True)
        age = statistics.median(arrival.heard_at - arrival.stamp for arrival in topic.arrivals)
        if not -_EARLIEST <= age <= _OLDEST:
            advice = "Set the clocks of both machines by chrony or NTP."
            if abs(age) > 1e6:
                advice = "It seems to run on simulated time, and nothing publishes the clock."
            when = f"{abs(age):.3g} s {'old when they arrive' if age > 0 else 'ahead of the clock'}"
            self._note(f"The stamps on {topic.name} are {when}. {advice}", is_problem=True)
        return True

    def _check_body(self, scans: list[Scan], robot_radius: float) -> None:
        first = scans[0]
        ranges = np.array([one.ranges for one in scans if len(one.ranges) == len(first.ranges)])
        is_near = (ranges > 0) & (ranges < max(_BODY_RANGE, robot_radius))
        edges = np.diff((is_near.mean(axis=0) >= _ALWAYS).astype(int), prepend=0, append=0)
        runs = np.column_stack((np.flatnonzero(edges > 0) - 1, np.flatnonzero(edges < 0)))
        if not len(runs):
            self._note("The lidar has no returns from the robot's own body.")
            return
        sectors = np.sort(first.angle_min + first.angle_increment * runs, axis=1)
        places = ", ".join(
            f"{math.degrees(a):.0f}° to {math.degrees(b):.0f}°" for a, b in sectors[:8]
        )
        farthest = float(ranges[is_near].max())
        found = f"The lidar always sees something within {farthest:.2f} m, at {places}."
        if farthest <= ScanFilterSettings().body_range:
            self._note(f"{found} The scan filter drops that as the robot's own body.")
        else:
            self.shared["scan_filter.blind_sectors"] = sectors.round(3).ravel().tolist()
            self._note(
                f"{found} The file ignores those beams. If that is no part of the robot, "
                "move the robot into the open and check again."
            )

    def _check_mount(self) -> None:
        heard, frame = self._heard, self._heard.scan.frame
        if frame == heard.base_frame:
            self._note(f"The scans are in '{frame}', so the lidar is taken to be at the centre.")
        elif heard.mount is not None:
            x, y, yaw = heard.mount.planar()
            side = ", upside down" * bool(heard.mount.rotation_matrix()[2, 2] < 0)
            self._note(
                f"TF puts the lidar {x:.3f} m ahead and {y:.3f} m left of '{heard.base_frame}', "
                f"turned by {math.degrees(yaw):.0f}°{side}."
            )
        else:
            self.shared["sensor_mount"] = [0.0] * 6
            cause = f"TF does not place '{frame}'" if heard.has_tf2 else "TF2 is not installed here"
            self._note(
                f"{cause}, so the lidar's mount is unknown. Publish the robot's URDF, or fill in "
                "sensor_mount: x, y, z, roll, pitch and yaw, in metres and radians.",
                is_problem=True,
            )

    def _check_odometry(self) -> None:
        heard = self._heard
        if heard.odom.arrivals or not heard.odometry_on_tf:
            self._check_topic(heard.odom, "Odometry", "The base")
        if heard.odometry_on_tf:
            self._note(f"The odometry of '{heard.base_frame}' is on TF.")
        elif heard.odom.arrivals:
            self.shared["pose_source"] = "topic"
            self._note(f"The odometry will be read from {heard.odom.name}, and not from TF.")
            if heard.mount is not None and heard.scan.frame != heard.base_frame:
                self.shared["sensor_mount"] = _as_euler(heard.mount)
        if heard.base_frame != "base_link":
            self.shared["base_frame"] = heard.base_frame
        if heard.odometry_on_tf and heard.odom.frame not in ("", "odom"):
            self.shared["odom_frame"] = heard.odom.frame
        if heard.has_localiser:
            self._note("A localiser is running, so Wayfield's own will stand down.")

    def _check_base(self) -> None:
        heard, topic = self._heard, self._heard.command_topic
        if not heard.command_types:
            self._note(
                f"Nothing listens to {topic}, so the robot cannot be driven.", is_problem=True
            )
        elif heard.command_types not in (["Twist"], ["TwistStamped"]):
            kinds = " and ".join(heard.command_types)
            self._note(
                f"{topic} is read as {kinds}: set stamped to suit the base.", is_problem=True
            )
        else:
            self._note(f"The base takes {heard.command_types[0]} on {topic}.")
        if heard.commands_must_be_latched:
            self._note(
                f"The base's QoS on {topic} is transient local, so it would hear no command. "
                "Make it volatile.",
                is_problem=True,
            )


def _as_euler(mount: Transform) -> list[float]:
    turn = mount.rotation_matrix()
    roll, yaw = math.atan2(turn[2, 1], turn[2, 2]), math.atan2(turn[1, 0], turn[0, 0])
    pitch = math.atan2(-turn[2, 0], math.hypot(turn[0, 0], turn[1, 0]))
    return [round(value, 4) + 0.0 for value in (*mount.translation, roll, pitch, yaw)]
