# cython: legacy_implicit_noexcept=True
"""A scanline flood and its frontiers. `memchr` finds each run's end, many cells at a time.

`marks` is one cell larger than the grid on every side, and starts as zeros.
"""

from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memchr, memset

cdef enum:
    BLOCKED = 0
    OPEN = 1
    REACHED = 2
    FRONTIER = 3
    CLUSTERED = 4
    COUNTED = 8
    HIGHEST_PASSABLE = 98
    UNKNOWN = 255

LEAST_REACHED = REACHED


cdef inline uint8_t *find(const void *start, int value, const void *end) nogil:
    return <uint8_t *>memchr(start, value, <const char *>end - <const char *>start)


def flood(const signed char[:, ::1] cells, signed char least, Py_ssize_t x, Py_ssize_t y,
          Py_ssize_t left, Py_ssize_t bottom, Py_ssize_t right, Py_ssize_t top,
          uint8_t[:, ::1] marks):
    """Mark the cells of `least` to 98 that (x, y) reaches within a window; count the frontier.

    From (-1, -1), every such cell is marked.
    """
    cdef Py_ssize_t stride = marks.shape[1], row, column, side, count = 0, size = 1, capacity = 1024
    cdef uint8_t *first
    cdef uint8_t *end
    cdef uint8_t *seed
    cdef uint8_t *rest = &marks[0, 0]
    cdef uint8_t *last = &marks[marks.shape[0] - 1, stride - 1]
    cdef const signed char *source
    cdef void *larger
    cdef uint8_t **seeds = <uint8_t **>malloc(capacity * sizeof(uint8_t *))
    if seeds == NULL:
        raise MemoryError
    try:
        with nogil:
            for row in range(bottom, top):
                source, first = &cells[row, 0], &marks[row + 1, 1]
                for column in range(left, right):
                    first[column] = (source[column] >= least) & (source[column] <= HIGHEST_PASSABLE)
            seeds[0] = &marks[y + 1, x + 1]
            while True:
                if size == 0 and x < 0:
                    rest = find(rest, OPEN, last)
                    seeds[0], size = rest, rest != NULL
                if size == 0:
                    break
                size -= 1
                first = seeds[size]
                if first[0] != OPEN:
                    continue
                end = find(first, BLOCKED, last)
                while first[-1] == OPEN:
                    first -= 1
                memset(first, REACHED, end - first)
                row, column = (first - &marks[1, 1]) // stride, (first - &marks[1, 1]) % stride
                count += mark_frontier(cells, row, column, end - first, first)
                if size + (end - first) + 2 > capacity:
                    capacity = 2 * (size + (end - first) + 2)
                    larger = realloc(seeds, capacity * sizeof(uint8_t *))
                    if larger == NULL:
                        with gil:
                            raise MemoryError
                    seeds = <uint8_t **>larger
                for side in range(-1, 2, 2):
                    seed = find(first + side * stride, OPEN, end + side * stride)
                    while seed != NULL:
                        seeds[size], size = seed, size + 1
                        seed = find(seed, BLOCKED, end + side * stride)
                        if seed != NULL:
                            seed = find(seed, OPEN, end + side * stride)
    finally:
        free(seeds)
    return count


cdef inline Py_ssize_t mark_frontier(const signed char[:, ::1] cells, Py_ssize_t row,
                                     Py_ssize_t column, Py_ssize_t length, uint8_t *run) nogil:
    """Mark the cells of a run that have an unknown neighbour, or the grid's edge."""
    cdef Py_ssize_t width = cells.shape[1], side, count = 0
    cdef const uint8_t *own = <const uint8_t *>&cells[row, column]
    cdef const uint8_t *beside
    cdef const uint8_t *unknown
    if row == 0 or row == cells.shape[0] - 1:
        memset(run, FRONTIER, length)
        return length
    if column == 0 or own[-1] == UNKNOWN:
        count += mark(run)
    if column + length == width or own[length] == UNKNOWN:
        count += mark(run + length - 1)
    for side in range(-1, 2, 2):
        beside = own + side * width
        unknown = find(beside, UNKNOWN, beside + length)
        while unknown != NULL:
            count += mark(run + (unknown - beside))
            unknown = find(unknown + 1, UNKNOWN, beside + length)
    return count


cdef inline bint mark(uint8_t *cell) nogil:
    cdef bint fresh = cell[0] != FRONTIER
    cell[0] = FRONTIER
    return fresh


def cluster(uint8_t[:, ::1] marks, Py_ssize_t bottom, Py_ssize_t top, int32_t[:, ::1] out):
    """Write the frontier into `out`, one 8-connected cluster after another; return their ends."""
    cdef Py_ssize_t stride = marks.shape[1], head = 0, tail = 0, x, y, dx, dy
    cdef uint8_t *end = &marks[top + 1, 0]
    cdef uint8_t *seed = find(&marks[bottom + 1, 0], FRONTIER, end)
    ends = []
    while seed != NULL:
        out[tail, 0], out[tail, 1] = (seed - &marks[1, 1]) % stride, (seed - &marks[1, 1]) // stride
        seed[0], tail = CLUSTERED, tail + 1
        while head < tail:
            x, y, head = out[head, 0], out[head, 1], head + 1
            for dy in range(3):
                for dx in range(3):
                    if marks[y + dy, x + dx] == FRONTIER:
                        marks[y + dy, x + dx] = CLUSTERED
                        out[tail, 0], out[tail, 1], tail = x + dx - 1, y + dy - 1, tail + 1
        ends.append(tail)
        seed = find(seed, FRONTIER, end)
    return ends


def count_unknown(const signed char[:, ::1] cells, uint8_t[:, ::1] marks,
                  const int32_t[:, ::1] frontier, int32_t[:, ::1] queue):
    """Count the unknown cells connected to a frontier, up to the length of `queue`."""
    cdef Py_ssize_t limit = queue.shape[0], known = frontier.shape[0], head = 0, tail = 0
    cdef Py_ssize_t side, x, y, from_x, from_y
    cdef bint boundless = False
    with nogil:
        while head < known + tail and tail < limit and not boundless:
            from_x = frontier[head, 0] if head < known else queue[head - known, 0]
            from_y = frontier[head, 1] if head < known else queue[head - known, 1]
            head += 1
            for side in range(4):
                x, y = from_x + (side == 0) - (side == 1), from_y + (side == 2) - (side == 3)
                if not (0 <= x < cells.shape[1] and 0 <= y < cells.shape[0]):
                    boundless = True
                elif cells[y, x] == -1 and marks[y + 1, x + 1] != COUNTED and tail < limit:
                    marks[y + 1, x + 1] = COUNTED
                    queue[tail, 0], queue[tail, 1], tail = x, y, tail + 1
        for head in range(tail):
            marks[queue[head, 1] + 1, queue[head, 0] + 1] = BLOCKED
    return limit if boundless else tail
