"""Localisation: on two real logs, and from random starts and kidnaps in simulation."""

from functools import partial

from benchmarks.localization import drives, logs


def on_log(name: str) -> dict:
    log = logs.Log(name)
    return logs.tracking(log) | logs.blind_starts(log) | logs.kidnaps(log)


JOBS = {
    "localize-intel": partial(on_log, "intel"),
    "localize-csail": partial(on_log, "mit-csail"),
    "localize-starts": partial(drives.trials, 200, kidnap=False),
    "localize-kidnaps": partial(drives.trials, 200, kidnap=True),
}
