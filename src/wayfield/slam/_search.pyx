# cython: legacy_implicit_noexcept=True
"""Correlative scan matching by branch and bound (Hess et al. 2016), which keeps several peaks."""

from libc.math cimport M_PI, cos, exp, fabs, floor, remainder, sin
from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free, malloc, qsort

cdef struct Box:
    int32_t score, x, y, turn

cdef struct Job:
    const uint8_t *levels
    int32_t *cells
    Py_ssize_t width, height, count, right, top, most, found
    Box *peaks
    const double *yaws
    double ratio, apart, turned
    int32_t floor


def splat(const double[:, ::1] points, double blur, uint8_t[:, ::1] scores):
    """Raise the cells round each point, given in cells, to a Gaussian that peaks at 255."""
    cdef Py_ssize_t i, x, y, column, row
    cdef double across[5]
    cdef double down
    with nogil:
        for i in range(points.shape[0]):
            if not (2 <= points[i, 0] < scores.shape[1] - 2
                    and 2 <= points[i, 1] < scores.shape[0] - 2):
                continue
            column, row = <Py_ssize_t>points[i, 0] - 2, <Py_ssize_t>points[i, 1] - 2
            for x in range(5):
                across[x] = 255 * bell((column + x + 0.5 - points[i, 0]) / blur)
            for y in range(5):
                down = bell((row + y + 0.5 - points[i, 1]) / blur)
                for x in range(5):
                    scores[row + y, column + x] = max(
                        scores[row + y, column + x], <uint8_t>(down * across[x]))


cdef inline double bell(double x) nogil:
    return exp(-0.5 * x * x)


def peaks(const uint8_t[:, :, ::1] levels, const double[:, ::1] points, const double[::1] yaws,
          Py_ssize_t left, Py_ssize_t bottom, Py_ssize_t right, Py_ssize_t top, double least,
          double ratio, double apart, double turned, double[:, ::1] out):
    """The best cells from (left, bottom) to (right, top), as rows of score, column, row and yaw.

    `levels[k]` holds the maximum over squares of 2ᵏ cells. Peaks score at least `least`, and
    `ratio` of the best; two of them differ by `apart` cells or `turned` radians. Returns the count.
    """
    cdef Py_ssize_t depth = levels.shape[0] - 1, side = 1 << depth, turn, i, x, y, count = 0
    cdef Py_ssize_t across = (right - left) // side + 1, down = (top - bottom) // side + 1
    cdef double c, s
    cdef Job job
    if right < left or top < bottom or not (points.shape[0] and yaws.shape[0] and out.shape[0]):
        return 0
    job.levels, job.height, job.width = &levels[0, 0, 0], levels.shape[1], levels.shape[2]
    job.count, job.right, job.top, job.yaws = points.shape[0], right, top, &yaws[0]
    job.most, job.found, job.ratio, job.apart, job.turned = out.shape[0], 0, ratio, apart, turned
    job.floor = max(<int32_t>(least * 255 * job.count), 1)
    job.cells = <int32_t *>malloc(2 * job.count * yaws.shape[0] * sizeof(int32_t))
    job.peaks = <Box *>malloc((job.most + 1) * sizeof(Box))
    cdef Box *roots = <Box *>malloc(across * down * yaws.shape[0] * sizeof(Box))
    cdef bint allocated = job.cells and job.peaks and roots
    if allocated:
        with nogil:
            for turn in range(yaws.shape[0]):
                c, s = cos(yaws[turn]), sin(yaws[turn])
                for i in range(job.count):
                    job.cells[2 * (turn * job.count + i)] = <int32_t>floor(
                        c * points[i, 0] - s * points[i, 1] + 0.5)
                    job.cells[2 * (turn * job.count + i) + 1] = <int32_t>floor(
                        s * points[i, 0] + c * points[i, 1] + 0.5)
                for y in range(down):
                    for x in range(across):
                        roots[count] = scored(&job, depth, left + x * side, bottom + y * side, turn)
                        count += roots[count].score >= job.floor
            qsort(roots, count, sizeof(Box), best_first)
            for i in range(count):
                descend(&job, roots[i], depth)
            while job.found and job.peaks[job.found - 1].score < ratio * job.peaks[0].score:
                job.found -= 1
            for i in range(job.found):
                out[i, 0], out[i, 1] = job.peaks[i].score / 255.0 / job.count, job.peaks[i].x
                out[i, 2], out[i, 3] = job.peaks[i].y, yaws[job.peaks[i].turn]
    free(job.cells)
    free(job.peaks)
    free(roots)
    if not allocated:
        raise MemoryError
    return job.found


cdef int best_first(const void *a, const void *b) nogil:
    return (<Box *>b).score - (<Box *>a).score


cdef inline Box scored(Job *job, Py_ssize_t level, Py_ssize_t x, Py_ssize_t y,
                       Py_ssize_t turn) nogil:
    cdef const uint8_t *scores = job.levels + level * job.width * job.height
    cdef int32_t *cells = job.cells + 2 * turn * job.count
    cdef size_t column, row, width = job.width, height = job.height
    cdef Py_ssize_t i
    cdef Box box
    box.score, box.x, box.y, box.turn = 0, x, y, turn
    for i in range(job.count):
        column, row = x + cells[2 * i], y + cells[2 * i + 1]
        if column < width and row < height:
            box.score += scores[row * width + column]
    return box


cdef void descend(Job *job, Box box, Py_ssize_t level) nogil:
    cdef Box children[4]
    cdef Box child
    cdef Py_ssize_t i, j, count = 0, x, y
    if box.score < job.floor:
        return
    if level == 0:
        keep(job, box)
        return
    for i in range(4):
        x, y = box.x + ((i & 1) << (level - 1)), box.y + ((i >> 1) << (level - 1))
        if x <= job.right and y <= job.top:
            child, j = scored(job, level - 1, x, y, box.turn), count
            while j and children[j - 1].score < child.score:
                children[j], j = children[j - 1], j - 1
            children[j], count = child, count + 1
    for i in range(count):
        descend(job, children[i], level - 1)


cdef void keep(Job *job, Box box) nogil:
    """Sort a pose into the peaks, unless a better one is close by; worse ones close by leave."""
    cdef Py_ssize_t i, count = 0
    for i in range(job.found):
        if not is_close(job, job.peaks[i], box):
            job.peaks[count], count = job.peaks[i], count + 1
        elif job.peaks[i].score >= box.score:
            return
    i = count
    while i and job.peaks[i - 1].score < box.score:
        job.peaks[i], i = job.peaks[i - 1], i - 1
    job.peaks[i], job.found = box, min(count + 1, job.most)
    job.floor = max(job.floor, <int32_t>(job.ratio * job.peaks[0].score))
    if job.found == job.most:
        job.floor = max(job.floor, job.peaks[job.found - 1].score + 1)


cdef inline bint is_close(Job *job, Box a, Box b) nogil:
    cdef double dx = a.x - b.x, dy = a.y - b.y
    return (dx * dx + dy * dy < job.apart * job.apart
            and fabs(remainder(job.yaws[a.turn] - job.yaws[b.turn], 2 * M_PI)) < job.turned)
