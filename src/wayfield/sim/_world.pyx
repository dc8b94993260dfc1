# cython: legacy_implicit_noexcept=True
"""Exact geometry against square cells, in units of cells. None of it is the mapper's."""

from libc.math cimport INFINITY, cos, fabs, floor, fmax, fmin, sin, sqrt


def cast(const signed char[:, ::1] solid, double x, double y, const double[::1] angles,
         double limit, double[::1] ranges):
    """Walk each ray from cell border to cell border (Amanatides and Woo)."""
    cdef Py_ssize_t width = solid.shape[1], height = solid.shape[0]
    cdef Py_ssize_t beam, column, row, step_x, step_y
    cdef double dx, dy, span_x, span_y, next_x, next_y, travelled
    cdef bint inside = 0 <= x < width and 0 <= y < height
    with nogil:
        for beam in range(angles.shape[0]):
            travelled = 0
            if inside:
                dx, dy = cos(angles[beam]), sin(angles[beam])
                column, row = <Py_ssize_t>x, <Py_ssize_t>y
                step_x, step_y = (1 if dx > 0 else -1), (1 if dy > 0 else -1)
                span_x, span_y = 1 / fmax(fabs(dx), 1e-300), 1 / fmax(fabs(dy), 1e-300)
                next_x = (column + 1 - x if dx > 0 else x - column) * span_x if dx else INFINITY
                next_y = (row + 1 - y if dy > 0 else y - row) * span_y if dy else INFINITY
                while (0 <= column < width and 0 <= row < height and not solid[row, column]
                       and travelled <= limit):
                    if next_x < next_y:
                        travelled, next_x, column = next_x, next_x + span_x, column + step_x
                    else:
                        travelled, next_y, row = next_y, next_y + span_y, row + step_y
            ranges[beam] = travelled if travelled <= limit else INFINITY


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
