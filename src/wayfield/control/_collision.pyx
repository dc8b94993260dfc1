# cython: legacy_implicit_noexcept=True
"""How far a disc at the origin, facing +x, can move among N × 2 points.

A point that the disc moves away from never stops it, even from inside its rim. So a robot that has
come too close to something can always leave.
"""

from libc.math cimport INFINITY, asin, atan2, fabs, fmax, fmin, sqrt


def free_arc(const double[:, ::1] points, double curvature, double radius):
    """The length that the disc can drive, bending left by `curvature`, up to half a turn."""
    cdef double bend = 1 / fmax(fabs(curvature), 1e-4), side = -1 if curvature < 0 else 1
    cdef double x, inward, from_centre, offset, chord, angle = INFINITY
    cdef Py_ssize_t index
    for index in range(points.shape[0]):
        x, inward = points[index, 0], bend - side * points[index, 1]
        from_centre = sqrt(x * x + inward * inward)
        offset = from_centre - bend
        if x > 0 and fabs(offset) < radius:
            # The law of cosines, in the half-angle form that stays exact on a nearly straight arc.
            chord = sqrt((radius * radius - offset * offset) / (4 * bend * from_centre))
            angle = fmin(angle, atan2(x, inward) - 2 * asin(fmin(chord, 1)))
    return fmax(angle * bend, 0)


def free_line(const double[:, ::1] points, double x, double y, double radius):
    """The length that the disc can go straight towards (x, y), and the point that stops it."""
    cdef Py_ssize_t stopper = -1
    cdef double length = line(points, 0, 0, x, y, radius, &stopper)
    return length, stopper


def free_path(const double[:, ::1] points, const double[:, ::1] path, double radius,
              const double[::1] sidesteps):
    """The lengths along a path at which the disc first touches a point, and at which it is stuck.

    It is stuck where no sidestep frees it. That length is the one at which it met the obstacle.
    """
    cdef double tight = INFINITY, met = INFINITY, along = 0, widest = 0, dx, dy, step, free
    cdef Py_ssize_t index, choice, stopper
    for choice in range(sidesteps.shape[0]):
        widest = fmax(widest, fabs(sidesteps[choice]))
    for index in range(path.shape[0] - 1):
        dx, dy = path[index + 1, 0] - path[index, 0], path[index + 1, 1] - path[index, 1]
        step = sqrt(dx * dx + dy * dy)
        if step == 0:
            continue
        free = line(points, path[index, 0], path[index, 1], dx, dy, radius, &stopper)
        if free >= step:
            met = INFINITY
        else:
            met = fmin(met, along + free)
            tight = fmin(tight, met)
            for choice in range(sidesteps.shape[0]):
                if line(points, path[index, 0] - sidesteps[choice] * dy / step,
                        path[index, 1] + sidesteps[choice] * dx / step, dx, dy, radius,
                        &stopper) >= step:
                    break
            else:
                return tight, fmax(met, along - widest)
        along += step
    return tight, INFINITY


cdef double line(const double[:, ::1] points, double x, double y, double dx, double dy,
                 double radius, Py_ssize_t *stopper) nogil:
    cdef double norm = fmax(sqrt(dx * dx + dy * dy), 1e-12), best = INFINITY, along, aside
    cdef Py_ssize_t index
    dx, dy = dx / norm, dy / norm
    for index in range(points.shape[0]):
        aside = (points[index, 1] - y) * dx - (points[index, 0] - x) * dy
        along = (points[index, 0] - x) * dx + (points[index, 1] - y) * dy
        if along > 0 and fabs(aside) < radius:
            along -= sqrt(radius * radius - aside * aside)
            if along < best:
                best, stopper[0] = along, index
    return fmax(best, 0)
