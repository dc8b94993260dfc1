# cython: legacy_implicit_noexcept=True
"""One lattice onto another, in units of cells.

The source point (u, v) lies at (x + a u - b v, y + b u + a v) in the target.
"""

from libc.math cimport fmax, fmin


cdef struct Canvas:
    signed char *cells
    Py_ssize_t width, height
    double x, y, a, b


def sample(const signed char[:, ::1] source, signed char[:, ::1] target,
           double x, double y, double a, double b):
    """Give each target cell the source's value under its centre, where there is one."""
    cdef Py_ssize_t column, row
    cdef double dx, dy, u, v, back_a = a / (a * a + b * b), back_b = b / (a * a + b * b)
    with nogil:
        for row in range(target.shape[0]):
            dy = row + 0.5 - y
            for column in range(target.shape[1]):
                dx = column + 0.5 - x
                u, v = back_a * dx + back_b * dy, back_a * dy - back_b * dx
                if 0 <= u < source.shape[1] and 0 <= v < source.shape[0]:
                    target[row, column] = source[<Py_ssize_t>v, <Py_ssize_t>u]


def draw_walls(const signed char[:, ::1] source, signed char[:, ::1] target,
               double x, double y, double a, double b):
    """Draw each cell above 0, and lines to its like neighbours and to the source's edge."""
    cdef Py_ssize_t width = source.shape[1], height = source.shape[0], column, row, side
    cdef Canvas canvas = Canvas(&target[0, 0], target.shape[1], target.shape[0], x, y, a, b)
    cdef signed char value, weaker
    cdef double u, v
    with nogil:
        for row in range(height):
            for column in range(width):
                value = source[row, column]
                if value <= 0:
                    continue
                u, v = column + 0.5, row + 0.5
                line(&canvas, u, v, 0 if column == 0 else u, v, value)
                if row == 0:
                    line(&canvas, u, v, u, 0, value)
                if column + 1 == width:
                    line(&canvas, u, v, width, v, value)
                else:
                    line(&canvas, u, v, u + 1, v, min(value, source[row, column + 1]))
                if row + 1 == height:
                    line(&canvas, u, v, u, height, value)
                    continue
                line(&canvas, u, v, u, v + 1, min(value, source[row + 1, column]))
                for side in range(column - 1, column + 2, 2):
                    if 0 <= side < width:
                        # A diagonal is needed only where no corner cell joins the two.
                        weaker = min(value, source[row + 1, side])
                        if weaker > max(source[row, side], source[row + 1, column]):
                            line(&canvas, u, v, side + 0.5, v + 1, weaker)


cdef void line(Canvas *canvas, double u0, double v0, double u1, double v1,
               signed char value) nogil:
    """Raise to `value` each target cell that the segment enters, a row at a time."""
    if value <= 0:
        return
    cdef double x0 = canvas.x + canvas.a * u0 - canvas.b * v0
    cdef double y0 = canvas.y + canvas.b * u0 + canvas.a * v0
    cdef double x1 = canvas.x + canvas.a * u1 - canvas.b * v1
    cdef double y1 = canvas.y + canvas.b * u1 + canvas.a * v1
    cdef double enters, leaves, left, right
    cdef Py_ssize_t row, column
    cdef signed char *cells
    if y1 < y0:
        x0, y0, x1, y1 = x1, y1, x0, y0
    if not (y1 >= 0 and y0 < canvas.height):
        return
    leaves = x0 if y0 >= 0 else x0 + (x1 - x0) * -y0 / (y1 - y0)
    for row in range(<Py_ssize_t>fmax(y0, 0), <Py_ssize_t>fmin(y1, canvas.height - 1) + 1):
        enters = leaves
        leaves = x1 if y1 < row + 1 else x0 + (x1 - x0) * (row + 1 - y0) / (y1 - y0)
        left, right = fmin(enters, leaves), fmax(enters, leaves)
        if right >= 0 and left < canvas.width:
            cells = canvas.cells + row * canvas.width
            for column in range(<Py_ssize_t>fmax(left, 0),
                                <Py_ssize_t>fmin(right, canvas.width - 1) + 1):
                cells[column] = max(cells[column], value)
