# cython: legacy_implicit_noexcept=True
"""From depth samples to floor and marks, and from marks to ranges.

x and y are in cells of the map, and z is in metres above the floor. `depth[column, row]` is in
metres, and its rows run upwards. `matrix` takes (column, row, 1) × depth and 1 to x, y and z.
"""

from libc.math cimport INFINITY

# Cython 0.29.28 does not declare them.
cdef extern from "<math.h>" nogil:
    float atan2f(float, float)
    float cosf(float)
    float fabsf(float)
    float sinf(float)
    float sqrtf(float)

cdef packed struct Mark:
    long long key
    float x, y, z, weight, since

# A cell has one mark in each layer: its drop, what is too near to map, and slices of height.
cpdef enum:
    DROP = 0
    TOO_NEAR = 1
    FIRST_SLICE = 2
    SLICES = 4
    LAYERS = 8
    # Marks lie within this many cells of the map's corner.
    REACH = 1048576

# Two neighbouring samples show one surface if their depths differ by less than this share.
cdef float SAME_SURFACE = 0.05


cdef inline Py_ssize_t slot_of(long long key, const Mark *marks, const int *table,
                               Py_ssize_t size) nogil:
    """Open addressing: the slot that holds the mark's index + 1, or else the 0 where it belongs."""
    cdef Py_ssize_t slot = (<unsigned long long>key * 0x9E3779B97F4A7C15ULL >> 32) & (size - 1)
    while table[slot] and marks[table[slot] - 1].key != key:
        slot = (slot + 1) & (size - 1)
    return slot


cdef inline bint agree(float one, float other) nogil:
    return one == other or fabsf(one - other) < SAME_SURFACE * min(one, other)


cdef inline bint is_speckle(const float[:, ::1] depth, int column, int row) nogil:
    cdef float own = depth[column, row]
    return not (row > 0 and agree(own, depth[column, row - 1])
                or row + 1 < depth.shape[1] and agree(own, depth[column, row + 1])
                or column > 0 and agree(own, depth[column - 1, row])
                or column + 1 < depth.shape[0] and agree(own, depth[column + 1, row]))


cdef inline long long key_of(float x, float y, int layer) nogil:
    """-1 beyond `REACH`."""
    if not (fabsf(x) < REACH - 1 and fabsf(y) < REACH - 1):
        return -1
    return (<long long>(<double>y + REACH) * (2 * REACH) + <long long>(<double>x + REACH)
            ) * LAYERS + layer


cdef inline int put(Mark *marks, int count, int *table, Py_ssize_t size, long long key,
                    float x, float y, float z, float weight) nogil:
    """Add a mark unless its key has one, and return the new count."""
    cdef Py_ssize_t slot = slot_of(key, marks, table, size)
    if key < 0 or table[slot]:
        return count
    table[slot] = count + 1
    marks[count].key, marks[count].weight, marks[count].since = key, weight, 0
    marks[count].x, marks[count].y, marks[count].z = x, y, z
    return count + 1


cdef inline void lay(unsigned char *floor, float side, float x, float y) nogil:
    if 0 <= x < side and 0 <= y < side:
        floor[<Py_ssize_t>y * <Py_ssize_t>side + <Py_ssize_t>x] = 1


def sight(const float[:, ::1] depth, const float[:, ::1] matrix, tuple rules,
          unsigned char[:, ::1] floor, Mark[::1] found, int[::1] table):
    """Lay the floor that is seen on a square map, list the marks in `found`, and count them.

    `found` has room for a mark for each sample. `table` is zeros, a power of two more than that,
    and is left so.
    """
    cdef float near, far, noise, tolerance, ledge, ceiling, cell, widest_gap
    near, far, noise, tolerance, ledge, ceiling, cell, widest_gap = rules
    cdef const float *m = &matrix[0, 0]
    cdef float x0 = m[3], y0 = m[7], z0 = m[11], side = floor.shape[0]
    cdef float ax, ay, az, dx, dy, d, rise, x, y, z, slack, gap, share, away
    cdef float last_x = 0, last_y = 0, resumes_at, slices = SLICES / ceiling
    cdef int column, row, layer, step, steps, count = 0
    cdef long long key, last_key
    cdef bint on_floor, is_cut, is_new
    cdef Py_ssize_t size = table.shape[0]
    with nogil:
        for column in range(depth.shape[0]):
            ax, ay, az = m[0] * column + m[2], m[4] * column + m[6], m[8] * column + m[10]
            on_floor, resumes_at, last_key = False, 0, -1
            for row in range(depth.shape[1]):
                d = depth[column, row]
                if not d > 0:
                    on_floor = False
                    if d != -INFINITY:
                        continue
                    d = near / 2
                is_cut = d > far
                d = far if is_cut else d
                dx, dy, rise = d * (ax + m[1] * row), d * (ay + m[5] * row), d * (az + m[9] * row)
                x, y, z = x0 + dx, y0 + dy, z0 + rise
                slack = tolerance + noise * d * fabsf(rise)

                if fabsf(z) <= slack and d >= near and not is_cut:
                    if resumes_at:
                        # The top of a pit's far wall is its edge, and floor leads on from there.
                        away = sqrtf(dx * dx + dy * dy)
                        if resumes_at == INFINITY:
                            resumes_at = away * (1 + noise * d) + 1
                            count = put(&found[0], count, &table[0], size, key_of(x, y, DROP),
                                        x, y, 0, 1)
                        if away < resumes_at:
                            continue
                        resumes_at = 0
                    gap = max(fabsf(x - last_x), fabsf(y - last_y))
                    if on_floor and 1 < gap <= widest_gap / cell:
                        steps = <int>gap + 1
                        for step in range(1, steps):
                            share = step / <float>steps
                            lay(&floor[0, 0], side, x + share * (last_x - x),
                                y + share * (last_y - y))
                    lay(&floor[0, 0], side, x, y)
                    on_floor, last_x, last_y = True, x, y
                    continue

                slack = max(slack, ledge)
                if z < -slack and z0 > 0:
                    # There is no floor where the ray has passed through its plane.
                    x, y, z, layer = x0 - dx * z0 / rise, y0 - dy * z0 / rise, 0, DROP
                elif slack < z <= ceiling and not is_cut:
                    layer = FIRST_SLICE + min(<int>(z * slices), SLICES - 1)
                else:
                    on_floor = False
                    continue
                layer = TOO_NEAR if d < near else layer
                key = key_of(x, y, layer)
                is_new = on_floor or key != last_key
                if is_new and not is_speckle(depth, column, row):
                    last_key, resumes_at = key, INFINITY if layer == DROP else 0
                    count = put(&found[0], count, &table[0], size, key, x, y, z, d >= near)
                    if on_floor and layer == DROP:
                        # The edge may lie anywhere beyond the last floor.
                        count = put(&found[0], count, &table[0], size,
                                    key_of(last_x, last_y, DROP), last_x, last_y, 0, 1)
                on_floor = False
        for step in range(count - 1, -1, -1):
            table[slot_of(found[step].key, &found[0], &table[0], size)] = 0
    return count


def replace(Mark[::1] old, Mark[::1] new, int[::1] table, bint adds):
    """Each new mark takes over from the old one with its key. Returns how many old ones are left.

    Those move to the front. `table` is zeros, a power of two more than the new marks.
    """
    cdef Py_ssize_t index, heir, kept = 0, size = table.shape[0]
    if not new.shape[0]:
        return old.shape[0]
    with nogil:
        for index in range(new.shape[0]):
            table[slot_of(new[index].key, &new[0], &table[0], size)] = index + 1
        for index in range(old.shape[0]):
            heir = table[slot_of(old[index].key, &new[0], &table[0], size)] - 1
            if heir < 0:
                old[kept] = old[index]
                kept += 1
            else:
                new[heir].since = old[index].since
                new[heir].weight = (new[heir].weight + old[index].weight if adds
                                    else max(new[heir].weight, old[index].weight))
    return kept


cdef inline bint is_seen_through(const float[:, ::1] depth, int column, int row, float least) nogil:
    cdef int across, up
    for across in range(column - 1, column + 2):
        for up in range(row - 1, row + 2):
            if not depth[across, up] > least:
                return False
    return True


cdef inline bint is_floor(const float[:, ::1] depth, int column, int row, float expected,
                          float share) nogil:
    cdef int across, up
    for across in range(column - 1, column + 2):
        for up in range(row - 1, row + 2):
            if not fabsf(depth[across, up] - expected) <= share * expected:
                return False
    return True


def clear(Mark[::1] marks, const float[:, ::1] depth, const float[:, ::1] inverse, tuple rules,
          tuple eye, float side, bint has_drops):
    """Remove the marks that a view disproves, or that are far off the map, and count the rest.

    Those move to the front. `inverse` undoes the view's matrix, and `eye` is the camera's place.
    """
    cdef float far, noise, tolerance, margin, border, reach, x0, y0, z0, d, column, row
    far, noise, tolerance, margin, border, reach = rules
    x0, y0, z0 = eye
    cdef const float *m = &inverse[0, 0]
    cdef float left = max(border * depth.shape[0], 1), right = depth.shape[0] - 1 - left
    cdef float bottom = max(border * depth.shape[1], 1), top = depth.shape[1] - 1 - bottom
    cdef Py_ssize_t index, kept = 0
    cdef Mark mark
    with nogil:
        for index in range(marks.shape[0]):
            mark = marks[index]
            if not mark.weight:
                continue
            if not (0 <= mark.x < side and 0 <= mark.y < side) and max(
                    fabsf(mark.x - x0), fabsf(mark.y - y0)) > reach:
                continue
            d = m[8] * mark.x + m[9] * mark.y + m[10] * mark.z + m[11]
            if 0 < d <= far:
                column = (m[0] * mark.x + m[1] * mark.y + m[2] * mark.z + m[3]) / d
                row = (m[4] * mark.x + m[5] * mark.y + m[6] * mark.z + m[7]) / d
                if left <= column <= right and bottom <= row <= top:
                    if has_drops and mark.key % LAYERS == DROP:
                        if is_floor(depth, <int>(column + 0.5), <int>(row + 0.5), d,
                                    tolerance / z0 + noise * d):
                            continue
                    elif is_seen_through(depth, <int>(column + 0.5), <int>(row + 0.5),
                                         d + margin + noise * d * d):
                        continue
            marks[kept] = mark
            kept += 1
    return kept


def nearest(Mark[::1] marks, tuple fan, float radius, float[::1] ranges):
    """Shorten each beam to the nearest mark within `radius` of it.

    The `fan` starts at (x, y), and is symmetric about the unit vector `ahead`.
    """
    cdef float x, y, ahead_x, ahead_y, increment, reach, along, across, distance, middle, half
    x, y, ahead_x, ahead_y, increment, reach = fan
    cdef float last = ranges.shape[0] - 1
    cdef float cosine = cosf(last / 2 * increment), sine = sinf((last + 1) / 2 * increment)
    cdef Py_ssize_t index, beam
    with nogil:
        for index in range(marks.shape[0]):
            along = (marks[index].x - x) * ahead_x + (marks[index].y - y) * ahead_y
            across = (marks[index].y - y) * ahead_x - (marks[index].x - x) * ahead_y
            if not (0 < along < reach and fabsf(across) * cosine < along * sine + radius):
                continue
            distance = sqrtf(along * along + across * across)
            middle = atan2f(across, along) / increment + last / 2
            half = max(min(radius / distance, 1) / increment, 0.5)
            if middle + half >= 0:
                for beam in range(<Py_ssize_t>max(middle - half + 1, 0),
                                  <Py_ssize_t>min(middle + half, last) + 1):
                    ranges[beam] = min(ranges[beam], distance)


def unseen(const unsigned char[:, ::1] floor, tuple fan, tuple start, int stretch,
           float[::1] ranges):
    """Shorten each beam to where `stretch` cells in a row begin that are not known to be floor.

    The disc `start` counts as floor, and so does all beyond the map, of which nothing is kept.
    """
    cdef float x0, y0, ahead_x, ahead_y, increment, reach, start_x, start_y, radius
    cdef float angle, dx, dy, x, y, side = floor.shape[0]
    x0, y0, ahead_x, ahead_y, increment, reach = fan
    start_x, start_y, radius = start
    cdef int beam, step, run
    with nogil:
        for beam in range(ranges.shape[0]):
            angle, run = (beam - (ranges.shape[0] - 1) / <float>2) * increment, 0
            dx = ahead_x * cosf(angle) - ahead_y * sinf(angle)
            dy = ahead_y * cosf(angle) + ahead_x * sinf(angle)
            for step in range(<int>reach + stretch):
                x, y = x0 + step * dx, y0 + step * dy
                if (not (0 <= x < side and 0 <= y < side) or floor[<int>y, <int>x]
                        or (x - start_x) * (x - start_x) + (y - start_y) * (y - start_y)
                        <= radius * radius):
                    run = 0
                    continue
                run += 1
                if run == stretch:
                    ranges[beam] = min(ranges[beam], step + 1 - stretch)
                    break
