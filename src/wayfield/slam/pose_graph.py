"""A graph of poses and of measured motions between them, and its least-squares optimum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, identity
from scipy.sparse.linalg import splu

from wayfield.geometry import Pose2D

Floats = NDArray[np.float64]


class Edge(NamedTuple):
    """The pose of `end` as seen from `start`, with a 3 × 3 information along the axes of `end`."""

    start: int
    end: int
    motion: Pose2D
    information: Floats
    is_loop: bool = False


class Optimum(NamedTuple):
    """N × 3 poses, and each edge's χ² there."""

    poses: Floats
    chi2: Floats


def optimize(
    poses: Floats,
    edges: Sequence[Edge],
    *,
    robust_chi2: float = np.inf,
    tolerance: float = 1e-4,
    most_steps: int = 100,
) -> Optimum:
    """Gauss-Newton (Grisetti et al. 2010), damped when a step fails. The first pose stays put.

    A loop whose χ² is over `robust_chi2` counts less and less, by Cauchy's kernel. It ends when
    a step gains less than `tolerance` of the cost.
    """
    poses = np.array(poses, dtype=np.float64)
    if not edges:
        return Optimum(poses, np.empty(0))
    problem = _Problem(len(poses), edges, robust_chi2)
    errors, chi2, cost = problem.evaluate(poses)
    damping = 1e-9
    for _ in range(most_steps):
        trial = poses.copy()
        trial[1:] -= problem.step(poses, errors, chi2, damping)
        trial[:, 2] = _wrapped(trial[:, 2])
        outcome = problem.evaluate(trial)
        gain = cost - outcome[2]
        if gain > 0:
            poses, (errors, chi2, cost) = trial, outcome
        if abs(gain) <= tolerance * (cost + 1):
            break
        damping = max(damping / 10, 1e-9) if gain > 0 else max(damping * 10, 1e-4)
    return Optimum(poses, chi2)


class _Problem:
    """The edges as arrays, and where their blocks go in the normal equations."""

    def __init__(self, count: int, edges: Sequence[Edge], robust_chi2: float) -> None:
        starts, ends, motions, informations, loops = zip(*edges, strict=True)
        self._start, self._end = np.array(starts), np.array(ends)
        self._motion, self._information = np.array(motions), np.array(informations)
        self._width = np.where(loops, min(robust_chi2, 1e30), 1e30)
        self._size = 3 * count
        nodes = np.column_stack((self._start, self._end))
        self._unknowns = (3 * nodes[:, :, None] + np.arange(3)).reshape(-1, 6)
        rows, columns = np.repeat(self._unknowns, 6, axis=1), np.tile(self._unknowns, 6)
        self._free = ((rows >= 3) & (columns >= 3)).ravel()
        self._places = rows.ravel()[self._free] - 3, columns.ravel()[self._free] - 3

    def evaluate(self, poses: Floats) -> tuple[Floats, Floats, float]:
        """Each edge's error and χ², and the robust cost of all."""
        start, end, motion = poses[self._start], poses[self._end], self._motion
        seen = _complex(end - start) * np.exp(-1j * start[:, 2])
        off = (seen - _complex(motion)) * np.exp(-1j * motion[:, 2])
        errors = np.column_stack((off.real, off.imag, _wrapped((end - start - motion)[:, 2])))
        chi2 = np.einsum("ni,nij,nj->n", errors, self._information, errors)
        return errors, chi2, float((self._width * np.log1p(chi2 / self._width)).sum())

    def step(self, poses: Floats, errors: Floats, chi2: Floats, damping: float) -> Floats:
        start, end = poses[self._start], poses[self._end]
        turn = np.exp(-1j * (start[:, 2] + self._motion[:, 2]))
        swing = -1j * turn * _complex(end - start)
        jacobians = np.zeros((len(errors), 3, 6))
        for column, slope in enumerate((-turn, -1j * turn, swing, turn, 1j * turn)):
            jacobians[:, 0, column], jacobians[:, 1, column] = slope.real, slope.imag
        jacobians[:, 2, 2], jacobians[:, 2, 5] = -1, 1
        weights = 1 / (1 + chi2 / self._width)
        weighted = jacobians.transpose(0, 2, 1) @ (self._information * weights[:, None, None])
        pulls = (weighted @ errors[:, :, None]).ravel()
        gradient = np.bincount(self._unknowns.ravel(), pulls, self._size)[3:]
        blocks, size = (weighted @ jacobians).ravel()[self._free], self._size - 3
        hessian = csc_matrix((blocks, self._places), shape=(size, size))
        factors = splu(
            hessian + damping * identity(size, format="csc"),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
        return np.asarray(factors.solve(gradient).reshape(-1, 3))


def _complex(rows: Floats) -> NDArray[np.complex128]:
    return np.asarray(rows[:, 0] + 1j * rows[:, 1])


def _wrapped(angles: Floats) -> Floats:
    return np.asarray((angles + np.pi) % (2 * np.pi) - np.pi)
