"""Which of the floor round the robot has been seen, and when."""

import math

import numpy as np
from numpy.typing import NDArray

from wayfield.control import _seen
from wayfield.scans.beams import Mask
from wayfield.scans.compensation import Plane, pairs

# Cells by which the robot may leave the middle of the grid before that moves along.
_SLACK = 25


class SeenSpace:
    """A grid in the odometry frame that covers `reach` metres round the robot."""

    def __init__(self, reach: float, cell: float) -> None:
        self.reach, self.cell = reach, cell
        self._half = math.ceil(reach / cell) + _SLACK + 3
        self._times = np.full((2 * self._half, 2 * self._half), -math.inf)
        self._border = np.empty((self._times.size, 2))
        self._corner = 0j

    def centre_on(self, place: complex) -> None:
        offset = self._in_cells(place) - self._half * (1 + 1j)
        if max(abs(offset.real), abs(offset.imag)) <= _SLACK:
            return
        dx, dy, size = round(offset.real), round(offset.imag), len(self._times)
        times = np.full_like(self._times, -math.inf)
        if max(abs(dx), abs(dy)) < size:
            kept = self._times[max(dy, 0) : size + min(dy, 0), max(dx, 0) : size + min(dx, 0)]
            times[max(-dy, 0) : size - max(dy, 0), max(-dx, 0) : size - max(dx, 0)] = kept
        self._times, self._corner = times, self._corner + complex(dx, dy) * self.cell

    def mark_rays(
        self,
        origins: Plane,
        directions: Plane,
        lengths: NDArray[np.float64],
        joined: Mask,
        time: float,
    ) -> None:
        """The wedge between a ray and the next is seen too, where the two are `joined`."""
        _seen.mark_rays(
            self._times,
            pairs((origins - self._corner) / self.cell),
            pairs(directions),
            np.minimum(lengths, self.reach) / self.cell,
            joined.view(np.uint8),
            time,
        )

    def mark_disc(self, centre: complex, radius: float, time: float) -> None:
        at = self._in_cells(centre)
        _seen.mark_disc(self._times, at.real, at.imag, radius / self.cell, time)

    def forget(self, points: Plane) -> None:
        cells = pairs((points - self._corner) / self.cell)
        inside = ((cells >= 0) & (cells < len(self._times))).all(axis=1)
        columns, rows = cells[inside].astype(np.intp).T
        self._times[rows, columns] = -math.inf

    def border(self, centre: complex, reach: float, since: float) -> Plane:
        """Where the floor that was seen after `since` ends."""
        at, out = self._in_cells(centre), self._border
        count = _seen.border(self._times, at.real, at.imag, reach / self.cell, since, out)
        return np.asarray(out[:count].view(np.complex128)[:, 0] * self.cell + self._corner)

    def surrounds(self, points: Plane, margin: int, since: float) -> Mask:
        """Whether each point, and `margin` cells round it, were seen after `since`."""
        found = np.empty(len(points), dtype=np.uint8)
        cells = pairs((points - self._corner) / self.cell)
        _seen.surrounded(self._times, cells, margin, since, found)
        return found.view(np.bool_)

    def _in_cells(self, place: complex) -> complex:
        return (place - self._corner) / self.cell
