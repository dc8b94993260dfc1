"""Explores every world under every condition, and prints the tables of docs/exploration.md."""

import argparse
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks.exploration.hard_worlds import HARD_WORLDS
from benchmarks.exploration.runs import CONDITIONS, EXPLORERS, GENERATED, REAL_WORLDS, Run, score
from benchmarks.harness import UnavailableError

_BUILDINGS_A_SEED = 4


def all_runs(worlds: list, conditions: list, explorers: list, seeds: int) -> list[Run]:
    """The baseline runs under the standard condition only."""
    return [
        Run(world, seed, condition, explorer)
        for explorer in explorers
        for condition in conditions
        for world in worlds
        for seed in range(seeds * (_BUILDINGS_A_SEED if world == GENERATED else 1))
        if explorer == "wayfield" or condition == "standard"
    ]


def cells(results: list[dict], **wanted: str) -> str:
    rows = [row for row in results if all(row[key] == value for key, value in wanted.items())]
    if not rows:
        return "| | |"
    worst, passed = min(row["coverage"] for row in rows), sum(row["passed"] for row in rows)
    distance = mean(row["distance_m"] for row in rows)
    return f"{int(1000 * worst) / 10}% | {distance:.0f} m | {passed} of {len(rows)} |"


def table(results: list[dict], worlds: list[str], conditions: list[str]) -> str:
    """The worst coverage, the mean distance, and the runs that met every criterion."""
    rows = [(world, {"world": world, "condition": "standard"}) for world in worlds]
    rows += [(f"all, {condition}", {"condition": condition}) for condition in conditions]
    columns = " | ".join(f"{name}: coverage | distance | passed" for name in EXPLORERS)
    lines = [f"| world | {columns} |", "|---" * 7 + "|"]
    for label, wanted in rows:
        parts = (cells(results, explorer=explorer, **wanted) for explorer in EXPLORERS)
        lines.append(f"| {label} | {' '.join(parts)}")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exploration", description=__doc__)
    options = {
        "worlds": [*REAL_WORLDS, *HARD_WORLDS, GENERATED],
        "conditions": CONDITIONS,
        "explorers": EXPLORERS,
    }
    for name, known in options.items():
        parser.add_argument(f"--{name}", nargs="+", choices=known, default=list(known))
    parser.add_argument("--seeds", type=int, default=5, help="runs in each world")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes to use")
    parser.add_argument("--log", type=Path, help="one JSON line a run; runs in it are not repeated")
    args = parser.parse_args()

    logged = args.log.read_text().splitlines() if args.log and args.log.exists() else []
    done = {Run(*(row[key] for key in Run._fields)): row for row in map(json.loads, logged)}
    runs = all_runs(args.worlds, args.conditions, args.explorers, args.seeds)
    missing = [run for run in runs if run not in done]
    with ProcessPoolExecutor(args.jobs) as pool, (args.log or Path(os.devnull)).open("a") as log:
        try:
            for run, row in zip(missing, pool.map(score, missing), strict=True):
                done[run] = row
                print(json.dumps(row), file=log, flush=True)
                print(*run, "passed" if row["passed"] else "FAILED", file=sys.stderr)
        except UnavailableError as error:
            parser.exit(1, f"{error}; --worlds generated needs none\n")
    results = [done[run] for run in runs]
    print(table(results, args.worlds, args.conditions))
    return int(not all(row["passed"] for row in results if row["explorer"] == "wayfield"))


if __name__ == "__main__":
    sys.exit(main())
