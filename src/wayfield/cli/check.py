"""Listen to a running robot, say what to set, and print a parameter file. It never drives."""

import argparse

from wayfield.bringup.checkup import Checkup
from wayfield.cli.terminal import Summary, add_options, with_options
from wayfield.control import FollowerSettings
from wayfield.errors import SettingsError
from wayfield.ros.runtime.main import require_ros

_TOPICS = {"scan": "scans", "odom": "odometry", "cmd_vel": "velocity commands"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="The robot's (default: none)")
    parser.add_argument(
        "--seconds", type=float, default=3.0, metavar="S", help="How long to listen (default: 3)"
    )
    add_options(parser, FollowerSettings(), "robot_radius")
    for name, words in _TOPICS.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}-topic",
            dest=name,
            default=name,
            metavar="NAME",
            help=f"The topic of its {words} (default: {name})",
        )


def run(args: argparse.Namespace) -> Summary:
    radius = with_options(FollowerSettings(), args).robot_radius
    if not 0 < args.seconds <= 600:
        raise SettingsError(f"--seconds must be above 0 and at most 600, not {args.seconds:g}")
    require_ros()
    from wayfield.ros.listening import listen

    topics = {name: getattr(args, name) for name in _TOPICS}
    checkup = Checkup(listen("/" + args.namespace.strip("/"), args.seconds, topics), radius)
    facts = {
        "problems": [text for is_problem, text in checkup.findings if is_problem],
        "findings": [text for is_problem, text in checkup.findings if not is_problem],
        "parameter_file": checkup.parameter_file(),
    }
    return Summary(checkup.parameter_file(), facts, succeeded=not checkup.has_problems)
