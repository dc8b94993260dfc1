"""A trajectory's error. A trajectory is N stamps and N rows of x, y and yaw."""

from pathlib import Path

import numpy as np


def read_tum(path: Path) -> tuple[np.ndarray, np.ndarray]:
    rows = np.loadtxt(path, ndmin=2)
    return rows[:, 0], np.column_stack((rows[:, 1:3], 2 * np.arctan2(rows[:, 6], rows[:, 7])))


def poses_at(stamps, poses, wanted) -> np.ndarray:
    """The pose within 5 ms of each wanted time; NaN where there is none."""
    stamps, order = np.asarray(stamps), np.argsort(stamps, kind="stable")
    middles = (stamps[order][1:] + stamps[order][:-1]) / 2
    chosen = order[np.searchsorted(middles, wanted)]
    is_near = np.abs(stamps[chosen] - wanted) < 0.005
    return np.where(is_near[:, None], np.asarray(poses)[chosen], np.nan)


def errors(poses: np.ndarray, truths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Metres and degrees from each pose to its truth."""
    off = poses - truths
    return np.hypot(off[:, 0], off[:, 1]), np.degrees(
        abs((off[:, 2] + np.pi) % (2 * np.pi) - np.pi)
    )


def relation_errors(stamps, poses, relations: Path) -> tuple[np.ndarray, np.ndarray]:
    """Metres and degrees for each published pair of poses (Kümmerle et al. 2009) that it has."""
    rows = np.loadtxt(relations)
    first, second = (poses_at(stamps, poses, rows[:, column]) for column in (0, 1))
    (dx, dy, turn), cos, sin = (second - first).T, np.cos(first[:, 2]), np.sin(first[:, 2])
    motions = np.column_stack((cos * dx + sin * dy, cos * dy - sin * dx, turn))
    known = np.isfinite(turn)
    return errors(motions[known], rows[known][:, [2, 3, 7]])
