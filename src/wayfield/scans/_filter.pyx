# cython: legacy_implicit_noexcept=True
"""The scan filter's passes over the beams. In a `closed` scan the last is beside the first."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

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


@cython.final
cdef class Beams:
    """One lidar's beams. It holds their arrays, which take longer to pass than a pass takes.

    `kinds` has the flags of the last scan. `is_open` and `misses` are by each beam's bin.
    """

    cdef const double[:, ::1] directions
    cdef const Py_ssize_t[::1] bins
    cdef unsigned char[::1] kinds, is_open, misses
    cdef float[::1] ranges
    cdef float *spelled
    cdef Py_ssize_t *returns
    cdef double *reach
    cdef double widest
    cdef bint closed

    def __cinit__(self, const double[:, ::1] directions, const Py_ssize_t[::1] bins,
                  unsigned char[::1] kinds, unsigned char[::1] is_open, unsigned char[::1] misses,
                  double widest, bint closed):
        self.directions, self.bins, self.kinds = directions, bins, kinds
        self.is_open, self.misses, self.widest, self.closed = is_open, misses, widest, closed
        self.spelled = <float *>malloc(bins.shape[0] * sizeof(float))
        self.returns = <Py_ssize_t *>malloc((bins.shape[0] + 4) * sizeof(Py_ssize_t))
        self.reach = <double *>malloc((bins.shape[0] + 4) * sizeof(double))
        if not (self.spelled and self.returns and self.reach):
            raise MemoryError

    def __dealloc__(self):
        free(self.spelled)
        free(self.returns)
        free(self.reach)

    def judge(self, const float[::1] given, float[::1] ranges, float nearest, float range_min,
              float range_max, bint nan_is_zero, double x, double y, double radius,
              float body_range, double edge_tolerance):
        """Begin to filter `given` into `ranges`, unless no beam sees past the robot."""
        spell(given, nearest, range_min, min(range_max, <float>1e30), nan_is_zero, ranges)
        if not classify(given, ranges, self.directions, x, y, radius, range_min, body_range,
                        self.kinds):
            return False
        self.ranges = ranges
        memcpy(self.spelled, &ranges[0], ranges.shape[0] * sizeof(float))
        if edge_tolerance:
            drop_mixed(ranges, self.kinds, edge_tolerance, self.closed, self.returns, self.reach)
        flag_unproven(self.kinds, self.bins, self.is_open, self.misses)
        flag_narrow(self.kinds, NEAR, self.widest, self.closed)
        return True

    def finish(self, int blind_misses, bint learns):
        """Take the robot's own body out of those `ranges`."""
        drop_body(self.ranges, self.kinds, self.bins, self.misses, blind_misses, self.widest,
                  self.closed, learns, self.spelled)

    def count_misses(self, double[::1] returned_at, Py_ssize_t heading, double odometer,
                     double parallax, bint on_the_spot, int blind_misses):
        """Count a miss for each bin that shows nothing where a return came within `parallax`.

        `returned_at` is the odometer's reading at the last return from each bin of the world, in
        which the robot's `heading` is given too. This scan's returns go into it.
        """
        cdef Py_ssize_t beam, place, count = self.kinds.shape[0], bins = returned_at.shape[0]
        cdef Py_ssize_t half_a_beam = min(bins // (2 * count), 2)
        cdef unsigned char kind
        heading = wrapped(heading, bins)
        # The top bit of `misses` marks a bin for the moment, since several beams may share it.
        for beam in range(count):
            kind, place = self.kinds[beam], self.bins[beam]
            if kind & EMPTY or (on_the_spot and kind & NEAR and kind & (NARROW | UNPROVEN)):
                if odometer - returned_at[wrapped(place + heading, bins)] < parallax:
                    self.misses[place] |= 128
        for place in range(bins):
            self.misses[place] = min((self.misses[place] & 127) + (self.misses[place] >> 7),
                                     blind_misses)
            self.is_open[place] &= self.misses[place] != blind_misses
        for beam in range(count):
            if self.kinds[beam] & FAR:
                for place in range(-half_a_beam, half_a_beam + 1):
                    returned_at[wrapped(self.bins[beam] + heading + place, bins)] = odometer


cdef void spell(const float[::1] given, float nearest, float range_min, float range_max,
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


cdef bint classify(const float[::1] given, const float[::1] ranges,
                   const double[:, ::1] directions, double x, double y, double radius,
                   float range_min, float body_range, unsigned char[::1] kinds):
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


cdef void drop_mixed(float[::1] ranges, unsigned char[::1] kinds, double tolerance, bint closed,
                     Py_ssize_t *beams, double *reach):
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


cdef void flag_unproven(unsigned char[::1] kinds, const Py_ssize_t[::1] bins,
                        unsigned char[::1] is_open, unsigned char[::1] misses):
    """Open the bins that have a far return, and flag the beams of those that are still shut."""
    cdef Py_ssize_t beam
    for beam in range(kinds.shape[0]):
        if kinds[beam] & FAR:
            is_open[bins[beam]], misses[bins[beam]] = True, 0
    for beam in range(kinds.shape[0]):
        kinds[beam] |= UNPROVEN * (not is_open[bins[beam]])


cpdef void flag_narrow(unsigned char[::1] kinds, int flag, double widest, bint closed):
    """Flag the beams that lie in a run of at most `widest` beams with `flag`."""
    cdef Py_ssize_t beam, before = 0, after = 0
    for beam in range(kinds.shape[0]):
        if kinds[beam] & flag:
            if beam >= after:
                before = run_end(kinds, beam, -1, flag, closed)
                after = run_end(kinds, beam, 1, flag, closed)
            kinds[beam] |= NARROW * (after - before - 1 <= widest)


cdef void drop_body(float[::1] ranges, const unsigned char[::1] kinds, const Py_ssize_t[::1] bins,
                    const unsigned char[::1] misses, int blind_misses, double widest, bint closed,
                    bint learns, const float *given):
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
            in_shadow = is_shadow(given, count, other, after, widest, closed)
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


cdef inline bint is_shadow(const float *ranges, Py_ssize_t count, Py_ssize_t before,
                           Py_ssize_t after, double widest, bint closed):
    """Whether the gap between two returns is narrow, and one of them is near."""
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
    """The same beam within one turn. Dividing would take longer."""
    while beam >= count:
        beam -= count
    while beam < 0:
        beam += count
    return beam
