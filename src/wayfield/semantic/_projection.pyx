# cython: legacy_implicit_noexcept=True
"""Pixels to map cells, in one pass over the image."""

from libc.stdlib cimport abs


cdef struct Bounds:
    float units, near, far, low, high
    int side


cdef inline int locate_row(const float *depth, int width, const float[:, ::1] matrix, int row,
                           Bounds bounds, int *keys, int *in_range) nogil:
    """Give each pixel the key 2 × (cell + 1) + (in the obstacle band), or 0 if it lands nowhere.

    It has no branch, so that it vectorises. Returns how many pixels landed.
    """
    cdef float ax = matrix[0, 0], bx = matrix[0, 1] * row + matrix[0, 2], x0 = matrix[0, 3]
    cdef float ay = matrix[1, 0], by = matrix[1, 1] * row + matrix[1, 2], y0 = matrix[1, 3]
    cdef float az = matrix[2, 0], bz = matrix[2, 1] * row + matrix[2, 2], z0 = matrix[2, 3]
    cdef float d, x, y, z, side = bounds.side, zero = 0
    cdef int column, valid, inside, in_band, valid_count = 0, landed = 0
    cdef unsigned int cell
    for column in range(width):
        d = depth[column] / bounds.units
        x = x0 + d * (ax * column + bx)
        y = y0 + d * (ay * column + by)
        z = z0 + d * (az * column + bz)
        valid = (d >= bounds.near) & (d <= bounds.far)
        inside = valid & (x >= zero) & (x < side) & (y >= zero) & (y < side)
        in_band = (z >= bounds.low) & (z <= bounds.high)
        # SSE2 multiplies floats faster than integers, and up to 4096² they are exact. The key is
        # unsigned, since that of a pixel outside may overflow before it is masked away.
        cell = <unsigned int><int>(<float><int>y * side) + <unsigned int><int>x
        keys[column] = -inside & (2 * (cell + 1) + in_band)
        valid_count += valid
        landed += inside
    in_range[0] += valid_count
    return landed


cdef inline const float *widened(const unsigned short *row, int width, float *floats) nogil:
    cdef int column
    for column in range(width):
        floats[column] = row[column]
    return floats


def project(const unsigned short[:, ::1] integers, const float[:, ::1] floats,
            const float[:, ::1] matrix, Bounds bounds,
            const unsigned short[:, ::1] labels, const float[:, ::1] confidence, int classes,
            unsigned char[::1] seen, float[::1] strongest, float[::1] row_floats,
            int[::1] keys, int[::1] seen_keys, int[::1] class_keys):
    """List the distinct keys of an image in `seen_keys`, and mark them in `seen`.

    The image is `integers` or `floats`: Cython 0.29.28 has no read-only fused types. With labels,
    also list each distinct class × cells + cell in `class_keys`, and keep its highest confidence
    in `strongest`. Returns the lengths of both lists, the pixels in range, those that landed, and
    the highest label beyond `classes`.
    """
    cdef bint whole = integers is not None
    cdef int height = integers.shape[0] if whole else floats.shape[0]
    cdef int width = integers.shape[1] if whole else floats.shape[1]
    cdef int cells = bounds.side * bounds.side
    cdef const float *depth
    cdef int row, column, key, label, in_range = 0, landed = 0, stray = 0
    cdef Py_ssize_t seen_count = 0, class_count = 0
    cdef bint labelled = labels is not None, weighted = confidence is not None
    cdef float weight = 1
    with nogil:
        seen[0] = 1
        for row in range(height):
            depth = widened(&integers[row, 0], width, &row_floats[0]) if whole else &floats[row, 0]
            landed += locate_row(depth, width, matrix, row, bounds, &keys[0], &in_range)
            for column in range(width):
                key = keys[column]
                if not seen[key]:
                    seen[key] = 1
                    seen_keys[seen_count] = key
                    seen_count += 1
            if not labelled:
                continue
            for column in range(width):
                label = labels[row, column]
                if label > classes:
                    stray = max(stray, label)
                elif label and keys[column]:
                    key = (label - 1) * cells + (keys[column] >> 1) - 1
                    if weighted:
                        weight = confidence[row, column]
                    if weight > strongest[key]:
                        if strongest[key] == 0:
                            class_keys[class_count] = key
                            class_count += 1
                        strongest[key] = weight
    return seen_count, class_count, in_range, landed, stray


cdef void clear_ray(signed char[:, ::1] cells, int column, int row, int to_x, int to_y,
                    double radius) nogil:
    """Step along one axis at a time, so that no ray slips through a diagonal wall."""
    cdef int x = 0, y = 0, step_x = 1 if to_x > 0 else -1, step_y = 1 if to_y > 0 else -1
    while x * x + y * y <= radius * radius:
        if not (0 <= column < cells.shape[1] and 0 <= row < cells.shape[0]):
            return
        if cells[row, column] > 0:
            return
        cells[row, column] = 0
        if (2 * x + 1) * abs(to_y) < (2 * y + 1) * abs(to_x):
            x, column = x + 1, column + step_x
        else:
            y, row = y + 1, row + step_y


def clear_around(signed char[:, ::1] cells, const int[:, ::1] spots, double radius):
    """Free the cells that can be seen from any (column, row) of `spots`, within `radius` cells."""
    cdef int reach = <int>radius + 1, along
    cdef Py_ssize_t spot
    with nogil:
        for spot in range(spots.shape[0]):
            for along in range(-reach, reach + 1):
                clear_ray(cells, spots[spot, 0], spots[spot, 1], along, reach, radius)
                clear_ray(cells, spots[spot, 0], spots[spot, 1], along, -reach, radius)
                clear_ray(cells, spots[spot, 0], spots[spot, 1], reach, along, radius)
                clear_ray(cells, spots[spot, 0], spots[spot, 1], -reach, along, radius)
