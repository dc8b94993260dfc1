# cython: legacy_implicit_noexcept=True
"""Exact geometry against square cells, discs and boxes. None of it is the mapper's."""

from libc.math cimport INFINITY, cos, fabs, floor, fmax, fmin, sin, sqrt


def cast(const signed char[:, ::1] solid, double resolution, first, last,
         const double[::1] angles, double limit, double[::1] ranges):
    """Ranges from a pose in the grid's frame, which moves evenly from `first` to `last`."""
    cdef double x, y, yaw, x1, y1, yaw1, share, travelled, angle
    cdef Py_ssize_t beam, count = angles.shape[0]
    (x, y, yaw), (x1, y1, yaw1) = first, last
    with nogil:
        for beam in range(count):
            share = beam / <double>count
            angle = angles[beam] + yaw + share * (yaw1 - yaw)
            travelled = walk(solid, (x + share * (x1 - x)) / resolution,
                             (y + share * (y1 - y)) / resolution, cos(angle), sin(angle),
                             limit / resolution)
            ranges[beam] = travelled * resolution


cdef inline double walk(const signed char[:, ::1] solid, double x, double y, double dx, double dy,
                        double limit) nogil:
    """Walk a ray from cell border to cell border (Amanatides and Woo), in units of cells."""
    cdef Py_ssize_t width = solid.shape[1], height = solid.shape[0]
    if not (0 <= x < width and 0 <= y < height):
        return 0
    cdef Py_ssize_t column = <Py_ssize_t>x, row = <Py_ssize_t>y
    cdef Py_ssize_t step_x = 1 if dx > 0 else -1, step_y = 1 if dy > 0 else -1
    cdef double span_x = 1 / fmax(fabs(dx), 1e-300), span_y = 1 / fmax(fabs(dy), 1e-300)
    cdef double next_x = (column + 1 - x if dx > 0 else x - column) * span_x if dx else INFINITY
    cdef double next_y = (row + 1 - y if dy > 0 else y - row) * span_y if dy else INFINITY
    cdef double travelled = 0
    while (0 <= column < width and 0 <= row < height and not solid[row, column]
           and travelled <= limit):
        if next_x < next_y:
            travelled, next_x, column = next_x, next_x + span_x, column + step_x
        else:
            travelled, next_y, row = next_y, next_y + span_y, row + step_y
    return travelled if travelled <= limit else INFINITY


def shorten(const double[:, ::1] discs, const double[:, ::1] boxes, first, last,
            const double[::1] angles, double limit, double[::1] ranges):
    """End the same rays at discs (x, y, radius) and boxes (left, bottom, right, top)."""
    cdef double x0, y0, yaw, x1, y1, yaw1, share, x, y, dx, dy, along, aside, enter, leave, a, b
    cdef Py_ssize_t beam, index, count = angles.shape[0]
    (x0, y0, yaw), (x1, y1, yaw1) = first, last
    with nogil:
        for beam in range(count):
            share = beam / <double>count
            x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            a = angles[beam] + yaw + share * (yaw1 - yaw)
            dx, dy = cos(a), sin(a)
            for index in range(discs.shape[0]):
                a, b = discs[index, 0] - x, discs[index, 1] - y
                along, aside = a * dx + b * dy, b * dx - a * dy
                if along > 0 and fabs(aside) < discs[index, 2]:
                    enter = along - sqrt(discs[index, 2] * discs[index, 2] - aside * aside)
                    if enter <= limit:
                        ranges[beam] = fmin(ranges[beam], fmax(enter, 0))
            for index in range(boxes.shape[0]):
                a, b = (boxes[index, 0] - x) / dx, (boxes[index, 2] - x) / dx
                enter, leave = fmax(fmin(a, b), 0), fmax(a, b)
                a, b = (boxes[index, 1] - y) / dy, (boxes[index, 3] - y) / dy
                enter, leave = fmax(enter, fmin(a, b)), fmin(leave, fmax(a, b))
                if enter <= fmin(leave, limit):
                    ranges[beam] = fmin(ranges[beam], enter)


def clearance(const signed char[:, ::1] solid, double x, double y, double limit):
    """The distance to the nearest solid square or the edge, but at most `limit`."""
    cdef Py_ssize_t width = solid.shape[1], height = solid.shape[0], column, row
    cdef double dx, dy, best
    if not (0 <= x < width and 0 <= y < height and limit > 0):
        return 0.0
    limit = fmin(fmin(limit, fmin(x, width - x)), fmin(y, height - y))
    best = limit * limit
    for row in range(<Py_ssize_t>floor(y - limit), min(<Py_ssize_t>(y + limit) + 1, height)):
        dy = fmax(fabs(row + 0.5 - y) - 0.5, 0)
        for column in range(<Py_ssize_t>floor(x - limit), min(<Py_ssize_t>(x + limit) + 1, width)):
            if solid[row, column]:
                dx = fmax(fabs(column + 0.5 - x) - 0.5, 0)
                best = fmin(best, dx * dx + dy * dy)
    return sqrt(best)
