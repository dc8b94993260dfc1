# cython: legacy_implicit_noexcept=True
"""Walks rays through voxels (Amanatides and Woo), and gathers the blocks that they touch."""

from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memset

cdef enum:
    FREE = 1
    HIT = 65535

cdef struct Seen:
    int32_t* table  # A block's number plus one, by hash.
    int64_t* keys
    uint16_t* voxels
    Py_ssize_t mask, count, capacity, last


cdef inline bint is_block(const Seen* seen, Py_ssize_t number, int64_t x, int64_t y,
                          int64_t z) nogil:
    cdef const int64_t* key = seen.keys + 3 * number
    return key[0] == x and key[1] == y and key[2] == z


cdef inline uint16_t* voxel_at(Seen* seen, const int64_t* at) nogil:
    """NULL when there is no room for its block."""
    cdef int64_t x = at[0] >> 2, y = at[1] >> 2, z = at[2] >> 2
    cdef uint64_t slot, mix = <uint64_t>0x9E3779B97F4A7C15ULL
    cdef int64_t* key
    if not (seen.count and is_block(seen, seen.last, x, y, z)):
        slot = ((((<uint64_t>x * mix + <uint64_t>y) * mix + <uint64_t>z) * mix) >> 36) & seen.mask
        while seen.table[slot] and not is_block(seen, seen.table[slot] - 1, x, y, z):
            slot = (slot + 1) & seen.mask
        if not seen.table[slot]:
            if seen.count == seen.capacity:
                return NULL
            key = seen.keys + 3 * seen.count
            key[0], key[1], key[2] = x, y, z
            memset(seen.voxels + 64 * seen.count, 0, 64 * sizeof(uint16_t))
            seen.count += 1
            seen.table[slot] = seen.count
        seen.last = seen.table[slot] - 1
    return seen.voxels + 64 * seen.last + ((at[0] & 3) << 4 | (at[1] & 3) << 2 | at[2] & 3)


cdef bint walk(Seen* seen, const double* start, const double* end, bint hit) nogil:
    """Whether there was room. A ray to a voxel that is hit already would add next to nothing."""
    cdef int64_t at[3]
    cdef int64_t last[3]
    cdef double due[3]
    cdef double pace[3]
    cdef int axis
    cdef uint16_t* voxel
    for axis in range(3):
        at[axis], last[axis] = <int64_t>floor(start[axis]), <int64_t>floor(end[axis])
        due[axis] = pace[axis] = INFINITY
        if at[axis] != last[axis]:
            pace[axis] = 1 / fabs(end[axis] - start[axis])
            due[axis] = fabs(at[axis] + (last[axis] > at[axis]) - start[axis]) * pace[axis]
    if hit:
        voxel = voxel_at(seen, last)
        if voxel == NULL or voxel[0] == HIT:
            return voxel != NULL
        voxel[0] = HIT
    while min(due[0], due[1], due[2]) < INFINITY:
        voxel = voxel_at(seen, at)
        if voxel == NULL:
            return False
        voxel[0] |= FREE
        axis = due[1] < due[0]
        axis = 2 if due[2] < due[axis] else axis
        at[axis] += 1 if last[axis] > at[axis] else -1
        due[axis] = INFINITY if at[axis] == last[axis] else due[axis] + pace[axis]
    return True


def cast(const double[::1] origin, const double[:, ::1] ends, const uint8_t[::1] hits,
         int32_t[::1] table, int64_t[:, ::1] keys, uint16_t[:, ::1] voxels):
    """Count the blocks, or return -1 if they do not fit. Lengths are in voxels.

    `table` starts as zeros, and its length is a power of two above that of `keys`.
    """
    cdef Seen seen
    cdef Py_ssize_t ray
    seen.table, seen.keys, seen.voxels = &table[0], &keys[0, 0], &voxels[0, 0]
    seen.mask, seen.count, seen.capacity, seen.last = table.shape[0] - 1, 0, keys.shape[0], 0
    with nogil:
        for ray in range(ends.shape[0]):
            if not walk(&seen, &origin[0], &ends[ray, 0], hits[ray]):
                seen.count = -1
                break
    return seen.count
