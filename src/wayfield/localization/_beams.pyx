# cython: legacy_implicit_noexcept=True
"""Follows beams through a map, to tell those that end on a wall from those that pass one."""

from libc.math cimport INFINITY, cos, fabs, sin, sqrt
from libc.stdint cimport uint8_t

cdef enum:
    WALL = 1
    UNMAPPED = 2
    NEAR_FACE = 4


def classify(const uint8_t[:, ::1] flags, const double[:, ::1] ends, double lidar_x,
             double lidar_y, double x, double y, double yaw, double scale, double slack,
             double width):
    """Count the beams that pass a wall, that pass one and end on another, and that end unmapped.

    `ends` and the lidar are in metres on the robot, and `scale` is cells a metre; the rest is in
    cells. A beam passes through if walls stop it more than `slack` before its end, and also the
    beams `width` to each side of it: one that grazes a wall or a table's leg does not.
    """
    cdef Py_ssize_t i, through = 0, glazed = 0, unmapped = 0
    cdef double c = scale * cos(yaw), s = scale * sin(yaw), dx, dy, length, end_x, end_y
    cdef double from_x = x + c * lidar_x - s * lidar_y, from_y = y + s * lidar_x + c * lidar_y
    cdef uint8_t end
    for i in range(ends.shape[0]):
        end_x, end_y = x + c * ends[i, 0] - s * ends[i, 1], y + s * ends[i, 0] + c * ends[i, 1]
        dx, dy = end_x - from_x, end_y - from_y
        length = sqrt(dx * dx + dy * dy)
        end = UNMAPPED
        if 0 <= end_x < flags.shape[1] and 0 <= end_y < flags.shape[0]:
            end = flags[<Py_ssize_t>end_y, <Py_ssize_t>end_x]
        dx, dy, length = dx / max(length, 1e-9), dy / max(length, 1e-9), length - slack
        if (is_stopped(flags, from_x, from_y, dx, dy, length)
                and is_stopped(flags, from_x - width * dy, from_y + width * dx, dx, dy, length)
                and is_stopped(flags, from_x + width * dy, from_y - width * dx, dx, dy, length)):
            if end & NEAR_FACE:
                glazed += 1
            else:
                through += 1
        elif end & UNMAPPED and not end & NEAR_FACE:
            unmapped += 1
    return through, glazed, unmapped


cdef inline bint is_stopped(const uint8_t[:, ::1] flags, double x, double y, double dx, double dy,
                            double length) nogil:
    """Walk cell by cell (Amanatides and Woo 1987). A ray from beyond the edge is not stopped."""
    if not (0 <= x < flags.shape[1] and 0 <= y < flags.shape[0]):
        return False
    cdef Py_ssize_t column = <Py_ssize_t>x, row = <Py_ssize_t>y
    cdef Py_ssize_t right = 1 if dx > 0 else -1, up = 1 if dy > 0 else -1
    cdef double across = 1 / fabs(dx) if dx else INFINITY, down = 1 / fabs(dy) if dy else INFINITY
    cdef double next_x = across * fabs(column + (dx > 0) - x) if dx else INFINITY
    cdef double next_y = down * fabs(row + (dy > 0) - y) if dy else INFINITY
    while min(next_x, next_y) < length:
        if next_x < next_y:
            column, next_x = column + right, next_x + across
        else:
            row, next_y = row + up, next_y + down
        if <size_t>column >= <size_t>flags.shape[1] or <size_t>row >= <size_t>flags.shape[0]:
            return False
        if flags[row, column] & WALL:
            return True
    return False
