# cython: legacy_implicit_noexcept=True
"""Shortens a tour by 2-opt and Or-opt. Its first and last stops stay where they are."""

from libc.stdint cimport int32_t

# Metres that a move must save, so that rounding cannot make the search go round.
cdef double WORTH = 1e-3


cdef inline void reverse(int32_t *tour, Py_ssize_t first, Py_ssize_t last) nogil:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        first, last = first + 1, last - 1


cdef bint improve(const double[:, ::1] way, int32_t *tour, Py_ssize_t count) nogil:
    """Make the first move that pays: turn a stretch round, or put it further on, either way round.

    A stretch moves back when the one before it moves on.
    """
    cdef Py_ssize_t i, j, k, before, first, last, after
    cdef double saved, forwards, backwards
    for i in range(1, count - 1):
        for j in range(i, count - 1):
            before, first, last, after = tour[i - 1], tour[i], tour[j], tour[j + 1]
            saved = way[before, first] + way[last, after] - WORTH
            if way[before, last] + way[first, after] < saved:
                reverse(tour, i, j)
                return True
            saved -= way[before, after]
            for k in range(j + 1, count - 1):
                forwards = way[tour[k], first] + way[last, tour[k + 1]]
                backwards = way[tour[k], last] + way[first, tour[k + 1]]
                if min(forwards, backwards) - way[tour[k], tour[k + 1]] < saved:
                    if forwards < backwards:
                        reverse(tour, i, j)
                    reverse(tour, j + 1, k)
                    reverse(tour, i, k)
                    return True
    return False


def shorten(const double[:, ::1] way, int32_t[::1] tour):
    """`way` holds the distances between stops, and must be symmetric."""
    with nogil:
        while improve(way, &tour[0], tour.shape[0]):
            pass
