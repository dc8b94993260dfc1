# cython: legacy_implicit_noexcept=True
"""Point-to-line ICP (Censi 2008) by Gauss-Newton, on surfels that are sorted into square bins."""

cimport cython
from libc.math cimport INFINITY, cos, fabs, sin, sqrt
from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free, malloc

# The side of a bin in metres. It grows on a map that would need more than this many bins.
cdef double BIN = 0.2, MOST_BINS = 1e6
# Normals whose cosine is below this belong to different surfaces.
cdef double SAME_SURFACE = 0.5
# The weight of a pair of surfels of which neither lies on a line.
cdef double LONE = 0.1
# A surfel this many metres from the surface counts half towards the fit.
cdef double FITS = 0.07
# Metres over which a wall is smoothed. More would round off a rough wall, which holds the heading.
cdef double SMOOTHING = 0.07
# Normals are inexact, so a pair that lies this many metres apart along its line counts half.
cdef double ALONG = 0.05
# Surfels are paired again once the scan has moved this many metres.
cdef double NEW_PAIRS = 0.02
# Most surfels have a pair within this many metres, which is quick to search.
cdef double CLOSE = 0.05

cdef struct Surfel:
    double x, y, nx, ny


@cython.final
cdef class Index:
    """A copy of some surfels, bin by bin and row by row, so that a row of bins is one range."""

    cdef Surfel *surfels
    cdef int32_t *starts
    cdef Py_ssize_t count, width, height
    cdef double left, bottom, scale

    def __cinit__(self, const double[:, ::1] surfels, const double[::1] weights):
        cdef Py_ssize_t i, count = surfels.shape[0], place
        cdef double left = INFINITY, bottom = INFINITY, right = -INFINITY, top = -INFINITY
        for i in range(count):
            left, right = min(left, surfels[i, 0]), max(right, surfels[i, 0])
            bottom, top = min(bottom, surfels[i, 1]), max(top, surfels[i, 1])
        if not count:
            left = bottom = right = top = 0
        cdef double most = min(MOST_BINS, 64.0 * count + 1)
        self.scale = 1 / max(BIN, sqrt((right - left) * (top - bottom) / most),
                             (right - left + top - bottom) / most)
        self.count, self.left, self.bottom = count, left, bottom
        self.width = <Py_ssize_t>((right - left) * self.scale) + 1
        self.height = <Py_ssize_t>((top - bottom) * self.scale) + 1
        self.starts = <int32_t *>calloc(self.width * self.height + 2, sizeof(int32_t))
        self.surfels = <Surfel *>malloc((count + 1) * sizeof(Surfel))
        cdef Surfel *rough = <Surfel *>malloc((count + 1) * sizeof(Surfel))
        cdef double *masses = <double *>malloc((count + 1) * sizeof(double))
        cdef bint allocated = self.starts and self.surfels and rough and masses
        if allocated:
            with nogil:
                for i in range(count):
                    self.starts[self.bin_of(surfels[i, 0], surfels[i, 1]) + 2] += 1
                for i in range(2, self.width * self.height + 2):
                    self.starts[i] += self.starts[i - 1]
                for i in range(count):
                    place = self.bin_of(surfels[i, 0], surfels[i, 1]) + 1
                    rough[self.starts[place]] = (<const Surfel *>&surfels[i, 0])[0]
                    masses[self.starts[place]] = weights[i]
                    self.starts[place] += 1
                for i in range(count):
                    self.surfels[i] = self.smoothed(rough, masses, rough[i])
        free(rough)
        free(masses)
        if not allocated:
            raise MemoryError

    def __dealloc__(self):
        free(self.surfels)
        free(self.starts)

    cdef inline Py_ssize_t column(self, double x) nogil:
        return <Py_ssize_t>min(<double>self.width - 1, max(0.0, (x - self.left) * self.scale))

    cdef inline Py_ssize_t row(self, double y) nogil:
        return <Py_ssize_t>min(<double>self.height - 1, max(0.0, (y - self.bottom) * self.scale))

    cdef inline Py_ssize_t bin_of(self, double x, double y) nogil:
        return self.row(y) * self.width + self.column(x)

    cdef Surfel smoothed(self, Surfel *rough, double *masses, Surfel own) nogil:
        """Noise splits a wall on a border between squares into two rows; this rejoins them."""
        cdef Py_ssize_t row, i, first = self.column(own.x - SMOOTHING)
        cdef Py_ssize_t last = self.column(own.x + SMOOTHING)
        cdef double dx, dy, across, weight, mass = 0, offset = 0, nx = 0, ny = 0
        if own.nx == 0 and own.ny == 0:
            return own
        for row in range(self.row(own.y - SMOOTHING), self.row(own.y + SMOOTHING) + 1):
            for i in range(self.starts[row * self.width + first],
                           self.starts[row * self.width + last + 1]):
                dx, dy = rough[i].x - own.x, rough[i].y - own.y
                across = dx * own.nx + dy * own.ny
                # A product, since a branch here could not be predicted.
                weight = masses[i] * <int>(
                    (dx * dx + dy * dy < SMOOTHING * SMOOTHING) & (fabs(across) < 0.05)
                    & (rough[i].nx * own.nx + rough[i].ny * own.ny > 0.9))
                mass, offset = mass + weight, offset + weight * across
                nx, ny = nx + weight * rough[i].nx, ny + weight * rough[i].ny
        if mass > 0:
            own.x, own.y = own.x + own.nx * offset / mass, own.y + own.ny * offset / mass
            mass = 1 / sqrt(nx * nx + ny * ny)
            own.nx, own.ny = nx * mass, ny * mass
        return own

    cdef inline Py_ssize_t nearest(self, Surfel *query, double radius, Py_ssize_t found) nogil:
        """The nearest surfel that may be the same surface, or -1. `found` is a first guess."""
        cdef double dx, dy, gap, cosine, best = radius * radius
        cdef double least = SAME_SURFACE if has_normal(query) else -INFINITY
        cdef Py_ssize_t row, i, first, last
        if found >= 0:
            dx, dy = self.surfels[found].x - query.x, self.surfels[found].y - query.y
            if dx * dx + dy * dy < best:
                best = dx * dx + dy * dy
                radius = sqrt(best)
            else:
                found = -1
        first, last = self.column(query.x - radius), self.column(query.x + radius)
        for row in range(self.row(query.y - radius), self.row(query.y + radius) + 1):
            for i in range(self.starts[row * self.width + first],
                           self.starts[row * self.width + last + 1]):
                dx, dy = self.surfels[i].x - query.x, self.surfels[i].y - query.y
                gap = dx * dx + dy * dy
                cosine = self.surfels[i].nx * query.nx + self.surfels[i].ny * query.ny
                if not cosine > least and has_normal(self.surfels + i):
                    continue
                found = i if gap < best else found
                best = gap if gap < best else best
        return found

    def match(self, const double[:, ::1] scan, double x, double y, double yaw, double hold_place,
              double hold_yaw, double wide, double narrow, double radius, double[:, ::1] hessian):
        """Move a scan from (x, y, yaw) onto the surfels, and return that pose and its fit.

        Springs as strong as `hold_place` and `hold_yaw` surfels tie it to where it began. The
        robust kernel halves from `wide` to `narrow`. `hessian` is without the springs.
        """
        cdef Py_ssize_t i, step, count = scan.shape[0]
        cdef int32_t *pairs = <int32_t *>malloc((count + 1) * sizeof(int32_t))
        cdef double h[6]
        cdef double g[3]
        cdef double move[3]
        cdef double x0 = x, y0 = y, yaw0 = yaw, width = wide, fit = 0, moved = INFINITY
        cdef double c, s, arm_x, arm_y, dx, dy, nx, ny, error, weight
        cdef Surfel query
        cdef Surfel *pair
        cdef bint settled
        if pairs == NULL:
            raise MemoryError
        with nogil:
            for step in range(30):
                c, s, fit = cos(yaw), sin(yaw), 0
                h[0] = h[1] = h[2] = h[3] = h[4] = h[5] = g[0] = g[1] = g[2] = 0
                for i in range(count):
                    arm_x, arm_y = c * scan[i, 0] - s * scan[i, 1], s * scan[i, 0] + c * scan[i, 1]
                    query.x, query.y = x + arm_x, y + arm_y
                    query.nx = c * scan[i, 2] - s * scan[i, 3]
                    query.ny = s * scan[i, 2] + c * scan[i, 3]
                    if step == 0:
                        pairs[i] = self.nearest(&query, min(CLOSE, radius), -1)
                    if moved > NEW_PAIRS and (step or pairs[i] < 0):
                        pairs[i] = self.nearest(&query, radius, pairs[i])
                    if pairs[i] < 0:
                        continue
                    pair = self.surfels + pairs[i]
                    dx, dy = query.x - pair.x, query.y - pair.y
                    if has_normal(pair) or has_normal(&query):
                        nx = pair.nx if has_normal(pair) else query.nx
                        ny = pair.ny if has_normal(pair) else query.ny
                        error = (dx * nx + dy * ny) * (dx * nx + dy * ny)
                        weight = robust(error, width) * ALONG * ALONG / (
                            ALONG * ALONG + dx * dx + dy * dy - error)
                        add(h, g, nx, ny, arm_x * ny - arm_y * nx, dx * nx + dy * ny, weight)
                    else:
                        error = dx * dx + dy * dy
                        weight = LONE * robust(error, width)
                        add(h, g, 1, 0, -arm_y, dx, weight)
                        add(h, g, 0, 1, arm_x, dy, weight)
                    fit += FITS * FITS * FITS * FITS / (FITS * FITS * FITS * FITS + error * error)
                g[0] += hold_place * (x - x0)
                g[1] += hold_place * (y - y0)
                g[2] += hold_yaw * (yaw - yaw0)
                solve(h, hold_place, hold_yaw, g, move)
                x, y, yaw = x - move[0], y - move[1], yaw - move[2]
                error = fabs(move[0]) + fabs(move[1]) + 3 * fabs(move[2])
                moved = error if moved > NEW_PAIRS else moved + error
                if width <= narrow and error < 1e-3:
                    break
                settled = error < 0.2 * width or step > 10
                width = max(narrow, width * (0.4 if settled else 0.85))
        free(pairs)
        hessian[0, 0], hessian[1, 1], hessian[2, 2] = h[0], h[3], h[5]
        hessian[0, 1] = hessian[1, 0] = h[1]
        hessian[0, 2] = hessian[2, 0] = h[2]
        hessian[1, 2] = hessian[2, 1] = h[4]
        return x, y, yaw, fit / max(count, 1)


cdef inline bint has_normal(Surfel *surfel) nogil:
    return surfel.nx != 0 or surfel.ny != 0


cdef inline double robust(double squared_error, double width) nogil:
    """Geman and McClure's weight, which is a quarter at twice the width."""
    cdef double share = 4 * width * width / (4 * width * width + squared_error)
    return share * share


cdef inline void add(double *h, double *g, double a, double b, double c, double error,
                     double weight) nogil:
    """One row (a, b, c) of the Jacobian, into the upper triangle `h` and the gradient `g`."""
    h[0] += weight * a * a
    h[1] += weight * a * b
    h[2] += weight * a * c
    h[3] += weight * b * b
    h[4] += weight * b * c
    h[5] += weight * c * c
    g[0] += weight * a * error
    g[1] += weight * b * error
    g[2] += weight * c * error


cdef inline void solve(double *h, double hold_place, double hold_yaw, double *g, double *out) nogil:
    """Gaussian elimination. The springs make the matrix positive definite."""
    cdef double a = h[0] + hold_place, p = h[1] / a, q = h[2] / a
    cdef double d = h[3] + hold_place - p * h[1], e = h[4] - p * h[2]
    cdef double f = h[5] + hold_yaw - q * h[2] - e * e / d
    out[2] = (g[2] - q * g[0] - e / d * (g[1] - p * g[0])) / f
    out[1] = (g[1] - p * g[0] - e * out[2]) / d
    out[0] = (g[0] - h[1] * out[1] - h[2] * out[2]) / a
