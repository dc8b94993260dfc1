"""A raw log on a map of its building: tracking, blind starts and kidnaps."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.harness import data
from benchmarks.recordings import filtered, raw_scans
from benchmarks.trajectories import errors, poses_at, read_tum
from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.localization import Localizer, Status

# A pose is right within these metres and degrees.
RIGHT = 0.5, 10.0


class Log:
    """`truths` has a row for each scan, which is NaN unless its corrected pose is published."""

    def __init__(self, name: str) -> None:
        self.grid = load_map(data(f"localization/{name}.yaml"))
        raw, start = raw_scans(name), time.process_time()
        self.scans = list(filtered(raw))
        self.filter_seconds = time.process_time() - start
        self.stamps = np.array([one.scan.stamp for one, _ in raw])
        times, poses = read_tum(data(f"localization/{name}.tum"))
        self.known = np.sort([np.abs(self.stamps - stamp).argmin() for stamp in times])
        self.truths = np.full((len(raw), 3), np.nan)
        self.truths[self.known] = poses_at(times, poses, self.stamps[self.known])
        steps = np.diff([wheels[:2] for _, wheels in raw], axis=0)
        self.travel = np.concatenate(([0.0], np.cumsum(np.hypot(*steps.T))))

    def known_after(self, first: int, metres: float) -> int:
        """The first scan with a true pose, so far along."""
        return int(self.known[self.travel[self.known] >= self.travel[first] + metres][0])

    def places(self, count: int) -> list[int]:
        """Evenly spaced scans with a true pose, each with 15 m still to go."""
        usable = self.known[self.travel[self.known] < self.travel[self.known[-1]] - 15]
        return usable[np.linspace(0, len(usable) - 1, count).astype(int)].tolist()

    def is_right(self, pose: Pose2D | None, index: int) -> bool:
        metres, degrees = errors(np.array([pose or (np.inf, 0, 0)]), self.truths[[index]])
        return bool(metres[0] < RIGHT[0] and degrees[0] < RIGHT[1])


def tracking(log: Log) -> dict:
    first, start = log.known[0], time.process_time()
    localizer, poses, untracked = Localizer(log.grid), [], 0
    localizer.hint(Pose2D(*log.truths[first]))
    for scan, wheels in log.scans[first:]:
        poses.append(localizer.update(scan, wheels))
        untracked += localizer.status is not Status.TRACKING
    seconds = time.process_time() - start
    metres, degrees = errors(np.array(poses)[log.known - first], log.truths[log.known])
    return {
        "median_m": np.median(metres),
        "median_deg": np.median(degrees),
        "worst_m": metres.max(),
        "scans_not_tracking": untracked,
        "cpu_s": seconds,
        "scan_filter_cpu_s": log.filter_seconds,
    }


def blind_starts(log: Log, count: int = 20) -> dict:
    right = tracked = wrong = 0
    searches = []
    for first in log.places(count):
        localizer, last, was_wrong = Localizer(log.grid), log.known_after(first, 3.0), False
        for index in range(first, last + 1):
            start = time.process_time()
            pose = localizer.update(*log.scans[index])
            searches += [time.process_time() - start] * (index == first)
            if localizer.status is Status.TRACKING and index in log.known:
                was_wrong |= not log.is_right(pose, index)
        right += log.is_right(pose, last)
        tracked += localizer.status is Status.TRACKING
        wrong += was_wrong
    return {
        "starts": count,
        "right_after_3_m": right,
        "tracking_after_3_m": tracked,
        "starts_tracking_wrongly": wrong,
        "slowest_search_s": max(searches),
    }


def kidnap(log: Log, source: int, target: int) -> tuple[float, bool]:
    """Splice the log, with odometry and stamps continuous. Seconds to notice; whether mended."""
    localizer, cut = Localizer(log.grid), log.known_after(source, 2.0)
    localizer.hint(Pose2D(*log.truths[source]))
    for scan, wheels in log.scans[source : cut + 1]:
        localizer.update(scan, wheels)
    shift, delay = wheels @ log.scans[target][1].inverse(), log.stamps[cut] - log.stamps[target]
    noticed, last = np.inf, log.known[log.travel[log.known] <= log.travel[target] + 10][-1]
    for index in range(target + 1, last + 1):
        scan, wheels = log.scans[index]
        scan = scan._replace(scan=replace(scan.scan, stamp=scan.scan.stamp + delay))
        pose = localizer.update(scan, shift @ wheels)
        if localizer.status is not Status.TRACKING:
            noticed = min(noticed, log.stamps[index] - log.stamps[target])
    return noticed, localizer.status is Status.TRACKING and log.is_right(pose, last)


def kidnaps(log: Log, count: int = 20) -> dict:
    places = log.places(count)
    targets = np.roll(places, count // 3).tolist()
    results = [kidnap(log, *pair) for pair in zip(places, targets, strict=True)]
    return {
        "kidnaps": count,
        "noticed_in_2_s": sum(int(seconds <= 2) for seconds, _ in results),
        "mended_in_10_m": sum(mended for _, mended in results),
    }
