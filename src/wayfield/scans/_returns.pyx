# cython: legacy_implicit_noexcept=True
"""Where the returns of a sweep lie."""

from libc.math cimport INFINITY, cos, sin


def place(const float[::1] ranges, float range_min, float range_max,
          const double[:, ::1] directions, double lidar_x, double lidar_y, double x, double y,
          double yaw, double dx, double dy, double turn, double[:, ::1] out):
    """The robot moves evenly from (x, y, yaw) by (dx, dy, turn). Returns how many are valid."""
    cdef Py_ssize_t beam, count = 0
    cdef double share = 1.0 / max(ranges.shape[0] - 1, 1), end_x, end_y
    cdef double c = cos(yaw), s = sin(yaw), step_c = cos(turn * share), step_s = sin(turn * share)
    for beam in range(ranges.shape[0]):
        if 0 < ranges[beam] < INFINITY and range_min <= ranges[beam] <= range_max:
            end_x = lidar_x + ranges[beam] * directions[beam, 0]
            end_y = lidar_y + ranges[beam] * directions[beam, 1]
            out[count, 0] = x + dx * share * beam + c * end_x - s * end_y
            out[count, 1] = y + dy * share * beam + s * end_x + c * end_y
            count += 1
        c, s = c * step_c - s * step_s, s * step_c + c * step_s
    return count
