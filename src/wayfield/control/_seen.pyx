# cython: legacy_implicit_noexcept=True
"""A grid that holds, for each cell, the time at which it was last seen. Units are cells."""

from libc.math cimport ceil, fmin, sqrt

# Samples this far apart, along a ray and across, leave out no cell.
cdef double SPACING = 0.7


def mark_rays(double[:, ::1] seen, const double[:, ::1] origins, const double[:, ::1] directions,
              const double[::1] lengths, const unsigned char[::1] joined, double now):
    """Mark each ray, and, where it is `joined` to the next, the wedge up to the shorter of them."""
    cdef Py_ssize_t count = lengths.shape[0], ray, other, part, parts
    cdef double length, dx, dy, share
    with nogil:
        for ray in range(count):
            mark_ray(seen, origins[ray, 0], origins[ray, 1], directions[ray, 0],
                     directions[ray, 1], 0, lengths[ray], now)
            if not joined[ray]:
                continue
            other = (ray + 1) % count
            length = fmin(lengths[ray], lengths[other])
            dx = directions[other, 0] - directions[ray, 0]
            dy = directions[other, 1] - directions[ray, 1]
            parts = <Py_ssize_t>ceil(sqrt(dx * dx + dy * dy) * length / SPACING)
            for part in range(1, parts):
                share = part / <double>parts
                # Near the lidar, the two rays have left no room between them.
                mark_ray(seen, origins[ray, 0] + share * (origins[other, 0] - origins[ray, 0]),
                         origins[ray, 1] + share * (origins[other, 1] - origins[ray, 1]),
                         directions[ray, 0] + share * dx, directions[ray, 1] + share * dy,
                         length / parts, length, now)


cdef inline void mark_ray(double[:, ::1] seen, double x, double y, double dx, double dy,
                          double start, double end, double now) nogil:
    cdef double column, row, width = seen.shape[1], height = seen.shape[0]
    cdef double *cell
    while end >= start:
        column, row = x + end * dx, y + end * dy
        if 0 <= column < width and 0 <= row < height:
            cell = &seen[<Py_ssize_t>row, <Py_ssize_t>column]
            cell[0] = max(cell[0], now)
        end -= SPACING


def mark_disc(double[:, ::1] seen, double x, double y, double radius, double now):
    """Mark the cells whose centres lie in a disc."""
    cdef Py_ssize_t row, column
    cdef double dx, dy
    for row in range(max(<Py_ssize_t>(y - radius), 0),
                     min(<Py_ssize_t>(y + radius) + 1, seen.shape[0])):
        for column in range(max(<Py_ssize_t>(x - radius), 0),
                            min(<Py_ssize_t>(x + radius) + 1, seen.shape[1])):
            dx, dy = column + 0.5 - x, row + 0.5 - y
            if dx * dx + dy * dy <= radius * radius:
                seen[row, column] = max(seen[row, column], now)


def border(const double[:, ::1] seen, double x, double y, double reach, double since,
           double[:, ::1] out):
    """Write the centres of the unseen cells that touch a seen one, near (x, y), and count them."""
    cdef Py_ssize_t row, column, count = 0
    for row in range(max(<Py_ssize_t>(y - reach), 1),
                     min(<Py_ssize_t>(y + reach) + 1, seen.shape[0] - 1)):
        for column in range(max(<Py_ssize_t>(x - reach), 1),
                            min(<Py_ssize_t>(x + reach) + 1, seen.shape[1] - 1)):
            if seen[row, column] < since and count < out.shape[0] and since <= max(
                    seen[row - 1, column], seen[row + 1, column],
                    seen[row, column - 1], seen[row, column + 1]):
                out[count, 0], out[count, 1] = column + 0.5, row + 0.5
                count += 1
    return count


def surrounded(const double[:, ::1] seen, const double[:, ::1] points, Py_ssize_t margin,
               double since, unsigned char[::1] out):
    """For each point, whether all the cells within `margin` of its own have been seen."""
    cdef Py_ssize_t index, row, column, x, y
    for index in range(points.shape[0]):
        out[index] = (margin <= points[index, 0] < seen.shape[1] - margin
                      and margin <= points[index, 1] < seen.shape[0] - margin)
        if out[index]:
            x, y = <Py_ssize_t>points[index, 0], <Py_ssize_t>points[index, 1]
            for row in range(y - margin, y + margin + 1):
                for column in range(x - margin, x + margin + 1):
                    out[index] &= seen[row, column] >= since
