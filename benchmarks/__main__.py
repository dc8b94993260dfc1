"""Runs the chosen jobs, or all, and prints a table or one JSON object."""

import argparse
import json
import os
import pkgutil
import sys
from importlib import import_module

from benchmarks import jobs
from benchmarks.harness import UnavailableError


def find_jobs() -> dict:
    found = {}
    for module in pkgutil.iter_modules(jobs.__path__):
        found |= import_module(f"benchmarks.jobs.{module.name}").JOBS
    return found


def show(name: str, figures: dict) -> str:
    rest = {key: value for key, value in figures.items() if key not in ("ratio", "peer")}
    ratio = f"{figures['ratio']:.2f}×" if figures.get("ratio") else ""
    details = ", ".join(
        f"{key} {value:.4g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in rest.items()
    )
    return f"{name:16}{ratio:>8}  {figures.get('peer') or '':24}{details}"


def main() -> None:
    os.environ.update(OPENBLAS_NUM_THREADS="1", ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    known = find_jobs()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(known))
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(known):
        parser.error(f"no such job: {', '.join(sorted(unknown))}")

    table = sys.stderr if args.json else sys.stdout
    print(f"{'job':16}{'ratio':>8}  {'peer':24}figures", file=table)
    results = {}
    for name in args.jobs or known:
        try:
            results[name] = {"ratio": None, "peer": None} | known[name]()
        except UnavailableError as error:
            results[name] = {"ratio": None, "peer": None, "missing": str(error)}
        print(show(name, results[name]), file=table, flush=True)
    if args.json:
        print(json.dumps(results))


if __name__ == "__main__":
    main()
