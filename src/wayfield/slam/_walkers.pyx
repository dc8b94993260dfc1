# cython: legacy_implicit_noexcept=True
"""Which returns of one scan lie where another has seen clear through."""

cimport cython
from libc.math cimport INFINITY, M_PI, atan2, sqrt

cdef enum:
    SECTORS = 720

# A beam must have passed a point by this many metres, plus this share of its range.
cdef double PAST = 0.08, PAST_A_METRE = 0.02
# So must all beams within this many metres to either side, plus this many radians.
cdef double ASIDE = 0.05, ASIDE_A_METRE = 0.012
# Neighbouring returns this many metres apart, or this share of their range, are different things.
cdef double APART = 0.15, APART_A_METRE = 0.04
# Metres: what was seen through of a walker is at most this wide, and the rest at most this near.
cdef double WIDEST = 1.0, FLANK = 0.25
# The reach of a sector whose beams have no return. One without any beam has INFINITY.
cdef float NO_RETURN = 1e30


@cython.final
cdef class View:
    """The N × 2 `points` of a scan in beam order, and how far its lidar at x, y saw all round.

    `no_returns` are the directions of the beams that have none.
    """

    cdef readonly double stamp
    cdef const double[:, ::1] points
    cdef unsigned char[::1] is_walker
    cdef list found
    cdef double x, y
    cdef float reach[SECTORS]

    def __init__(self, const double[:, ::1] points, const double[:, ::1] no_returns,
                 double x, double y, double stamp):
        self.points, self.x, self.y, self.stamp = points, x, y, stamp
        self.is_walker = bytearray(points.shape[0] + 1)
        cdef Py_ssize_t i, sector
        for i in range(SECTORS):
            self.reach[i] = INFINITY
        for i in range(no_returns.shape[0]):
            sector = <Py_ssize_t>bearing(no_returns[i, 0], no_returns[i, 1]) % SECTORS
            self.reach[sector] = NO_RETURN
        for i in range(points.shape[0]):
            sector = <Py_ssize_t>bearing(points[i, 0] - x, points[i, 1] - y) % SECTORS
            self.reach[sector] = min(self.reach[sector], self.range_of(i))

    def walkers(self, View witness):
        """The points of each narrow thing that `witness` saw through. Each is given only once.

        Beams may pass either side of a thin leg, so a thing needs two returns.
        """
        cdef Py_ssize_t first = 0, last
        self.found = []
        while first < self.points.shape[0]:
            last = first
            if self.is_passed(first, witness):
                while self.touches(last, last + 1) and self.is_passed(last + 1, witness):
                    last += 1
                if last > first and self.gap(first, last) < WIDEST:
                    self.take(last, first, -1)
                    self.take(first, last, 1)
            first = last + 1
        return self.found

    cdef int take(self, Py_ssize_t i, Py_ssize_t end, int step) except -1:
        """The points up to `end`, and on over the flank, which beams only graze."""
        while (end - i) * step >= 0 or self.touches(i - step, i) and self.gap(end, i) < FLANK:
            if not self.is_walker[i]:
                self.is_walker[i] = True
                self.found.append((self.points[i, 0], self.points[i, 1]))
            i += step
        return 0

    cdef bint is_passed(self, Py_ssize_t i, View witness):
        """Whether the beams of `witness` passed a point on both sides, and none fell short.

        Dark things give no return from afar, so that shows nothing once the lidar has drawn away.
        """
        cdef double dx = self.points[i, 0] - witness.x, dy = self.points[i, 1] - witness.y
        cdef double away = sqrt(dx * dx + dy * dy), middle = bearing(dx, dy)
        cdef double half = min(ASIDE / max(away, ASIDE) + ASIDE_A_METRE, 1.0) * SECTORS / (2 * M_PI)
        cdef bint has_left = witness.stamp > self.stamp and away > self.range_of(i) + PAST
        cdef double least = away + PAST + PAST_A_METRE * away, reach
        cdef Py_ssize_t sector
        cdef int sides = 0
        for sector in range(<Py_ssize_t>(middle - half), <Py_ssize_t>(middle + half) + 1):
            reach = witness.reach[sector % SECTORS]
            if reach < least:
                return False
            if reach < (NO_RETURN if has_left else INFINITY):
                sides |= 1 if sector + 0.5 < middle else 2
        return sides == 3

    cdef inline bint touches(self, Py_ssize_t i, Py_ssize_t j):
        return (0 <= j < self.points.shape[0]
                and self.gap(i, j) <= max(APART, APART_A_METRE * self.range_of(i)))

    cdef inline double range_of(self, Py_ssize_t i):
        cdef double dx = self.points[i, 0] - self.x, dy = self.points[i, 1] - self.y
        return sqrt(dx * dx + dy * dy)

    cdef inline double gap(self, Py_ssize_t i, Py_ssize_t j):
        cdef double dx = self.points[i, 0] - self.points[j, 0]
        cdef double dy = self.points[i, 1] - self.points[j, 1]
        return sqrt(dx * dx + dy * dy)


cdef inline double bearing(double dx, double dy):
    """In sectors, and a whole turn on, so that those beside it are positive too."""
    return (atan2(dy, dx) / (2 * M_PI) + 1.5) * SECTORS
