# cython: legacy_implicit_noexcept=True
"""Surfels from a scan's points, and many surfels merged into few.

A surfel is a row of x, y and a unit normal that faces the lidar; (0, 0) where there is no line.
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free

# A normal is fitted to the points within this many metres, and to at least three.
cdef double WINDOW = 0.12
# They form a line if they scatter by less than this many metres, and this share of their spread.
cdef double SCATTER = 0.025, FLATNESS = 0.25
# Points that line up along the beam itself are mixed returns at an edge, and no surface.
cdef double GRAZING = 0.04


def extract(const double[:, ::1] points, double lidar_x, double lidar_y, double spacing,
            double max_range, double[:, ::1] out):
    """Average runs of points, in beam order, and fit their normals. Returns the count."""
    cdef Py_ssize_t i, count = 0, members = 0, low, high
    cdef double x, y, first_x = 0, first_y = 0
    with nogil:
        for i in range(points.shape[0]):
            x, y = points[i, 0], points[i, 1]
            if not squared(x - lidar_x, y - lidar_y) <= max_range * max_range:
                continue
            if members and squared(x - first_x, y - first_y) < spacing * spacing:
                members += 1
                out[count - 1, 0] += (x - out[count - 1, 0]) / members
                out[count - 1, 1] += (y - out[count - 1, 1]) / members
            else:
                first_x, first_y, members = x, y, 1
                out[count, 0], out[count, 1], out[count, 2], out[count, 3] = x, y, 0, 0
                count += 1
        for i in range(count):
            low, high = reach(&out[0, 0], i, -1, -1), reach(&out[0, 0], i, 1, count)
            # At the end of a wall, the line is on one side only.
            if not (fit(&out[0, 0], i, max(min(low, i - 1), 0), min(max(high, i + 1), count - 1),
                        lidar_x, lidar_y)
                    or fit(&out[0, 0], i, max(min(low, i - 2), 0), i, lidar_x, lidar_y)):
                fit(&out[0, 0], i, i, min(max(high, i + 2), count - 1), lidar_x, lidar_y)
    return count


cdef inline double squared(double x, double y) nogil:
    return x * x + y * y


cdef inline Py_ssize_t reach(double *rows, Py_ssize_t at, int step, Py_ssize_t end) nogil:
    cdef Py_ssize_t i = at + step
    while i != end and squared(rows[4 * i] - rows[4 * at],
                               rows[4 * i + 1] - rows[4 * at + 1]) < WINDOW * WINDOW:
        i += step
    return i - step


cdef bint fit(double *rows, Py_ssize_t at, Py_ssize_t low, Py_ssize_t high, double lidar_x,
              double lidar_y) nogil:
    """Give row `at` the normal of the rows from `low` to `high`, if they lie on a line."""
    cdef double sx = 0, sy = 0, xx = 0, xy = 0, yy = 0, x, y, share = 1.0 / (high - low + 1)
    cdef double gap, least, nx, ny, facing, length
    cdef Py_ssize_t i
    if high - low < 2:
        return False
    for i in range(low, high + 1):
        x, y = rows[4 * i] - rows[4 * at], rows[4 * i + 1] - rows[4 * at + 1]
        sx, sy, xx, xy, yy = sx + x, sy + y, xx + x * x, xy + x * y, yy + y * y
    sx, sy = sx * share, sy * share
    xx, xy, yy = xx * share - sx * sx, xy * share - sx * sy, yy * share - sy * sy
    gap = sqrt(squared(0.5 * (xx - yy), xy))
    least = 0.5 * (xx + yy) - gap
    if least > SCATTER * SCATTER or least >= FLATNESS * FLATNESS * (least + 2 * gap):
        return False
    # Beams pass along a surface in one direction. Among twigs they go to and fro.
    x, y = rows[4 * high] - rows[4 * low], rows[4 * high + 1] - rows[4 * low + 1]
    for i in range(low, high):
        if (rows[4 * i + 4] - rows[4 * i]) * x + (rows[4 * i + 5] - rows[4 * i + 1]) * y <= 0:
            return False
    # Two close points and a far one always lie on a line.
    if high - low == 2:
        x = squared(rows[4 * low] - rows[4 * low + 4], rows[4 * low + 1] - rows[4 * low + 5])
        y = squared(rows[4 * high] - rows[4 * low + 4], rows[4 * high + 1] - rows[4 * low + 5])
        if max(x, y) > 9 * min(x, y):
            return False
    if xx > yy:
        nx, ny = xy, least - xx
    else:
        nx, ny = least - yy, xy
    length = sqrt(squared(nx, ny))
    x, y = lidar_x - rows[4 * at], lidar_y - rows[4 * at + 1]
    facing = nx * x + ny * y
    if not fabs(facing) > GRAZING * length * sqrt(squared(x, y)):
        return False
    length = length if facing > 0 else -length
    rows[4 * at + 2], rows[4 * at + 3] = nx / length, ny / length
    return True


def place(const double[:, ::1] surfels, double x, double y, double cos, double sin,
          double[:, ::1] out):
    """Carry surfels into the frame in which their own has this pose."""
    cdef Py_ssize_t i
    for i in range(surfels.shape[0]):
        out[i, 0] = x + cos * surfels[i, 0] - sin * surfels[i, 1]
        out[i, 1] = y + sin * surfels[i, 0] + cos * surfels[i, 1]
        out[i, 2] = cos * surfels[i, 2] - sin * surfels[i, 3]
        out[i, 3] = sin * surfels[i, 2] + cos * surfels[i, 3]


def merge(const double[:, ::1] surfels, double size, double[:, ::1] out, double[::1] weights):
    """One surfel for each square of `size`, or two for the faces of a thin wall.

    `weights` gets the number that went into each. Returns the count.
    """
    cdef Py_ssize_t i, j, count = 0, slots = 16, slot
    cdef uint64_t key
    cdef double length, scale = 1 / size
    while slots < 2 * surfels.shape[0]:
        slots *= 2
    cdef int32_t *table = <int32_t *>calloc(slots, sizeof(int32_t))
    cdef uint64_t *keys = <uint64_t *>calloc(surfels.shape[0] + 1, sizeof(uint64_t))
    if table == NULL or keys == NULL:
        free(table)
        free(keys)
        raise MemoryError
    with nogil:
        for i in range(surfels.shape[0]):
            key = ((<uint64_t>whole(surfels[i, 0] * scale) << 32)
                   + <uint64_t>whole(surfels[i, 1] * scale))
            slot = ((key * 0x9E3779B97F4A7C15ULL) >> 33) & (slots - 1)
            while True:
                j = table[slot] - 1
                if j < 0:
                    j, count = count, count + 1
                    table[slot], keys[j], weights[j] = count, key, 0
                    out[j, 0] = out[j, 1] = out[j, 2] = out[j, 3] = 0
                    break
                if keys[j] == key and out[j, 2] * surfels[i, 2] + out[j, 3] * surfels[i, 3] > -0.5:
                    break
                slot = (slot + 1) & (slots - 1)
            weights[j] += 1
            out[j, 0] += surfels[i, 0]
            out[j, 1] += surfels[i, 1]
            out[j, 2] += surfels[i, 2]
            out[j, 3] += surfels[i, 3]
        for j in range(count):
            length = sqrt(squared(out[j, 2], out[j, 3]))
            # Normals that are missing or disagree leave a short sum.
            length = 1 / length if length > 0.45 * weights[j] else 0
            out[j, 0], out[j, 1] = out[j, 0] / weights[j], out[j, 1] / weights[j]
            out[j, 2], out[j, 3] = out[j, 2] * length, out[j, 3] * length
    free(table)
    free(keys)
    return count


cdef inline int64_t whole(double value) nogil:
    # Without SSE4.1, floor() is a call.
    cdef int64_t truncated = <int64_t>value
    return truncated - (value < truncated)
