# cython: legacy_implicit_noexcept=True
"""Pixels to map cells, in one pass over the image."""

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport abs

# Pixels are taken a run at a time, so that runs without a label can be skipped.
cdef enum:
    RUN = 128


cdef struct Frame:
    # One of the two is the depth image: Cython 0.29.28 has no read-only fused types.
    const unsigned short *integers
    const float *floats
    int width, height
    const float *matrix
    float units, near, far, low, high
    int side


cdef Frame frame_of(const unsigned short[:, ::1] integers, const float[:, ::1] floats,
                    const float[:, ::1] matrix, tuple bounds, int side) except *:
    cdef Frame frame
    frame.integers, frame.floats = NULL, NULL
    if integers is not None:
        frame.integers = &integers[0, 0]
        frame.height, frame.width = integers.shape[0], integers.shape[1]
    else:
        frame.floats = &floats[0, 0]
        frame.height, frame.width = floats.shape[0], floats.shape[1]
    frame.matrix, frame.side = &matrix[0, 0], side
    frame.units, frame.near, frame.far, frame.low, frame.high = bounds
    return frame


cdef inline int locate(Frame frame, int row, int first, int count, int *keys, int *in_range,
                       int *too_near) nogil:
    """Give each pixel the key 2 × (cell + 1) + (in the obstacle band), or 0 if it lands nowhere.

    Its loops have no branch, so that they vectorise. Returns how many pixels landed.
    """
    cdef const float *m = frame.matrix
    cdef float ax = m[0], bx = m[0] * first + m[1] * row + m[2], x0 = m[3]
    cdef float ay = m[4], by = m[4] * first + m[5] * row + m[6], y0 = m[7]
    cdef float az = m[8], bz = m[8] * first + m[9] * row + m[10], z0 = m[11]
    cdef float d, x, y, z, side = frame.side, zero = 0
    cdef float widened[RUN]
    cdef const float *depth = widened
    cdef Py_ssize_t start = <Py_ssize_t>row * frame.width + first
    cdef int i, valid, inside, in_band, valid_count = 0, landed = 0, near = 0
    cdef unsigned int cell
    if frame.floats != NULL:
        depth = frame.floats + start
    else:
        for i in range(count):
            widened[i] = frame.integers[start + i]
    for i in range(count):
        d = depth[i] / frame.units
        x = x0 + d * (ax * i + bx)
        y = y0 + d * (ay * i + by)
        z = z0 + d * (az * i + bz)
        valid = (d >= frame.near) & (d <= frame.far)
        inside = valid & (x >= zero) & (x < side) & (y >= zero) & (y < side)
        in_band = (z >= frame.low) & (z <= frame.high)
        # SSE2 multiplies floats faster than integers, and up to 4096² they are exact. The key is
        # unsigned, since that of a pixel outside may overflow before it is masked away.
        cell = <unsigned int><int>(<float><int>y * side) + <unsigned int><int>x
        keys[i] = -inside & (2 * (cell + 1) + in_band)
        valid_count += valid
        landed += inside
        near += (d > zero) & (d < frame.near)
    too_near[0] += near
    in_range[0] += valid_count
    return landed


def project(const unsigned short[:, ::1] integers, const float[:, ::1] floats,
            const float[:, ::1] matrix, tuple bounds, int side,
            unsigned char[::1] seen, int[::1] found):
    """List the distinct keys of an image in `found`, and mark them in `seen`.

    Returns the length of the list, the pixels in range, those of them that landed, and the pixels
    that are too near.
    """
    cdef Frame frame = frame_of(integers, floats, matrix, bounds, side)
    cdef int keys[RUN]
    cdef int row, run, count, four, i, j, in_range = 0, landed = 0, too_near = 0
    cdef Py_ssize_t length = 0
    with nogil:
        seen[0] = 1
        for i in range(RUN):
            keys[i] = 0
        for row in range(frame.height):
            for run in range((frame.width + RUN - 1) // RUN):
                count = min(RUN, frame.width - run * RUN)
                landed += locate(frame, row, run * RUN, count, keys, &in_range, &too_near)
                # Few keys are new, so four share a test. Those past `count` are from earlier runs.
                for four in range((count + 3) // 4):
                    i = 4 * four
                    if seen[keys[i]] & seen[keys[i + 1]] & seen[keys[i + 2]] & seen[keys[i + 3]]:
                        continue
                    for j in range(i, i + 4):
                        if not seen[keys[j]]:
                            seen[keys[j]] = 1
                            found[length] = keys[j]
                            length += 1
    return length, in_range, landed, too_near


def classify(const unsigned short[:, ::1] integers, const float[:, ::1] floats,
             const float[:, ::1] matrix, tuple bounds, int side,
             const unsigned short[:, ::1] labels, const float[:, ::1] confidence, int classes,
             float[::1] strongest, int[::1] found, int[::1] pixels):
    """List each distinct class × cells + cell in `found`, with its top confidence in `strongest`.

    `pixels` gets the index of the first pixel of each.
    Returns the length of the list, and the highest label beyond `classes`, or 0.
    """
    cdef Frame frame = frame_of(integers, floats, matrix, bounds, side)
    cdef int keys[RUN]
    cdef int row, run, first, count, i, key, label, unused = 0, stray = 0, cells = side * side
    cdef unsigned short any_label
    cdef Py_ssize_t length = 0
    cdef bint weighted = confidence is not None
    cdef float weight = 1
    with nogil:
        for row in range(frame.height):
            for run in range((frame.width + RUN - 1) // RUN):
                first = run * RUN
                count, any_label = min(RUN, frame.width - first), 0
                for i in range(count):
                    any_label |= labels[row, first + <Py_ssize_t>i]
                if not any_label:
                    continue
                locate(frame, row, first, count, keys, &unused, &unused)
                for i in range(count):
                    label = labels[row, first + <Py_ssize_t>i]
                    if label > classes:
                        stray = max(stray, label)
                    elif label and keys[i]:
                        key = (label - 1) * cells + (keys[i] >> 1) - 1
                        if weighted:
                            weight = confidence[row, first + <Py_ssize_t>i]
                        if weight > strongest[key]:
                            if strongest[key] == 0:
                                found[length] = key
                                pixels[length] = row * frame.width + first + i
                                length += 1
                            strongest[key] = weight
    return length, stray


def clear_depth_edges(const unsigned short[:, ::1] integers, const float[:, ::1] floats,
                      unsigned short[:, ::1] labels, double edge, double fraction):
    """Clear each label under which the depth jumps by more than `edge` and `fraction` of itself."""
    cdef bint whole = integers is not None
    cdef long long height = integers.shape[0] if whole else floats.shape[0]
    cdef long long width = integers.shape[1] if whole else floats.shape[1]
    cdef Py_ssize_t row, column, top, bottom, left, right, y, x, step
    cdef double depth, last
    with nogil:
        for row in range(labels.shape[0]):
            top = row * height // labels.shape[0]
            bottom = ((row + 1) * height - 1) // labels.shape[0]
            for column in range(labels.shape[1]):
                if not labels[row, column]:
                    continue
                left = column * width // labels.shape[1]
                right = ((column + 1) * width - 1) // labels.shape[1]
                last = 0
                for y in range(top, bottom + 1):
                    for step in range(right - left + 1):
                        # To and fro, so that each pixel is a neighbour of the last.
                        x = right - step if y & 1 else left + step
                        depth = integers[y, x] if whole else floats[y, x]
                        if 0 < depth < INFINITY:
                            if last and fabs(depth - last) > max(edge, fraction * min(depth, last)):
                                labels[row, column] = 0
                            last = depth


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
