"""The scenarios under launch_testing: `launch_test test/launch/under_launch_testing.py`.

WAYFIELD_SCENARIO names one of them; without it they all run.
"""

import atexit
import os
import sys
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

import launch_testing
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

sys.path.append(str(Path(__file__).resolve().parents[1]))

from support.graph import Graph
from support.launch_scenarios import SCENARIOS, check
from wayfield.bringup.package_files import launch_file
from wayfield.ros.runtime.isolation import private_domain

CHOSEN = [os.environ["WAYFIELD_SCENARIO"]] if "WAYFIELD_SCENARIO" in os.environ else [*SCENARIOS]

cleanup = ExitStack()
atexit.register(cleanup.close)


@launch_testing.parametrize("name", CHOSEN)
def generate_test_description(name):
    cleanup.close()
    cleanup.enter_context(private_domain())
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    os.environ["ROS_HOME"] = str(folder)
    scenario = SCENARIOS[name](folder)
    launches = [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(launch_file(use))), launch_arguments=arguments.items()
        )
        for use, arguments in next(scenario)
    ]
    actions = [*(GroupAction([included]) for included in launches), ReadyToTest()]
    return LaunchDescription(actions), {"scenario": scenario, "folder": folder}


class TestWhileItRuns(unittest.TestCase):
    def test_the_scenario_holds(self, scenario, folder):
        with Graph(folder) as graph:
            check(scenario, graph)


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_every_node_ended_once_and_with_status_0(self, proc_info, proc_output):
        assertExitCodes(proc_info)
        output = b"".join(event.text for event in proc_output).decode(errors="replace")
        assert "Traceback" not in output
        assert "unknown parameter" not in output
        pids = {(event.action, event.pid) for event in proc_output}
        assert len(pids) == len({action for action, _ in pids})
