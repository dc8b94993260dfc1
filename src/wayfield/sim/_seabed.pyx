# cython: legacy_implicit_noexcept=True
"""Rays against a height field, in units of its cells. Nothing here is shared with the mapper."""

from libc.math cimport INFINITY, sqrt


cdef inline double ground(const double[:, ::1] heights, double x, double y) nogil:
    """Bilinear, and level beyond the edge."""
    x, y = min(max(x, 0), heights.shape[1] - 1.001), min(max(y, 0), heights.shape[0] - 1.001)
    cdef Py_ssize_t column = <Py_ssize_t>x, row = <Py_ssize_t>y
    x, y = x - column, y - row
    return ((1 - y) * ((1 - x) * heights[row, column] + x * heights[row, column + 1])
            + y * ((1 - x) * heights[row + 1, column] + x * heights[row + 1, column + 1]))


def cast(const double[:, ::1] heights, const double[:, ::1] ceilings, Py_ssize_t stride,
         const double[::1] origin, const double[:, ::1] directions, double limit,
         double[::1] ranges, double[::1] cosines):
    """Each ray's range, and the cosine at which it meets the ground.

    Nothing within `stride` cells of a point is higher than the ceiling of that point's square.
    """
    cdef Py_ssize_t ray, _halving
    cdef double dx, dy, dz, x, y, z, near, far, middle, clear, slope_x, slope_y
    with nogil:
        for ray in range(directions.shape[0]):
            dx, dy, dz = directions[ray, 0], directions[ray, 1], directions[ray, 2]
            near = far = 0
            ranges[ray], cosines[ray] = INFINITY, 0
            while far < limit:
                x, y, z = origin[0] + far * dx, origin[1] + far * dy, origin[2] + far * dz
                clear = z - ceilings[
                    <Py_ssize_t>min(max(y / stride, 0), ceilings.shape[0] - 1),
                    <Py_ssize_t>min(max(x / stride, 0), ceilings.shape[1] - 1),
                ]
                if clear <= 0 and z <= ground(heights, x, y):
                    break
                near, far = far, far + min(max(clear, 0.5), stride)
            else:
                continue
            for _halving in range(5):
                middle = (near + far) / 2
                x, y = origin[0] + middle * dx, origin[1] + middle * dy
                if origin[2] + middle * dz <= ground(heights, x, y):
                    far = middle
                else:
                    near = middle
            slope_x = ground(heights, x + 0.5, y) - ground(heights, x - 0.5, y)
            slope_y = ground(heights, x, y + 0.5) - ground(heights, x, y - 0.5)
            ranges[ray] = (near + far) / 2
            cosines[ray] = max(0, dx * slope_x + dy * slope_y - dz) / sqrt(
                1 + slope_x * slope_x + slope_y * slope_y
            )
