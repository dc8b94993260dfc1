# cython: legacy_implicit_noexcept=True
"""Distances along a pose graph. SciPy takes several times as long just to check its matrix."""


def shorten(const double[:, ::1] links, double[::1] distances):
    """Lower `distances` along rows of start, end and length, both ways, until none changes.

    That is Bellman and Ford's method. Edges lie in the order of driving, so few sweeps are needed.
    """
    cdef Py_ssize_t count = links.shape[0], step, link, a, b
    cdef bint changed = True
    with nogil:
        while changed:
            changed = False
            for step in range(2 * count):
                link = min(step, 2 * count - 1 - step)
                a, b = <Py_ssize_t>links[link, 0], <Py_ssize_t>links[link, 1]
                if distances[a] > distances[b]:
                    a, b = b, a
                if distances[a] + links[link, 2] < distances[b]:
                    distances[b], changed = distances[a] + links[link, 2], True
