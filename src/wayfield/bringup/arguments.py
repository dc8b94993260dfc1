"""The arguments of launch files, and those that several of them share. It imports no ROS."""

from dataclasses import dataclass
from typing import Any

from wayfield.bringup.shared import PLACES, RADIUS
from wayfield.errors import InputError, SettingsError
from wayfield.formats.io.text import number

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Argument:
    """One `name:=value`. Left empty it does nothing, and so never overrides a parameter file.

    It `sets` parameters, written `executable.parameter`; `renames` a topic for every node; or,
    when true on a real robot, `starts` some executables and `omits` others. One that is
    `implied_by_sim` does so in every simulation.
    """

    name: str
    description: str
    kind: type = str
    sets: tuple[str, ...] = ()
    renames: str = ""
    starts: tuple[str, ...] = ()
    omits: tuple[str, ...] = ()
    implied_by_sim: bool = False

    def parse(self, text: str) -> Any:
        if self.kind is bool:
            if text.lower() not in _TRUTHS:
                raise SettingsError(f"{self.name} must be true or false, not {text!r}")
            return _TRUTHS[text.lower()]
        try:
            return number(text, self.name) if self.kind is float else text
        except InputError as error:
            raise SettingsError(str(error)) from None


COMMON = (
    Argument("params_file", "Your parameter file, laid over the one that ships with Wayfield"),
    Argument("namespace", "For every node and topic, TF and the clock included"),
    Argument("use_sim_time", "true follows `clock`; always so beside the simulator", bool),
    Argument("rviz", "true opens RViz", bool),
)

SIM = Argument("sim", "true needs no hardware, and takes the namespace `sim` by default", bool)

# Where a mapper keeps what it has made.
MAPPING = (
    Argument("save_path", "Where the map goes on exit", sets=("bayesian_mapper.save_path",)),
    Argument(
        "session_path",
        "The file that keeps SLAM's pose graph; one that exists is continued",
        sets=("bayesian_mapper.session_path",),
    ),
)

# A robot with a lidar.
LIDAR_ROBOT = (
    Argument(
        "robot_radius",
        "The robot's radius, in metres",
        float,
        sets=tuple(f"{executable}.{name}" for executable, name in PLACES[RADIUS].items()),
    ),
    Argument("rplidar", "true starts rplidar_driver, unless sim", bool, starts=("rplidar_driver",)),
    Argument("rplidar_port", "The lidar's serial port", sets=("rplidar_driver.serial_port",)),
)

# One that Wayfield drives.
ROBOT = (
    *LIDAR_ROBOT,
    Argument(
        "esp_link",
        "true starts esp_link in place of path_follower, unless sim",
        bool,
        starts=("esp_link",),
        omits=("path_follower",),
    ),
    Argument("esp_port", "The controller's serial port", sets=("esp_link.serial_port",)),
)
