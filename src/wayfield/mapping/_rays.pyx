# cython: legacy_implicit_noexcept=True
"""Traces scans into log-odds cells.

A cell is an int32: its log-odds in thousandths, which is its low half read as an int16, plus the
stamp of the last scan that changed it, a multiple of 2¹⁶. So of two values for a cell, the one with
the newer stamp is the larger, and "once a scan" needs no branch. A scan has two stamps, and
its hits get the later and odd one, which tells that a cell was last seen occupied.
"""

cimport cython
from libc.math cimport INFINITY, cos, sin
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.stdlib cimport free, realloc

cdef enum:
    STAMP_STEP = 1 << 16
    LAST_STAMP = 0x7FFE << 16

cdef enum Kind:
    # The last two have no return. A ZERO may be a failed beam, or something too near to measure.
    HIT, CLEAR, NO_RETURN, ZERO

cdef struct Ray:
    int64_t x0, y0, x1, y1
    Kind kind
    # As a line: its steps along the longer axis, its slope as a 32-bit fraction, and the offsets in
    # memory of one step along each axis. `major` is 0 for a ray that needs care.
    int64_t steps, slope, major, minor


cdef inline int32_t lowered(int32_t cell, int32_t stamp_less_miss, int32_t least) nogil:
    """A cell after a miss. One that has this scan's stamp already is the larger, and stays."""
    return max(max(<int16_t>cell + stamp_less_miss, least), cell)


cdef inline int32_t last_hit(int32_t cell) nogil:
    """STAMP_STEP if the cell's last change was a hit, and otherwise 0."""
    return (cell - <int16_t>cell) & STAMP_STEP


cdef inline int64_t floored(double value) nogil:
    # Without SSE4.1, floor() is a call.
    cdef int64_t whole = <int64_t>value
    return whole - (value < whole)


@cython.final
cdef class Tracer:
    """`aim` works out a scan's rays and their bounds; `trace` writes them into the cells."""

    cdef int32_t[:, ::1] cells
    cdef int64_t left, bottom, rim
    cdef int32_t hit, miss, limit, occupied, stamp
    cdef double resolution, max_range, no_return_range, first_angle, angle_step
    cdef Py_ssize_t no_return_run, beam_count, ray_count
    cdef double *directions
    cdef Ray *rays
    cdef readonly int64_t low_x, low_y, high_x, high_y
    cdef int64_t traced[4]
    cdef bint has_traced

    def __init__(self, int hit, int miss, int limit, int occupied, double resolution,
                 double max_range, double no_return_range, Py_ssize_t no_return_run):
        self.hit, self.miss, self.limit, self.occupied = hit, miss, limit, occupied
        self.resolution, self.max_range = resolution, max_range
        self.no_return_range, self.no_return_run = no_return_range, no_return_run

    def __dealloc__(self):
        free(self.directions)
        free(self.rays)

    def attach(self, int32_t[:, ::1] cells, int64_t left, int64_t bottom, int64_t rim):
        """Use `cells`, whose first is world cell (left, bottom). A `rim` is never changed."""
        self.cells, self.left, self.bottom, self.rim = cells, left, bottom, rim

    cdef int tabulate(self, Py_ssize_t count, double first, double step) except -1:
        cdef double *directions = <double *>realloc(self.directions, 2 * count * sizeof(double))
        if directions != NULL:
            self.directions = directions
        cdef Ray *rays = <Ray *>realloc(self.rays, count * sizeof(Ray))
        if rays != NULL:
            self.rays = rays
        if directions == NULL or rays == NULL:
            self.beam_count = self.ray_count = 0
            raise MemoryError
        cdef Py_ssize_t beam
        for beam in range(count):
            directions[2 * beam] = cos(first + beam * step)
            directions[2 * beam + 1] = sin(first + beam * step)
        self.beam_count, self.first_angle, self.angle_step = count, first, step
        return 0

    def aim(self, const float[::1] ranges, double first_angle, double angle_step, float range_min,
            float range_max, double x, double y, double xx, double xy, double yx, double yy,
            double move_x, double move_y, double turn, bint zero_is_no_return):
        """Return the number of rays. (xx, xy; yx, yy) takes the sensor's plane to the world's.

        The sensor moves and turns evenly from the first beam to the last.
        """
        cdef Py_ssize_t count = ranges.shape[0], beam, run_start = 0, run_end = 0
        if count != self.beam_count or first_angle != self.first_angle \
                or angle_step != self.angle_step:
            self.tabulate(count, first_angle, angle_step)
        cdef double share = 1.0 / max(count - 1, 1), length, along, across, from_x, from_y
        cdef double spin_cos = cos(turn * share), spin_sin = sin(turn * share)
        cdef double open_range = min(self.no_return_range, self.max_range, <double>range_max)
        cdef double scale = 1 / self.resolution
        cdef Ray *ray = self.rays
        cdef int64_t low_x = floored(x * scale), low_y = floored(y * scale)
        cdef int64_t high_x = low_x, high_y = low_y
        with nogil:
            for beam in range(count):
                if turn != 0 and beam:
                    xx, yx = spin_cos * xx - spin_sin * yx, spin_sin * xx + spin_cos * yx
                    xy, yy = spin_cos * xy - spin_sin * yy, spin_sin * xy + spin_cos * yy
                length = ranges[beam]
                if length == INFINITY or (length == 0 and zero_is_no_return):
                    if beam >= run_end:
                        run_start = run_end = beam
                        while run_end < count and ranges[run_end] == length:
                            run_end += 1
                    if run_end - run_start < self.no_return_run or open_range <= 0:
                        continue
                    ray.kind, length = (ZERO if length == 0 else NO_RETURN), open_range
                elif not (length > 0 and range_min <= length <= range_max):
                    continue
                elif length > self.max_range:
                    ray.kind, length = CLEAR, self.max_range
                else:
                    ray.kind = HIT
                along = length * self.directions[2 * beam]
                across = length * self.directions[2 * beam + 1]
                from_x, from_y = x + move_x * share * beam, y + move_y * share * beam
                ray.x0, ray.y0 = floored(from_x * scale), floored(from_y * scale)
                ray.x1 = floored((from_x + xx * along + xy * across) * scale)
                ray.y1 = floored((from_y + yx * along + yy * across) * scale)
                low_x, high_x = min(low_x, ray.x0, ray.x1), max(high_x, ray.x0, ray.x1)
                low_y, high_y = min(low_y, ray.y0, ray.y1), max(high_y, ray.y0, ray.y1)
                ray += 1
        self.low_x, self.low_y, self.high_x, self.high_y = low_x, low_y, high_x + 1, high_y + 1
        self.ray_count = ray - self.rays
        return self.ray_count

    def trace(self):
        """Hits go first, so that a hit beats a miss. Whatever lies outside the cells is cut off."""
        cdef Py_ssize_t index, span
        cdef int64_t first
        cdef Ray *ray
        with nogil:
            self.note_traced()
            self.next_stamp()
            for index in range(self.ray_count):
                self.mark(self.rays + index)
            for index in range(self.ray_count):
                ray = self.rays + index
                if ray.major:
                    # Each ray leans on two that are further apart, and those on others in turn.
                    span, first = index & -index, 0
                    if 0 < span < 16 and index + span < self.ray_count:
                        first = shared_steps(ray - span, ray, ray + span)
                    self.clear(ray, first)
                elif ray.kind < NO_RETURN:
                    self.clear_carefully(ray)
            for index in range(self.ray_count):
                if self.rays[index].kind >= NO_RETURN:
                    self.clear_carefully(self.rays + index)

    def retract(self, const double[:, ::1] points):
        """Turn a hit into a miss in each cell under the points, unless no beam has been there."""
        cdef Py_ssize_t index
        cdef int64_t x, y
        cdef double scale = 1 / self.resolution
        cdef int32_t *cell
        self.next_stamp()
        for index in range(points.shape[0]):
            x, y = floored(points[index, 0] * scale), floored(points[index, 1] * scale)
            if self.inside(x, y) and self.cell(x, y)[0]:
                cell = self.cell(x, y)
                cell[0] = lowered(cell[0], self.stamp - self.hit - self.miss,
                                  self.stamp - self.limit)
                self.low_x, self.low_y, self.high_x, self.high_y = x, y, x + 1, y + 1
                self.note_traced()

    def take_traced(self):
        """Left, bottom, right and top of all rays since the last call; None if there were none."""
        had_traced, self.has_traced = self.has_traced, False
        return tuple(self.traced) if had_traced else None

    cdef inline void note_traced(self) nogil:
        cdef int64_t *box = self.traced
        if not self.has_traced:
            box[0], box[1], box[2], box[3] = self.low_x, self.low_y, self.high_x, self.high_y
        box[0], box[1] = min(box[0], self.low_x), min(box[1], self.low_y)
        box[2], box[3] = max(box[2], self.high_x), max(box[3], self.high_y)
        self.has_traced = True

    cdef inline void mark(self, Ray *ray) nogil:
        """Add a ray's hit, and work out its line."""
        cdef int64_t dx = ray.x1 - ray.x0, dy = ray.y1 - ray.y0, width = self.cells.shape[1]
        cdef int32_t *cell
        ray.major, ray.minor = (1 if dx > 0 else -1), (width if dy > 0 else -width)
        dx, dy = max(dx, -dx), max(dy, -dy)
        if dy > dx:
            dx, dy, ray.major, ray.minor = dy, dx, ray.minor, ray.major
        # Rounded up, which gives exactly Bresenham's cells for up to 2¹⁵ steps.
        ray.steps, ray.slope = dx, <int64_t>(dy * 4294967296.0 / max(dx, 1)) + 1
        if ray.kind == HIT and self.inside(ray.x1, ray.y1):
            cell = self.cell(ray.x1, ray.y1)
            if cell[0] < self.stamp - self.limit:
                cell[0] = self.stamp + STAMP_STEP + min(<int16_t>cell[0] + self.hit, self.limit)
        if ray.kind >= NO_RETURN or not (self.inside(ray.x0, ray.y0)
                                         and self.inside(ray.x1, ray.y1)):
            ray.major = 0

    cdef void next_stamp(self) nogil:
        cdef Py_ssize_t row, column
        if self.stamp == LAST_STAMP:
            self.stamp = 0
            for row in range(self.cells.shape[0]):
                for column in range(self.cells.shape[1]):
                    # Only a write would give an untouched page its memory.
                    if self.cells[row, column]:
                        self.cells[row, column] = (<int16_t>self.cells[row, column]
                                                   + last_hit(self.cells[row, column]))
        self.stamp += 2 * STAMP_STEP

    cdef inline bint inside(self, int64_t x, int64_t y) nogil:
        return (self.rim <= x - self.left < self.cells.shape[1] - self.rim
                and self.rim <= y - self.bottom < self.cells.shape[0] - self.rim)

    cdef inline int32_t *cell(self, int64_t x, int64_t y) nogil:
        return &self.cells[y - self.bottom, x - self.left]

    cdef inline void clear(self, Ray *ray, int64_t first) nogil:
        """Bresenham's line from step `first` on, with a fraction for the error: no branches."""
        cdef int64_t major = ray.major, minor = ray.minor, slope = ray.slope
        cdef int64_t drift = first * slope + (<int64_t>1 << 31)
        cdef int32_t stamp_less_miss = self.stamp - self.miss, least = self.stamp - self.limit
        cdef int32_t *line = self.cell(ray.x0, ray.y0) + first * major
        cdef int32_t *cell
        cdef int32_t *end = line + (ray.steps + 1 - first) * major
        while line != end:
            cell = line + (drift >> 32) * minor
            cell[0] = lowered(cell[0], stamp_less_miss, least)
            line += major
            drift += slope

    cdef void clear_carefully(self, Ray *ray) nogil:
        """The same line, which stops at the edge and, without a return, at the first wall."""
        cdef int64_t dx = ray.x1 - ray.x0, dy = ray.y1 - ray.y0
        cdef int64_t sign_x = 1 if dx > 0 else -1, sign_y = 1 if dy > 0 else -1
        cdef int64_t steps = ray.steps, step, aside, x, y
        cdef int64_t last_x = ray.x0, last_y = ray.y0
        cdef int32_t *cell
        for step in range(steps + 1):
            aside = (step * ray.slope + (<int64_t>1 << 31)) >> 32
            x = ray.x0 + sign_x * (step if steps == dx * sign_x else aside)
            y = ray.y0 + sign_y * (aside if steps == dx * sign_x else step)
            if not self.inside(x, y):
                return
            cell = self.cell(x, y)
            # The two cells beside a diagonal step count too, or it would slip through a wall.
            if ray.kind >= NO_RETURN and self.occupied < max(
                    <int16_t>cell[0], <int16_t>self.cell(last_x, y)[0],
                    <int16_t>self.cell(x, last_y)[0]):
                return
            if ray.kind == ZERO and (last_hit(cell[0]) or last_hit(self.cell(last_x, y)[0])
                                     or last_hit(self.cell(x, last_y)[0])):
                return
            cell[0] = lowered(cell[0], self.stamp - self.miss, self.stamp - self.limit)
            last_x, last_y = x, y


cdef inline int64_t shared_steps(Ray *before, Ray *ray, Ray *after) nogil:
    """The steps for which a ray runs between two others less than a cell apart, so in their cells.

    Near the sensor that is most of them.
    """
    cdef int64_t low = min(before.slope, after.slope), high = max(before.slope, after.slope)
    cdef int64_t differs = (
        (before.x0 ^ ray.x0) | (before.y0 ^ ray.y0) | (after.x0 ^ ray.x0) | (after.y0 ^ ray.y0)
        | (before.major ^ ray.major) | (before.minor ^ ray.minor)
        | (after.major ^ ray.major) | (after.minor ^ ray.minor))
    if differs or not low <= ray.slope <= high:
        return 0
    return min(<int64_t>(4294967296.0 / (high - low + 1)), before.steps, after.steps, ray.steps) + 1


def classify(const int32_t[:, :] cells, int free_up_to, int occupied_above,
             signed char[:, :] out):
    """Write 0, 100 or -1 for each cell. The rows of both must be contiguous."""
    cdef Py_ssize_t row, column, width = cells.shape[1]
    cdef const int32_t *source
    cdef signed char *target
    cdef short odds, low = free_up_to, high = occupied_above
    with nogil:
        for row in range(cells.shape[0]):
            source, target = &cells[row, 0], &out[row, 0]
            for column in range(width):
                odds = <int16_t>source[column]
                target[column] = 101 * (odds > high) + (odds <= low) - 1
