# cython: legacy_implicit_noexcept=True
"""Each beam among its neighbours. The first and the last beam of a `closed` scan are neighbours."""

from libc.math cimport fabs

# Returns further apart than this many beams are no neighbours.
cdef Py_ssize_t REACH = 4
# Metres. No wall that a robot can pass is seen at a grazing angle nearer than this.
cdef double NEAREST_GRAZE = 0.6


def run_bounds(const unsigned char[::1] mask, bint closed, Py_ssize_t[::1] before,
               Py_ssize_t[::1] after):
    cdef Py_ssize_t count = mask.shape[0], beam, first = count, last = -1, bound
    for beam in range(count):
        if not mask[beam]:
            first, last = min(first, beam), beam
    closed = closed and last >= 0
    bound = last - count if closed else -1
    for beam in range(count):
        before[beam] = bound
        bound = bound if mask[beam] else beam
    bound = first + count if closed else count
    for beam in range(count - 1, -1, -1):
        after[beam] = bound
        bound = bound if mask[beam] else beam


def widen(const double[::1] values, Py_ssize_t beams, bint closed, double[::1] out):
    cdef Py_ssize_t count = values.shape[0], beam, other, place
    for beam in range(count):
        if values[beam] > 0:
            for other in range(beam - beams, beam + beams + 1):
                if closed or 0 <= other < count:
                    place = (other % count + count) % count
                    out[place] = max(out[place], values[beam])


def mixed(const Py_ssize_t[::1] beams, const double[::1] ranges, double tolerance,
          unsigned char[::1] out):
    """Judge all but two returns at either end. `beams` has the rising number of each one's beam."""
    cdef Py_ssize_t index, other
    cdef double own, low, high
    for index in range(2, beams.shape[0] - 2):
        own = low = high = ranges[index]
        for other in range(index - 2, index + 3):
            if beams[index] - REACH <= beams[other] <= beams[index] + REACH:
                low, high = min(low, ranges[other]), max(high, ranges[other])
        out[index - 2] = (low < own - tolerance and high > own + tolerance
                          and not continues(beams, ranges, index, -1, tolerance)
                          and not continues(beams, ranges, index, 1, tolerance))


cdef inline bint continues(const Py_ssize_t[::1] beams, const double[::1] ranges, Py_ssize_t index,
                           Py_ssize_t side, double tolerance) nogil:
    """Whether a return lies on the surface of the two to one side of it."""
    cdef Py_ssize_t inner = index + side, outer = index + 2 * side
    cdef double expected = 1 / ranges[inner]
    # Along a straight surface, 1 / range is linear in the angle. Noise must not pass for a slope.
    if fabs(ranges[inner] - ranges[outer]) > tolerance / 2 and ranges[index] > NEAREST_GRAZE:
        expected += ((expected - 1 / ranges[outer]) * (beams[index] - beams[inner])
                     / (beams[inner] - beams[outer]))
    return fabs(expected * ranges[index] - 1) < tolerance * expected
