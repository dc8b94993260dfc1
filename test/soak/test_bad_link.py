"""A robot and a base station, as two network namespaces that reach only each other."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support.graph import Graph
from support.mission import Mission, mission_parameters
from wayfield.ros.runtime.isolation import private_domain

ADDRESSES = {"robot": "10.77.0.1", "station": "10.77.0.2"}
ON_THE_ROBOT = ("path_follower", "simulator")
STOP_TIME = 2.5


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def on(host, prefix, folder):
    """The start of a command that runs on `host`, which has shared memory of its own."""
    (peer,) = (address for name, address in ADDRESSES.items() if name != host)
    (memory := folder / f"{host}-shm").mkdir(exist_ok=True)
    mounted = ("sh", "-c", 'mount --bind "$0" /dev/shm && exec "$@"', str(memory))
    return ["ip", "netns", "exec", f"{prefix}-{host}", *mounted, "env", f"ROS_STATIC_PEERS={peer}"]


def set_loss(prefix, percent):
    """Before reassembly, so that each fragment of a large message runs the risk."""
    rules = f"""flush ruleset
        table ip link {{ chain loss {{
            type filter hook prerouting priority -450
            iifname "link0" numgen random mod 100 <= {percent - 1} counter drop
            iifname "link0" counter
        }}; }}"""
    for host in ADDRESSES:
        run("ip", "netns", "exec", f"{prefix}-{host}", "nft", "-f", "-", input=rules)


def lost_and_passed(prefix, host):
    listing = run("ip", "netns", "exec", f"{prefix}-{host}", "nft", "-j", "list", "ruleset")
    rules = [entry["rule"]["expr"] for entry in json.loads(listing)["nftables"] if "rule" in entry]
    return [step["counter"]["packets"] for rule in rules for step in rule if "counter" in step]


@pytest.fixture
def hosts():
    """The prefix of the two namespaces' names. They have no route but to each other."""
    if os.geteuid() != 0:
        pytest.skip("only root can make network namespaces")
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("iproute2 and nftables are not both installed")
    prefix = f"wayfield-{os.getpid()}"
    with ExitStack() as cleanup:
        for host in ADDRESSES:
            try:
                run("ip", "netns", "add", f"{prefix}-{host}")
            except subprocess.CalledProcessError as error:
                pytest.skip(f"no network namespace can be made: {error.stderr.strip()}")
            cleanup.callback(run, "ip", "netns", "delete", f"{prefix}-{host}")
        other_end = ("peer", "name", "link0", "netns", f"{prefix}-station")
        run("ip", "-n", f"{prefix}-robot", "link", "add", "link0", "type", "veth", *other_end)
        for host, address in ADDRESSES.items():
            ip = ("ip", "-n", f"{prefix}-{host}")
            run(*ip, "address", "add", f"{address}/30", "dev", "link0")
            run(*ip, "link", "set", "link0", "up")
            run(*ip, "link", "set", "lo", "up")
        yield prefix


@pytest.mark.long
def test_the_mission_ends_at_home_through_packet_loss_and_a_partition(hosts, tmp_path):
    # The probe must be on the robot too, so this file runs again there, as a program.
    path = {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [*on("robot", hosts, tmp_path), sys.executable, __file__, hosts, str(tmp_path)]
    with private_domain():
        assert subprocess.run(command, env=os.environ | path).returncode == 0


class SplitGraph(Graph):
    def __init__(self, folder, prefix):
        super().__init__(folder)
        self.prefix = prefix

    def spawn(self, command, log_path):
        if not any(name in command for name in ON_THE_ROBOT):
            command = on("station", self.prefix, self.folder) + command
        return super().spawn(command, log_path)


def explore_over_a_bad_link(prefix, folder):
    set_loss(prefix, 10)
    with SplitGraph(folder, prefix) as graph:
        mission = Mission(graph, mission_parameters(folder, max_speed_up=1))
        mission.start_all()
        mission.wait_until_driving(beyond_x=3.0)

        set_loss(prefix, 100)
        cut_at = mission.now
        mission.let_pass(10)
        print(f"cut off, the base stopped after {mission.stop_time(cut_at):.1f} s")
        assert mission.stop_time(cut_at) <= STOP_TIME

        set_loss(prefix, 10)
        healed_at = mission.now
        graph.wait(lambda: any(mission.track[-1][3:]), "the robot to move again")
        print(f"it moved again after {mission.now - healed_at:.1f} s")
        mission.assert_ends_at_home()
        for host in ADDRESSES:
            lost, passed = lost_and_passed(prefix, host)
            print(f"the {host} lost {lost} of {lost + passed} packets; home at {mission.now:.0f} s")
            assert lost / (lost + passed) == pytest.approx(0.1, abs=0.04)


if __name__ == "__main__":
    explore_over_a_bad_link(sys.argv[1], Path(sys.argv[2]))
