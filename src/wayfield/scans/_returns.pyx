# cython: legacy_implicit_noexcept=True
"""Where the returns of a sweep lie."""

from libc.math cimport INFINITY, M_PI, cos, remainder, sin


def place(const float[::1] ranges, float range_min, float range_max,
          double complex lidar, const double complex[::1] directions, first, last,
          double bend, double[:, ::1] out):
    """The robot moves from the pose `first` to `last`. Returns how many are valid.

    It turns `bend` radians a sweep faster at the end than at the start.
    """
    cdef double x = first[0], y = first[1], yaw = first[2]
    cdef double dx = <double>last[0] - x, dy = <double>last[1] - y
    cdef double turn = remainder(<double>last[2] - yaw, 2 * M_PI)
    cdef Py_ssize_t beam, count = 0
    cdef double share = 1.0 / max(ranges.shape[0] - 1, 1), end_x, end_y
    cdef double step = (turn - bend * (1 - share) / 2) * share, gain = bend * share * share
    cdef double c = cos(yaw), s = sin(yaw), step_c = cos(step), step_s = sin(step)
    cdef double gain_c = cos(gain), gain_s = sin(gain)
    for beam in range(ranges.shape[0]):
        if 0 < ranges[beam] < INFINITY and range_min <= ranges[beam] <= range_max:
            end_x = lidar.real + ranges[beam] * directions[beam].real
            end_y = lidar.imag + ranges[beam] * directions[beam].imag
            out[count, 0] = x + dx * share * beam + c * end_x - s * end_y
            out[count, 1] = y + dy * share * beam + s * end_x + c * end_y
            count += 1
        c, s = c * step_c - s * step_s, s * step_c + c * step_s
        step_c, step_s = step_c * gain_c - step_s * gain_s, step_s * gain_c + step_c * gain_s
    return count
