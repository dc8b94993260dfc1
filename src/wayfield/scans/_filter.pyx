# cython: legacy_implicit_noexcept=True
"""The scan filter's passes over the beams. In a `closed` scan the last is beside the first."""

from libc.math cimport INFINITY, NAN, fabs, isnan

# What is known of a beam. A return is NEAR enough to be the robot's own, or FAR, or a mixed beam.
# UNPROVEN is a direction that has never had a FAR return; NARROW is in a short run of NEAR ones.
cpdef enum:
    RETURNED = 1
    INSIDE = 2
    TOO_NEAR = 4
    NEAR = 8
    FAR = 16
    EMPTY = 32
    UNPROVEN = 64
    NARROW = 128

# Returns further apart than this many beams are no neighbours.
cdef Py_ssize_t REACH = 4
# Metres. No wall that a robot can pass is seen at a grazing angle nearer than this.
cdef double NEAREST_GRAZE = 0.6
# A post's outermost beams see past it now and then, or land up to this many metres behind it.
cdef Py_ssize_t FRINGE_BEAMS = 4
cdef double FRINGE = 0.1
# Metres. An empty run beside a return this near is more likely a shadow than a gap.
cdef float NEAR_RETURN = 4.0


def spell(const float[::1] given, float nearest, float range_min, float range_max,
          bint nan_is_zero, float[::1] ranges):
    """One spelling for each meaning, and "too near" as a return."""
    cdef Py_ssize_t beam
    cdef float value
    for beam in range(given.shape[0]):
        value = given[beam]
        if value == -INFINITY:
            value = max(range_min, nearest)
        elif value >= range_max:
            value = INFINITY
        elif value < nearest or (nan_is_zero and isnan(value)):
            value = 0
        ranges[beam] = value


def classify(const float[::1] given, const float[::1] ranges, const double[:, ::1] directions,
             double x, double y, double radius, float range_min, float body_range,
             unsigned char[::1] kinds):
    """Judge each beam of a lidar at (x, y) by itself. Returns whether any sees past the robot."""
    cdef Py_ssize_t beam
    cdef double reach, end_x, end_y
    cdef unsigned char kind
    cdef bint sees = False
    for beam in range(ranges.shape[0]):
        reach = ranges[beam]
        if 0 < reach < INFINITY:
            end_x, end_y = x + reach * directions[beam, 0], y + reach * directions[beam, 1]
            kind = INSIDE * (end_x * end_x + end_y * end_y < radius * radius)
            kind |= TOO_NEAR * (given[beam] < range_min)
            kind |= RETURNED | (NEAR if kind or reach <= body_range else FAR)
            sees |= not kind & INSIDE
        else:
            kind = 0 if isnan(reach) else EMPTY
            sees |= reach == INFINITY
        kinds[beam] = kind
    return sees


def drop_mixed(float[::1] ranges, unsigned char[::1] kinds, double tolerance, bint closed,
               Py_ssize_t[::1] beams, double[::1] reach):
    """Drop the beams that fell half on an edge, and so returned a range between its two sides.

    Those lie between a nearer and a farther neighbour, and continue neither surface. A wall seen at
    a grazing angle stays, since it continues itself. So does a thin leg, since nothing beside it is
    nearer. `beams` and `reach` are room for every return, and for two more at either end.
    """
    cdef Py_ssize_t index, other, count = 0, turn = ranges.shape[0] * (1 if closed else 3)
    cdef double own, low, high
    for index in range(ranges.shape[0]):
        if kinds[index] & RETURNED:
            beams[count + 2], reach[count + 2] = index, ranges[index]
            count += 1
    if count < 5:
        return
    for index in range(2):
        beams[index], reach[index] = beams[count + index] - turn, reach[count + index]
        other = count + 2 + index
        beams[other], reach[other] = beams[2 + index] + turn, reach[2 + index]
    for index in range(2, count + 2):
        own = low = high = reach[index]
        for other in range(index - 2, index + 3):
            if beams[index] - REACH <= beams[other] <= beams[index] + REACH:
                low, high = min(low, reach[other]), max(high, reach[other])
        if (low < own - tolerance and high > own + tolerance
                and not continues(&beams[index], &reach[index], -1, tolerance)
                and not continues(&beams[index], &reach[index], 1, tolerance)):
            ranges[beams[index]] = NAN
            kinds[beams[index]] &= ~FAR


def flag_unproven(unsigned char[::1] kinds, const Py_ssize_t[::1] bins, unsigned char[::1] is_open,
                  unsigned char[::1] misses):
    """Open the bins that have a far return, and flag the beams of those that are still shut."""
    cdef Py_ssize_t beam
    for beam in range(kinds.shape[0]):
        if kinds[beam] & FAR:
            is_open[bins[beam]], misses[bins[beam]] = True, 0
    for beam in range(kinds.shape[0]):
        kinds[beam] |= UNPROVEN * (not is_open[bins[beam]])


def flag_narrow(unsigned char[::1] kinds, int flag, double widest, bint closed):
    """Flag the beams that lie in a run of at most `widest` beams with `flag`."""
    cdef Py_ssize_t beam, before = 0, after = 0
    for beam in range(kinds.shape[0]):
        if kinds[beam] & flag:
            if beam >= after:
                before = run_end(kinds, beam, -1, flag, closed)
                after = run_end(kinds, beam, 1, flag, closed)
            kinds[beam] |= NARROW * (after - before - 1 <= widest)


def drop_body(float[::1] ranges, const unsigned char[::1] kinds, const Py_ssize_t[::1] bins,
              const unsigned char[::1] misses, int blind_misses, double widest, bint closed,
              bint learns, float[::1] given):
    """Drop the robot's own parts and their shadows, and mark what else reaches over the robot.

    `given` is a copy of the ranges.
    """
    cdef Py_ssize_t beam, other, place, count = ranges.shape[0], after = 0
    cdef unsigned char kind
    cdef bint in_shadow = False
    for beam in range(count):
        kind = kinds[beam]
        if learns and kind & EMPTY and kind & UNPROVEN and beam >= after:
            other = run_end(kinds, beam, -1, RETURNED, closed)
            after = run_end(kinds, beam, 1, RETURNED, closed)
            in_shadow = is_shadow(given, other, after, widest, closed)
        if kind & EMPTY and (misses[bins[beam]] >= blind_misses or (in_shadow and kind & UNPROVEN)):
            ranges[beam] = NAN
        elif kind & INSIDE and kind & NARROW:
            ranges[beam] = NAN
        elif kind & (INSIDE | TOO_NEAR):
            ranges[beam] = -INFINITY
    for beam in range(count):
        kind = kinds[beam]
        if kind & NEAR and (misses[bins[beam]] >= blind_misses
                            or (kind & UNPROVEN and kind & (NARROW | INSIDE))):
            for other in range(beam - FRINGE_BEAMS, beam + FRINGE_BEAMS + 1):
                place = wrapped(other, count)
                if ((closed or place == other) and kinds[place] & RETURNED
                        and given[place] <= given[beam] + FRINGE):
                    ranges[place] = NAN


cdef inline bint continues(const Py_ssize_t* beams, const double* reach, Py_ssize_t side,
                           double tolerance):
    """Whether a return lies on the surface of the two to one side of it."""
    cdef double expected = 1 / reach[side]
    # Along a straight surface, 1 / range is linear in the angle. Noise must not pass for a slope.
    if fabs(reach[side] - reach[2 * side]) > tolerance / 2 and reach[0] > NEAREST_GRAZE:
        expected += ((expected - 1 / reach[2 * side]) * (beams[0] - beams[side])
                     / (beams[side] - beams[2 * side]))
    return fabs(expected * reach[0] - 1) < tolerance * expected


cdef inline bint is_shadow(const float[::1] ranges, Py_ssize_t before, Py_ssize_t after,
                           double widest, bint closed):
    """Whether the gap between two returns is narrow, and one of them is near."""
    cdef Py_ssize_t count = ranges.shape[0]
    if after - before - 1 > min(widest, count - 1) or not (closed or 0 <= before < after < count):
        return False
    return min(ranges[wrapped(before, count)], ranges[wrapped(after, count)]) < NEAR_RETURN


cdef inline Py_ssize_t run_end(const unsigned char[::1] kinds, Py_ssize_t beam, Py_ssize_t step,
                               int flag, bint closed):
    """The first beam in the direction of `step` that differs from `beam` in `flag`."""
    cdef Py_ssize_t count = kinds.shape[0], last = beam + step * count
    cdef int value = kinds[beam] & flag
    while (beam != last and (closed or 0 <= beam < count)
           and kinds[wrapped(beam, count)] & flag == value):
        beam += step
    return beam


cdef inline Py_ssize_t wrapped(Py_ssize_t beam, Py_ssize_t count):
    return beam if 0 <= beam < count else (beam % count + count) % count
