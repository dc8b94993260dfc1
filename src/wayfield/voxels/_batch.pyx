# cython: legacy_implicit_noexcept=True
"""Finds each point's tile and its voxel there, and spreads blocks into points."""

from libc.math cimport INFINITY, fabs, rint
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t


cdef inline int64_t floored(double value) nogil:
    """`floor` is a function call on baseline x86-64."""
    cdef int64_t whole = <int64_t>value
    return whole - (value < whole)


cdef inline int64_t tile_of(int64_t voxel, int64_t edge) nogil:
    return (voxel if voxel >= 0 else voxel - edge + 1) // edge


def locate(const double[:, ::1] points, const double[::1] intensities, double resolution,
           int64_t edge, double limit, uint32_t[::1] codes, int64_t[:, ::1] runs):
    """Cut the usable points into runs within one tile, and return how many runs there are.

    A run is a start, an end, and the tile's x, y and z. A code is a block's key, then six bits
    for the voxel in that block.
    """
    cdef Py_ssize_t point, count = 0, end = -1
    cdef int64_t x, y, z, left = 0, front = 0, bottom = 0
    with nogil:
        for point in range(points.shape[0]):
            if not (fabs(points[point, 0]) <= limit and fabs(points[point, 1]) <= limit
                    and fabs(points[point, 2]) <= limit and fabs(intensities[point]) < INFINITY):
                continue
            x = floored(points[point, 0] / resolution)
            y = floored(points[point, 1] / resolution)
            z = floored(points[point, 2] / resolution)
            if point != end or not (0 <= x - left < edge and 0 <= y - front < edge
                                    and 0 <= z - bottom < edge):
                runs[count, 0], runs[count, 2] = point, tile_of(x, edge)
                runs[count, 3], runs[count, 4] = tile_of(y, edge), tile_of(z, edge)
                left, front = edge * runs[count, 2], edge * runs[count, 3]
                bottom = edge * runs[count, 4]
                count += 1
            end = point + 1
            runs[count - 1, 1] = end
            x, y, z = x - left, y - front, z - bottom
            codes[point] = ((x >> 2) << 22 | (y >> 2) << 14 | (z >> 2) << 6
                            | (x & 3) << 4 | (y & 3) << 2 | z & 3)
    return count


def group(const int64_t[:, ::1] runs, int64_t[::1] table, int64_t[::1] leaders):
    """Give each run the number of the first run in its tile, using an empty hash table."""
    cdef Py_ssize_t run, other, axis
    cdef uint64_t slot, mask = table.shape[0] - 1
    with nogil:
        for run in range(runs.shape[0]):
            slot = 0
            for axis in range(2, 5):
                slot = (slot + <uint64_t>runs[run, axis]) * <uint64_t>0x9E3779B97F4A7C15ULL
                slot ^= slot >> 32
            while table[slot & mask]:
                other = table[slot & mask] - 1
                if (runs[other, 2] == runs[run, 2] and runs[other, 3] == runs[run, 3]
                        and runs[other, 4] == runs[run, 4]):
                    break
                slot += 1
            else:
                table[slot & mask] = run + 1
            leaders[run] = table[slot & mask] - 1


def spread(const double[:, ::1] centres, const int32_t[::1] rows, const uint16_t[:, ::1] voxels,
           double resolution, double[:, ::1] points, uint16_t[::1] values):
    """Write the voxels of `SeenBlocks`, with room for one more.

    An unseen voxel is written too, and then overwritten, which saves a branch.
    """
    cdef Py_ssize_t block, axis, cell, count = 0
    cdef double along[3][4]
    with nogil:
        for block in range(rows.shape[0]):
            for axis in range(3):
                for cell in range(4):
                    along[axis][cell] = resolution * (
                        rint(centres[block, axis] / resolution) + cell - 1.5
                    )
            for cell in range(64):
                points[count, 0], points[count, 1] = along[0][cell >> 4], along[1][cell >> 2 & 3]
                points[count, 2] = along[2][cell & 3]
                values[count] = 1 if rows[block] < 0 else voxels[rows[block], cell]
                count += values[count] != 0
