"""Prints the step-in and corridor figures of docs/safety.md and docs/navigation.md."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from benchmarks.driving import scenarios
from benchmarks.driving.drive import shipped_follower
from benchmarks.driving.scenarios import DELAY, TIME_CONSTANT, StepIn
from wayfield.control import FollowerSettings


def step_ins(count: int, settings: FollowerSettings) -> bool:
    contacts, least = 0, float("inf")
    for case in map(scenarios.random_step_in, range(count)):
        drive = scenarios.step_in(case, replace(settings, command_delay=case.delay + TIME_CONSTANT))
        contacts, least = contacts + drive.robot.contacts, min(least, drive.least_gap)
        if drive.robot.contacts:
            print("touched:", case, file=sys.stderr)
    print(f"{count} step-ins beyond the braking distance: {contacts} contacts, least {least:.3f} m")
    cases = (StepIn(0.5, DELAY, 0.6, seed=seed) for seed in range(max(count // 10, 1)))
    gaps = [scenarios.step_in(case, settings).least_gap for case in cases]
    print(f"{len(gaps)} step-ins at 0.6 m and 0.5 m/s: {min(gaps):.3f} to {max(gaps):.3f} m left")
    return contacts == 0 and min(gaps) >= 0.1


def corridors(seeds: int, settings: FollowerSettings) -> bool:
    """The follower is not told the delay."""
    print("| top speed | delay | mean speed | off the axis | overshoot |\n|---|---|---|---|---|")
    passed = True
    for speed in (0.5, 1.5):
        for delay in (DELAY, 0.4):
            runs = [scenarios.corridor(speed, delay, seed, settings) for seed in range(seeds)]
            share = min(run["share_of_top_speed"] for run in runs)
            weave, overshoot = (max(run[key] for run in runs) for key in ("weave_m", "overshoot_m"))
            print(f"| {speed} m/s | {delay} s | {share:.1%} | {weave:.3f} m | {overshoot:.3f} m |")
            passed &= share >= 0.95 and all(run["passed"] for run in runs)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.driving", description=__doc__)
    parser.add_argument("--step-ins", type=int, default=1000, help="seeded step-ins")
    parser.add_argument("--corridors", type=int, default=10, help="seeds for each corridor")
    parser.add_argument(
        "--nodes", type=int, metavar="N", help="only N step-ins through the nodes, in real time"
    )
    args, settings = parser.parse_args(), shipped_follower()
    if args.nodes:
        sys.path.append(str(Path(__file__).parents[2] / "test"))
        from benchmarks.driving import nodes

        gaps = nodes.step_ins(args.nodes)
        print(f"{len(gaps)} step-ins through the nodes: {min(gaps):.3f} to {max(gaps):.3f} m left")
        return int(min(gaps) < 0.1)
    return int(not all([step_ins(args.step_ins, settings), corridors(args.corridors, settings)]))


if __name__ == "__main__":
    sys.exit(main())
