"""Explores every world under every condition, and prints the tables of docs/exploration.md."""

import argparse
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean, mean

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks.exploration.hard_worlds import HARD_WORLDS
from benchmarks.exploration.runs import (
    CONDITIONS,
    END_DOOR,
    EXPLORERS,
    GENERATED,
    REAL_WORLDS,
    Run,
    score,
)
from benchmarks.harness import UnavailableError

_BUILDINGS_A_SEED = 4


def all_runs(worlds: list, conditions: list, explorers: list, seeds: int) -> list[Run]:
    """The other explorers run under the standard condition only."""
    return [
        Run(world, seed, condition, explorer)
        for explorer in explorers
        for condition in conditions
        for world in worlds
        for seed in range(seeds * (_BUILDINGS_A_SEED if world == GENERATED else 1))
        if explorer == "wayfield" or condition == "standard"
    ]


def chosen(results: list[dict], **wanted: str) -> list[dict]:
    return [row for row in results if all(row[key] == value for key, value in wanted.items())]


def distance(rows: list[dict]) -> float:
    return mean(row["distance_m"] for row in rows)


def summary(rows: list[dict]) -> str:
    """The worst coverage, the mean distance, and any runs that were partial or did not pass."""
    if not rows:
        return ""
    partial, failed = len(chosen(rows, outcome="partial")), sum(not row["passed"] for row in rows)
    worst = int(1000 * min(row["coverage"] for row in rows)) / 10
    notes = [f", {partial} `partial`"] * bool(partial) + [f", **{failed} failed**"] * bool(failed)
    return f"{worst}%, {distance(rows):.0f} m" + "".join(notes)


def markdown(rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def by_condition(results: list[dict], worlds: list[str], conditions: list[str]) -> str:
    rows = [["world", *(f"`{name}`" for name in conditions)]]
    for world in worlds:
        runs = chosen(results, world=world, explorer="wayfield")
        rows.append([world, *(summary(chosen(runs, condition=name)) for name in conditions)])
    return markdown(rows)


def by_explorer(results: list[dict], worlds: list[str], explorers: list[str]) -> str:
    """The last column is Wayfield's distance as a share of the nearest-frontier rule's."""
    rows, shares = [["world", *(f"`{name}`" for name in explorers), "share"]], []
    for world in worlds:
        runs = {
            x: chosen(results, world=world, explorer=x, condition="standard") for x in explorers
        }
        shares.append(distance(runs["wayfield"]) / distance(runs["nearest"]))
        rows.append([world, *map(summary, runs.values()), f"{shares[-1]:.2f}"])
    rows.append(["geometric mean", *("" for _ in explorers), f"{geometric_mean(shares):.3f}"])
    return markdown(rows)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exploration", description=__doc__)
    options = {
        "worlds": [*REAL_WORLDS, *HARD_WORLDS, GENERATED],
        "conditions": CONDITIONS,
        "explorers": EXPLORERS,
    }
    for name, known in options.items():
        on_request = [END_DOOR] * (name == "worlds")
        choices = [*known, *on_request]
        parser.add_argument(f"--{name}", nargs="+", choices=choices, default=list(known))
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
    print(by_condition(results, args.worlds, args.conditions))
    if "standard" in args.conditions and {"wayfield", "nearest"} <= set(args.explorers):
        print("", by_explorer(results, args.worlds, args.explorers), sep="\n")
    return int(not all(row["passed"] for row in results if row["explorer"] == "wayfield"))


if __name__ == "__main__":
    sys.exit(main())
