# cython: legacy_implicit_noexcept=True
"""Prepares a ping for tracing: how far each beam reaches, and the highest sample of any patch."""

from libc.stdint cimport int32_t, uint8_t, uint16_t


def ends(const uint8_t[:, ::1] hits, int32_t[::1] found):
    """Raise each column's entry to the row after its last hit."""
    cdef Py_ssize_t row, column, columns = hits.shape[1]
    cdef const uint8_t* source
    cdef int32_t* end = &found[0]
    with nogil:
        for row in range(hits.shape[0]):
            source = &hits[row, 0]
            for column in range(columns):
                end[column] += (<int32_t>row + 1 - end[column]) & -(source[column] != 0)


cdef inline void higher(const uint16_t* source, Py_ssize_t step, Py_ssize_t size,
                        uint16_t* target) nogil:
    """The higher of each value and the one `step` on. A patch that runs off the end is not read."""
    cdef Py_ssize_t at
    for at in range(size - step):
        target[at] = max(source[at], source[at + step])
    for at in range(max(size - step, 0), size):
        target[at] = 0


def fill(const uint16_t[:, ::1] levels, const uint8_t[:, ::1] hits, const int32_t[::1] columns,
         Py_ssize_t near_bin, const int32_t[::1] water_ends, uint16_t[:, :, :, ::1] maxima):
    """Each sample as 0 (unseen), 1 (water) or its echo, so that the highest in a voxel counts.

    Plane `[a, b]` has the highest of 2**a bins by 2**b beams. The last column is the blind sector.
    """
    cdef Py_ssize_t row, beam, step, wide, bins = maxima.shape[2], width = maxima.shape[3]
    cdef uint16_t* target
    with nogil:
        for row in range(bins):
            target = &maxima[0, 0, row, 0]
            for beam in range(width - 1):
                if hits[row, columns[beam]]:
                    target[beam] = max(levels[row, columns[beam]], 2)
                else:
                    target[beam] = (row >= near_bin) & (row < water_ends[beam])
            target[width - 1] = 0
        for step in range(1, 3):
            higher(&maxima[0, step - 1, 0, 0], step, bins * width, &maxima[0, step, 0, 0])
        for step in range(1, 3):
            for wide in range(3):
                higher(&maxima[step - 1, wide, 0, 0], step * width, bins * width,
                       &maxima[step, wide, 0, 0])
