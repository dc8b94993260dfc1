# cython: legacy_implicit_noexcept=True
"""The two steps of a Kalman filter on x, y and yaw. Matrices are 3 × 3, along the map's axes."""

from libc.math cimport atan2, cos, sin, sqrt


def predict(double[:, ::1] covariance, double dx, double dy, double metres, double radians):
    """Grow the covariance for a step of (dx, dy) whose errors have these two variances."""
    cdef Py_ssize_t i
    for i in range(3):
        covariance[0, i] -= dy * covariance[2, i]
        covariance[1, i] += dx * covariance[2, i]
    for i in range(3):
        covariance[i, 0] -= dy * covariance[i, 2]
        covariance[i, 1] += dx * covariance[i, 2]
    covariance[0, 0] += metres
    covariance[1, 1] += metres
    covariance[2, 2] += radians


def correct(double[:, ::1] covariance, const double[:, ::1] hessian, double weight,
            double false_hold, double dx, double dy, double dyaw):
    """Shrink the covariance by a match that lies (dx, dy, dyaw) away, and return the step to take.

    Its information is `weight` times the Hessian. A direction loses `false_hold` of what both
    directions have together, so that one which only noise holds has none.
    """
    cdef double keep[3][3]
    cdef double half[3][3]
    cdef double information[3][3]
    cdef double total[3][3]
    cdef double prior[3][3]
    cdef double pull[3]
    cdef Py_ssize_t i, j
    cdef double both = hessian[0, 0] + hessian[1, 1], gap = hessian[0, 0] - hessian[1, 1]
    cdef double angle = 0.5 * atan2(2 * hessian[0, 1], gap), c = cos(angle), s = sin(angle)
    gap = sqrt(gap * gap + 4 * hessian[0, 1] * hessian[0, 1])
    cdef double strong = sqrt(max(1 - 2 * false_hold * both / max(both + gap, 1e-9), 0.0))
    cdef double weak = sqrt(max(1 - 2 * false_hold * both / max(both - gap, 1e-9), 0.0))
    keep[0][:] = [strong * c * c + weak * s * s, (strong - weak) * c * s, 0]
    keep[1][:] = [(strong - weak) * c * s, strong * s * s + weak * c * c, 0]
    keep[2][:] = [0, 0, 1]
    for i in range(3):
        for j in range(3):
            information[i][j], total[i][j] = weight * hessian[i, j], covariance[i, j]
    multiply(keep, information, half)
    multiply(half, keep, information)
    invert(total, prior)
    for i in range(3):
        pull[i] = information[i][0] * dx + information[i][1] * dy + information[i][2] * dyaw
        for j in range(3):
            prior[i][j] += information[i][j]
    invert(prior, total)
    for i in range(3):
        for j in range(3):
            covariance[i, j] = 0.5 * (total[i][j] + total[j][i])
    return (total[0][0] * pull[0] + total[0][1] * pull[1] + total[0][2] * pull[2],
            total[1][0] * pull[0] + total[1][1] * pull[1] + total[1][2] * pull[2],
            total[2][0] * pull[0] + total[2][1] * pull[1] + total[2][2] * pull[2])


cdef void multiply(double a[3][3], double b[3][3], double out[3][3]) nogil:
    cdef Py_ssize_t i, j
    for i in range(3):
        for j in range(3):
            out[i][j] = a[i][0] * b[0][j] + a[i][1] * b[1][j] + a[i][2] * b[2][j]


cdef void invert(double a[3][3], double out[3][3]) nogil:
    cdef Py_ssize_t i, j
    for i in range(3):
        for j in range(3):
            out[j][i] = (a[(i + 1) % 3][(j + 1) % 3] * a[(i + 2) % 3][(j + 2) % 3]
                         - a[(i + 1) % 3][(j + 2) % 3] * a[(i + 2) % 3][(j + 1) % 3])
    cdef double determinant = a[0][0] * out[0][0] + a[0][1] * out[1][0] + a[0][2] * out[2][0]
    for i in range(3):
        for j in range(3):
            out[i][j] /= determinant
