# cython: legacy_implicit_noexcept=True
"""A plane through the points that lie near it."""

from libc.math cimport fabs, hypot, sqrt


def refine(const double[:, ::1] points, const double[::1] slack, tuple plane, double first_slack,
           int rounds):
    """Fit z = a x + b y + c by least squares, each round to the points near the last plane.

    `points` is 3 × N, and `plane` is the first (a, b, c). Returns the last, how many points it was
    fitted to, and their standard deviation across their longest direction; or None.
    """
    cdef double a, b, c, x, y, z, n = 0, sx, sy, sz, xx = 0, xy = 0, yy = 0, xz, yz, determinant
    cdef Py_ssize_t index
    cdef int done
    a, b, c = plane
    for done in range(rounds):
        n = sx = sy = sz = xx = xy = yy = xz = yz = 0
        for index in range(points.shape[1]):
            x, y, z = points[0, index], points[1, index], points[2, index]
            if fabs(z - a * x - b * y - c) <= max(slack[index], 0 if done else first_slack):
                n, sx, sy, sz = n + 1, sx + x, sy + y, sz + z
                xx, xy, yy, xz, yz = xx + x * x, xy + x * y, yy + y * y, xz + x * z, yz + y * z
        if n < 3:
            return None
        xx, xy, yy = xx - sx * sx / n, xy - sx * sy / n, yy - sy * sy / n
        xz, yz = xz - sx * sz / n, yz - sy * sz / n
        determinant = xx * yy - xy * xy
        if not determinant > 1e-12:
            return None
        a, b = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
        c = (sz - a * sx - b * sy) / n
    return (a, b, c), n, sqrt(max((xx + yy) / 2 - hypot((xx - yy) / 2, xy), 0) / max(n, 1))
