# cython: legacy_implicit_noexcept=True
"""A k-d tree with no nodes: the middle of each range of cells splits it, by x and y in turn."""

from libc.math cimport INFINITY, fabs, hypot, sqrt

ctypedef fused index:
    unsigned short
    unsigned int

cdef enum:
    LEAF = 8

# Further away than this many cells, a double cannot tell one obstacle from another.
cdef double FAR = 1e25


def arrange(index[:, ::1] cells):
    """Put (column, row) pairs into tree order."""
    if cells.shape[0]:
        with nogil:
            split(&cells[0, 0], cells.shape[0], 0)


def nearest(index[:, ::1] cells, const double[:, ::1] queries, double[::1] distances):
    """The distance from each query to the nearest of the arranged cells."""
    cdef Py_ssize_t i
    cdef double gaps[2]
    with nogil:
        for i in range(queries.shape[0]):
            if cells.shape[0] == 0:
                distances[i] = INFINITY
            elif fabs(queries[i, 0]) + fabs(queries[i, 1]) < FAR:
                gaps[0] = gaps[1] = 0
                distances[i] = sqrt(
                    search(&cells[0, 0], cells.shape[0], 0, &queries[i, 0], gaps, INFINITY)
                )
            else:
                distances[i] = hypot(queries[i, 0], queries[i, 1])


cdef void split(index *cells, Py_ssize_t count, int axis) nogil:
    """Hoare's selection of the median, then the same for both halves."""
    cdef Py_ssize_t middle = count // 2, low = 0, high = count - 1, i, j
    cdef unsigned long long dice = count
    cdef index pivot
    if count <= LEAF:
        return
    while low < high:
        # Walls come in regular patterns, on which a fixed choice of pivot can be quadratic.
        dice = dice * 6364136223846793005ULL + 1
        pivot = cells[2 * (low + <Py_ssize_t>(dice >> 33) % (high - low + 1)) + axis]
        i, j = low, high
        while i <= j:
            while cells[2 * i + axis] < pivot:
                i += 1
            while cells[2 * j + axis] > pivot:
                j -= 1
            if i <= j:
                cells[2 * i], cells[2 * j] = cells[2 * j], cells[2 * i]
                cells[2 * i + 1], cells[2 * j + 1] = cells[2 * j + 1], cells[2 * i + 1]
                i, j = i + 1, j - 1
        if j < middle:
            low = i
        if middle < i:
            high = j
    split(cells, middle, 1 - axis)
    split(cells + 2 * (middle + 1), count - middle - 1, 1 - axis)


cdef double search(index *cells, Py_ssize_t count, int axis, const double *query,
                   double *gaps, double best) nogil:
    """The least squared distance. `gaps` are the squared distances to this range's box."""
    cdef Py_ssize_t middle = count // 2, i
    cdef index *upper = cells + 2 * (middle + 1)
    cdef double beyond, before
    if count <= LEAF:
        for i in range(count):
            best = min(best, squared(cells + 2 * i, query))
        return best
    best = min(best, squared(cells + 2 * middle, query))
    beyond = query[axis] - cells[2 * middle + axis]
    if beyond < 0:
        best = search(cells, middle, 1 - axis, query, gaps, best)
    else:
        best = search(upper, count - middle - 1, 1 - axis, query, gaps, best)
    before, gaps[axis] = gaps[axis], beyond * beyond
    if gaps[0] + gaps[1] < best:
        if beyond < 0:
            best = search(upper, count - middle - 1, 1 - axis, query, gaps, best)
        else:
            best = search(cells, middle, 1 - axis, query, gaps, best)
    gaps[axis] = before
    return best


cdef inline double squared(index *cell, const double *query) nogil:
    cdef double dx = query[0] - cell[0], dy = query[1] - cell[1]
    return dx * dx + dy * dy
