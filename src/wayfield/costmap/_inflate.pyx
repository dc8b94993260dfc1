# cython: legacy_implicit_noexcept=True
"""Inflation by exact Euclidean distances, bounded by the falloff radius.

One sweep each way finds the distance to the nearest source along each column. The least
`vertical² + horizontal²` along each row is then the squared distance. Signed 16-bit values let
baseline SSE2 and NEON take eight cells at a time.
"""

from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy

cdef enum:
    # A row is worked in strips, and one with no source within reach is only copied.
    STRIP = 40

ctypedef fused Square:
    short
    int


def inflate(const signed char[:, ::1] cells, signed char threshold, const signed char[::1] costs,
            Py_ssize_t reach, signed char least_on_unknown, Square[:, ::1] above,
            signed char[:, ::1] out):
    """`costs[d²]` is the cost at squared distance d², up to (reach + 1)², where it is -1.

    An unknown cell takes no cost below `least_on_unknown`. `above` is scratch space like `cells`.
    """
    cdef Py_ssize_t height = cells.shape[0], width = cells.shape[1], row, column, first, count
    cdef Square far = reach + 1, far_square = costs.shape[0] - 1
    cdef Square *below = <Square *>malloc((2 * width + 2 * reach + STRIP) * sizeof(Square))
    if below == NULL:
        raise MemoryError
    cdef Square *squares = below + width + reach
    cdef Square nearest[STRIP]
    cdef Square *upward
    cdef const signed char *source
    with nogil:
        for column in range(width):
            below[column] = far
        for row in range(height - 1, -1, -1):
            step_down(&cells[row, 0], threshold, far, below, width)
            memcpy(&above[row, 0], below, width * sizeof(Square))

        for column in range(2 * width + 2 * reach + STRIP):
            below[column] = far if column < width else far_square
        for row in range(height):
            source, upward = &cells[row, 0], &above[row, 0]
            step_down(source, threshold, far, below, width)
            square_nearer(below, upward, squares, width)
            memcpy(&out[row, 0], source, width)
            first = 0
            while first < width:
                count = min(<Py_ssize_t>STRIP, width - first)
                if least(squares + first - reach, count + 2 * reach) < far_square:
                    nearest_along_row(squares + first, reach, far_square, &nearest[0])
                    raise_costs(&nearest[0], &costs[0], least_on_unknown, &out[row, first], count)
                first += STRIP
    free(below)


def changed_box(const signed char[:, ::1] old, const signed char[:, ::1] new):
    """Left, bottom, right and top of the cells that differ between two grids of one shape."""
    cdef Py_ssize_t width = new.shape[1], left = width, right = 0, bottom = 0, top = 0, row
    with nogil:
        for row in range(new.shape[0]):
            if memcmp(&old[row, 0], &new[row, 0], width) == 0:
                continue
            bottom, top = bottom if top else row, row + 1
            if memcmp(&old[row, 0], &new[row, 0], left):
                left = 0
                while old[row, left] == new[row, left]:
                    left += 1
            if memcmp(&old[row, 0] + right, &new[row, 0] + right, width - right):
                right = width
                while old[row, right - 1] == new[row, right - 1]:
                    right -= 1
    return (left, bottom, right, top) if top else None


cdef inline void step_down(const signed char *cells, signed char threshold, Square far,
                           Square *distances, Py_ssize_t width) nogil:
    cdef Py_ssize_t column
    cdef Square further
    for column in range(width):
        further = distances[column] + 1
        distances[column] = min(further, far) & -<Square>(cells[column] < threshold)


cdef inline void square_nearer(Square *a, Square *b, Square *squares, Py_ssize_t width) nogil:
    cdef Py_ssize_t column
    cdef Square nearer
    for column in range(width):
        nearer = min(a[column], b[column])
        squares[column] = nearer * nearer


cdef inline Square least(Square *values, Py_ssize_t count) nogil:
    cdef Square result = values[0]
    cdef Py_ssize_t index
    for index in range(count):
        result = min(result, values[index])
    return result


cdef inline void nearest_along_row(Square *squares, Py_ssize_t reach, Square far_square,
                                   Square *nearest) nogil:
    cdef Py_ssize_t column, offset
    cdef Square aside, candidate
    cdef Square best[STRIP]
    for column in range(STRIP):
        best[column] = min(squares[column], far_square)
    for offset in range(1, reach + 1):
        aside = offset * offset
        for column in range(STRIP):
            candidate = min(squares[column - offset], squares[column + offset]) + aside
            best[column] = min(best[column], candidate)
    memcpy(nearest, best, sizeof(best))


cdef inline void raise_costs(Square *nearest, const signed char *costs,
                             signed char least_on_unknown, signed char *cells,
                             Py_ssize_t count) nogil:
    cdef Py_ssize_t column
    cdef signed char cost, cell
    cdef signed char found[STRIP]
    for column in range(STRIP):
        found[column] = costs[nearest[column]]
    for column in range(count):
        cost, cell = found[column], cells[column]
        cells[column] = cost if (cost > cell) & ((cell >= 0) | (cost >= least_on_unknown)) else cell
