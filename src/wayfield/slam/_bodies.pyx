# cython: legacy_implicit_noexcept=True
"""Cuts a scan's surfels into things, and leaves out those that may be bodies."""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy


def leave_out(const double[:, ::1] scan, double apart, double apart_a_metre, double widest,
              double[:, ::1] out):
    """Copy all things but the narrow ones that stand before a neighbour. Returns the count."""
    cdef Py_ssize_t total = scan.shape[0], first = 0, middle, last, count = 0
    cdef bint is_nearer, is_lone_wall
    for last in range(total):
        if last + 1 < total and gap(scan, last, last + 1) <= max(
                apart, apart_a_metre * reach(scan, last + 1)):
            continue
        middle = (first + last) // 2
        is_nearer = (stands_before(scan, first, middle, (first or total) - 1, apart)
                     or stands_before(scan, last, middle, (last + 1) % total, apart))
        is_lone_wall = first == last and (scan[first, 2] != 0 or scan[first, 3] != 0)
        if is_lone_wall or not (is_nearer and gap(scan, first, last) < widest):
            memcpy(&out[count, 0], &scan[first, 0], (last + 1 - first) * 4 * sizeof(double))
            count += last + 1 - first
        first = last + 1
    return count


cdef inline bint stands_before(const double[:, ::1] scan, Py_ssize_t end, Py_ssize_t middle,
                               Py_ssize_t neighbour, double apart):
    """A wall that a shadow has cut in two does not, since it goes on in a line."""
    cdef double nx = scan[middle, 2], ny = scan[middle, 3]
    cdef double aside = (nx * (scan[neighbour, 0] - scan[middle, 0])
                         + ny * (scan[neighbour, 1] - scan[middle, 1]))
    if (nx != 0 or ny != 0) and fabs(aside) < apart / 2:
        return False
    return reach(scan, end) < reach(scan, neighbour) - apart


cdef inline double reach(const double[:, ::1] scan, Py_ssize_t i):
    return sqrt(scan[i, 0] * scan[i, 0] + scan[i, 1] * scan[i, 1])


cdef inline double gap(const double[:, ::1] scan, Py_ssize_t i, Py_ssize_t j):
    cdef double dx = scan[i, 0] - scan[j, 0], dy = scan[i, 1] - scan[j, 1]
    return sqrt(dx * dx + dy * dy)
