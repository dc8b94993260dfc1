# cython: legacy_implicit_noexcept=True
"""Finds the voxels of a ping by halving space, so that each is met once and none is left out.

Lengths are in voxels. A cube is dropped when no sample reaches it, and filled without more ado
when it lies wholly in open water.
"""

from libc.math cimport M_PI, copysign, cos, fabs, sin, sqrt
from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.string cimport memcpy

cdef enum:
    UNSEEN = 0
    WATER = 1
    MIXED = 2

cdef struct Ping:
    double origin[3]
    double axes[3][3]  # The sonar's x, y and z in the world.
    float offsets[3][64]  # A block's voxels from its middle, along those axes.
    double sin_aperture, cos_aperture, bins_per_voxel, steps_per_radian, resolution
    double start  # The range at which the first row begins.
    Py_ssize_t near_bin, bins, beams, blocks, mixed, capacity
    const int32_t* beam_at  # For each step of bearing from -2π on.
    const int32_t* first  # The bin after a beam's open water; -1 where it has no hit.
    const int32_t* ends  # The bin after a beam's last hit.
    const uint16_t* maxima  # [3, 3, bins, beams]: of 1, 2 and 4 bins by 1, 2 and 4 beams.
    double* centres
    int32_t* rows
    uint16_t* voxels

# The samples that a cube touches, ends included. There are none where `near` is past `far`.
cdef struct Footprint:
    Py_ssize_t near, far, right, left
    bint within_aperture


cdef inline double bearing_of(double y, double x) nogil:
    """`atan2` to 2e-5 rad (Abramowitz and Stegun, 4.4.47), in a fraction of its time."""
    cdef double t = min(fabs(x), fabs(y)) / max(fabs(x), fabs(y)), s = t * t
    t *= 0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351)))
    t = M_PI / 2 - t if fabs(y) > fabs(x) else t
    return copysign(M_PI - t if x < 0 else t, y)


cdef inline double extent(const Ping* ping, double x, double y, double z) nogil:
    """How far a cube of half-edge 1 reaches along a direction in the sonar's frame."""
    return (fabs(x * ping.axes[0][0] + y * ping.axes[1][0] + z * ping.axes[2][0])
            + fabs(x * ping.axes[0][1] + y * ping.axes[1][1] + z * ping.axes[2][1])
            + fabs(x * ping.axes[0][2] + y * ping.axes[1][2] + z * ping.axes[2][2]))


cdef inline Py_ssize_t bin_at(const Ping* ping, double distance) nogil:
    return <Py_ssize_t>(max(distance - ping.start, 0) * ping.bins_per_voxel)


cdef inline void measure(const Ping* ping, int64_t i, int64_t j, int64_t k, int64_t size,
                         Footprint* cube) nogil:
    cdef double half = 0.5 * size, radius = 1.7321 * half
    cdef double dx = i + half - ping.origin[0], dy = j + half - ping.origin[1]
    cdef double dz = k + half - ping.origin[2]
    cdef double x = dx * ping.axes[0][0] + dy * ping.axes[0][1] + dz * ping.axes[0][2]
    cdef double y = dx * ping.axes[1][0] + dy * ping.axes[1][1] + dz * ping.axes[1][2]
    cdef double z = dx * ping.axes[2][0] + dy * ping.axes[2][1] + dz * ping.axes[2][2]
    cdef double flat = sqrt(x * x + y * y), distance = sqrt(x * x + y * y + z * z)
    cdef double outside = fabs(z) * ping.cos_aperture - flat * ping.sin_aperture
    cdef double depth = radius, bulge = 0, inverse, bearing, spread, tilt
    cube.near, cube.far, cube.right, cube.left = 1, 0, ping.beams, 2 * ping.beams - 1
    cube.within_aperture = outside < -radius
    if outside > radius:
        return
    if flat > 2 * radius:
        # A slab bounds the cube in each polar coordinate; `bulge` allows for their curvature.
        inverse = 1 / (flat * (flat - radius))
        bulge = 0.5 * radius * radius * inverse * flat
        if outside > half:
            tilt = -ping.sin_aperture / flat
            if outside > bulge + half * extent(
                ping, x * tilt, y * tilt, copysign(ping.cos_aperture, z)
            ):
                return
        depth = half * (fabs(dx) + fabs(dy) + fabs(dz)) / distance
        bearing = 2 * M_PI + bearing_of(y, x)
        spread = half * extent(ping, -y, x, 0) * inverse + 2e-5
        cube.right = ping.beam_at[<Py_ssize_t>((bearing - spread) * ping.steps_per_radian)]
        cube.left = ping.beam_at[<Py_ssize_t>((bearing + spread) * ping.steps_per_radian) + 1]
    cube.near = bin_at(ping, distance - depth)
    cube.far = min(bin_at(ping, distance + depth + bulge), ping.bins - 1)


cdef inline bint measure_block(const Ping* ping, int64_t i, int64_t j, int64_t k,
                               Footprint* voxels) nogil:
    """Measure 64 voxels by a series about their middle, unless that is too near the sonar.

    It needs no root and no division for each voxel, and so vectorises. `slack` bounds its error.
    """
    cdef double dx = i + 2 - ping.origin[0], dy = j + 2 - ping.origin[1]
    cdef double dz = k + 2 - ping.origin[2]
    cdef double x = dx * ping.axes[0][0] + dy * ping.axes[0][1] + dz * ping.axes[0][2]
    cdef double y = dx * ping.axes[1][0] + dy * ping.axes[1][1] + dz * ping.axes[1][2]
    cdef double z = dx * ping.axes[2][0] + dy * ping.axes[2][1] + dz * ping.axes[2][2]
    cdef double flat = sqrt(x * x + y * y), distance = sqrt(x * x + y * y + z * z)
    if flat < 40 or distance * ping.bins_per_voxel > 1e6:
        return False
    cdef float cos_b = x / flat, sin_b = y / flat, inverse = 1 / flat, slack = 3.5 / flat
    cdef float cos_a = ping.cos_aperture, sin_a = ping.sin_aperture
    cdef float depth = slack + 0.5 * (fabs(dx) + fabs(dy) + fabs(dz)) / distance
    cdef float spread = 2e-5 + (slack + 0.5 * extent(ping, -sin_b, cos_b, 0)) / (flat - 3.5)
    cdef float top = slack + 0.5 * extent(ping, -cos_b * sin_a, -sin_b * sin_a, cos_a)
    cdef float bottom = slack + 0.5 * extent(ping, cos_b * sin_a, sin_b * sin_a, cos_a)
    cdef float bins = ping.bins_per_voxel, steps = ping.steps_per_radian, curve = 0.5 / distance
    cdef float middle = distance - ping.start, height = z, radius = flat
    cdef float bearing = 2 * M_PI + bearing_of(y, x)
    cdef float level = flat / distance, rise = z / distance
    cdef float out, across, up, along, r, angle, cone
    cdef int32_t near[64]
    cdef int32_t far[64]
    cdef int32_t right[64]
    cdef int32_t left[64]
    cdef int cell, outside
    for cell in range(64):
        out = ping.offsets[0][cell] * cos_b + ping.offsets[1][cell] * sin_b
        across = ping.offsets[1][cell] * cos_b - ping.offsets[0][cell] * sin_b
        up = ping.offsets[2][cell]
        along = out * level + up * rise
        r = middle + along + (out * out + across * across + up * up - along * along) * curve
        angle = bearing + across * inverse - across * out * inverse * inverse
        cone = (radius + out + across * across * inverse * <float>0.5) * sin_a
        up = (height + up) * cos_a
        near[cell] = <int32_t>(max(r - depth, <float>0) * bins)
        outside = (up - cone > top) | (-up - cone > bottom)
        far[cell] = <int32_t>(max(r + depth, <float>0) * bins) | -outside
        right[cell] = <int32_t>((angle - spread) * steps)
        left[cell] = <int32_t>((angle + spread) * steps) + 1
    for cell in range(64):
        voxels[cell].near, voxels[cell].far = near[cell], min(far[cell], ping.bins - 1)
        voxels[cell].right, voxels[cell].left = ping.beam_at[right[cell]], ping.beam_at[left[cell]]
    return True


cdef inline int classify(const Ping* ping, const Footprint* cube) nogil:
    cdef bint seen = False, water = cube.within_aperture and cube.near >= ping.near_bin
    cdef Py_ssize_t beam
    if cube.far < max(cube.near, ping.near_bin):
        return UNSEEN
    for beam in range(cube.right, cube.left + 1):
        water &= cube.far < ping.first[beam]
        seen |= cube.near < ping.ends[beam]
    return WATER if water else MIXED if seen else UNSEEN


cdef inline uint16_t strongest(const Ping* ping, Py_ssize_t near, Py_ssize_t far,
                               Py_ssize_t right, Py_ssize_t left) nogil:
    """The highest sample of a rectangle. Up to 8 × 8, its four overlapping corners cover it."""
    cdef Py_ssize_t tall = (far - near >= 1) + (far - near >= 3)
    cdef Py_ssize_t wide = (left - right >= 1) + (left - right >= 3)
    cdef const uint16_t* plane = ping.maxima + (3 * tall + wide) * ping.bins * ping.beams
    cdef const uint16_t* row
    cdef Py_ssize_t beam, last_row = far + 1 - (1 << tall), last = left + 1 - (1 << wide)
    cdef uint16_t best = 0
    if far - near < 8 and left - right < 8:
        row, plane = plane + near * ping.beams, plane + last_row * ping.beams
        return max(row[right], row[last], plane[right], plane[last])
    while near <= far:
        row, beam = plane + min(near, last_row) * ping.beams, right
        while beam <= left:
            best, beam = max(best, row[min(beam, last)]), beam + (1 << wide)
        near += 1 << tall
    return best


cdef inline uint16_t sample(const Ping* ping, const Footprint* cube) nogil:
    """What a voxel gets. Beyond either end of the ring of beams, they go on from the other."""
    cdef Py_ssize_t ring = ping.beams, right = cube.right - ring, left = cube.left - ring
    cdef uint16_t best = UNSEEN
    if cube.near > cube.far:
        return UNSEEN
    if right < 0:
        best = strongest(ping, cube.near, cube.far, ring + right, ring + min(left, -1))
    if left >= ring:
        best = max(best, strongest(ping, cube.near, cube.far, max(right - ring, 0), left - ring))
    if left < 0 or right >= ring:
        return best
    return max(best, strongest(ping, cube.near, cube.far, max(right, 0), min(left, ring - 1)))


cdef void visit_block(Ping* ping, int64_t i, int64_t j, int64_t k, bint water) nogil:
    """Blocks that do not fit are only counted."""
    cdef Footprint voxels[64]
    cdef uint16_t found[64]
    cdef uint16_t lowest = WATER, highest = WATER
    cdef Py_ssize_t cell
    cdef double* centre
    if not water:
        if not measure_block(ping, i, j, k, voxels):
            for cell in range(64):
                measure(ping, i + (cell >> 4), j + (cell >> 2 & 3), k + (cell & 3), 1,
                        &voxels[cell])
        highest = UNSEEN
        for cell in range(64):
            found[cell] = sample(ping, &voxels[cell])
            lowest, highest = min(lowest, found[cell]), max(highest, found[cell])
    if highest == UNSEEN:
        return
    if ping.blocks < ping.capacity:
        centre = ping.centres + 3 * ping.blocks
        centre[0], centre[1] = (i + 2) * ping.resolution, (j + 2) * ping.resolution
        centre[2] = (k + 2) * ping.resolution
        if lowest == highest:
            ping.rows[ping.blocks] = -1
        else:
            ping.rows[ping.blocks] = ping.mixed
            memcpy(ping.voxels + 64 * ping.mixed, found, sizeof(found))
            ping.mixed += 1
    ping.blocks += 1


cdef void visit(Ping* ping, int64_t i, int64_t j, int64_t k, int64_t size, int kind) nogil:
    cdef Footprint cube
    cdef int64_t part, half = size // 2
    if kind == MIXED:
        measure(ping, i, j, k, size, &cube)
        kind = classify(ping, &cube)
    if kind == UNSEEN:
        return
    if size == 4:
        visit_block(ping, i, j, k, kind == WATER)
        return
    for part in range(8):
        visit(ping, i + half * (part >> 2), j + half * (part >> 1 & 1), k + half * (part & 1),
              half, kind)


def trace(const double[::1] origin, const double[:, ::1] axes, double aperture, double resolution,
          double start, double bin_size, Py_ssize_t near_bin, const int32_t[::1] beam_at,
          const int32_t[::1] first, const int32_t[::1] ends, const uint16_t[:, :, :, ::1] maxima,
          double[:, ::1] centres, int32_t[::1] rows, uint16_t[:, ::1] voxels):
    """Fill the arrays of `SeenBlocks` as far as they reach. Count its blocks and its rows."""
    cdef Ping ping
    cdef int64_t corner[3]
    cdef int64_t size = 4
    cdef Py_ssize_t axis, part
    ping.sin_aperture, ping.cos_aperture = sin(aperture / 2), cos(aperture / 2)
    ping.resolution, ping.bins_per_voxel = resolution, resolution / bin_size
    ping.near_bin, ping.start, ping.ends = near_bin, start / resolution, &ends[0]
    ping.steps_per_radian = (beam_at.shape[0] - 1) / (4 * M_PI)
    ping.beam_at, ping.first, ping.maxima = &beam_at[0], &first[0], &maxima[0, 0, 0, 0]
    ping.bins, ping.beams = maxima.shape[2], maxima.shape[3]
    ping.centres, ping.rows, ping.voxels = &centres[0, 0], &rows[0], &voxels[0, 0]
    ping.blocks, ping.mixed, ping.capacity = 0, 0, rows.shape[0]
    while size < ping.start + ping.bins / ping.bins_per_voxel + 8:
        size *= 2
    for axis in range(3):
        ping.origin[axis] = origin[axis] / resolution
        corner[axis] = (<int64_t>ping.origin[axis] & ~3) - size
        for part in range(3):
            ping.axes[axis][part] = axes[axis, part]
        for part in range(64):
            ping.offsets[axis][part] = (((part >> 4) - 1.5) * axes[axis, 0]
                                        + ((part >> 2 & 3) - 1.5) * axes[axis, 1]
                                        + ((part & 3) - 1.5) * axes[axis, 2])
    with nogil:
        visit(&ping, corner[0], corner[1], corner[2], 2 * size, MIXED)
    return ping.blocks, ping.mixed
