# cython: legacy_implicit_noexcept=True
"""A lower bound on the cost to a goal, from a grid four times coarser, which knows of walls.

A block is 5 × 5 cells, and shares its rim with its neighbours. Each step of a path lies within one
block, so no path gets dearer when all of a block is given the price of its cheapest cell. With such
prices the cheapest way between two corners of blocks runs from corner to corner, and Dijkstra's
search need visit nothing else.

Corner (i, j) is cell (4i, 4j), and the lower left of block (i, j). Both are stored at
`[j + 1, i + 1]`, so that a rim of blocked ones surrounds them.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t

cdef enum:
    SIDE = 4
    UNKNOWN = 255
    # Two of these add up to less than 2³².
    NEVER = 1 << 30

BLOCK, BLOCKED = SIDE, NEVER


def pool(const signed char[:, ::1] cells, bint allow_unknown, uint8_t[::1] lowest,
         uint8_t[:, ::1] blocks):
    """Write each block's lowest value as an unsigned byte. `lowest` is room for a row of them."""
    cdef Py_ssize_t width = cells.shape[1], height = cells.shape[0], j, i, row
    cdef uint8_t unknown = 0 if allow_unknown else UNKNOWN, value
    cdef const uint8_t *source
    cdef uint8_t *low = &lowest[0]
    cdef uint8_t *out
    cdef Py_ssize_t room = lowest.shape[0], count = (width + SIDE - 1) // SIDE
    with nogil:
        for j in range((height + SIDE - 1) // SIDE):
            for i in range(room):
                low[i] = UNKNOWN
            for row in range(SIDE * j, min(SIDE * j + SIDE + 1, height)):
                source = <const uint8_t *>&cells[row, 0]
                for i in range(width):
                    value = unknown if source[i] == UNKNOWN else source[i]
                    low[i] = min(low[i], value)
            out = &blocks[j + 1, 1]
            for i in range(count):
                out[i] = min(low[4 * i], low[4 * i + 1], low[4 * i + 2], low[4 * i + 3],
                             low[4 * i + 4])


def spread(const uint8_t[:, ::1] blocks, const uint32_t[::1] straight, const uint32_t[::1] diagonal,
           Py_ssize_t goal, Py_ssize_t start, uint32_t[:, ::1] costs, int32_t[:, ::1] fronts):
    """Search outwards from the corner `goal` until `start` is settled, and return how far that is.

    Costs are in prices, so a quarter of the real ones. They begin as NEVER, and those below the
    result are final. The result is NEVER if `start` is cut off. `fronts` is room for two lists.
    """
    cdef const uint8_t *block = &blocks[0, 0]
    cdef uint32_t *cost = &costs[0, 0]
    cdef int32_t *front = &fronts[0, 0]
    cdef int32_t *later = &fronts[1, 0]
    cdef Py_ssize_t up = blocks.shape[1], size = 1, count, i, at
    cdef uint32_t settled = 0, own
    cdef uint8_t ne, nw, se, sw
    front[0], cost[goal] = goal, 0
    with nogil:
        # No step costs less than free floor, so each band that wide is settled in any order.
        while size and cost[start] >= settled and settled < NEVER // 2:
            settled, count = settled + straight[0], 0
            for i in range(size):
                at = front[i]
                own = cost[at]
                if own >= settled:
                    later[count], count = at, count + 1
                    continue
                ne, nw, se, sw = block[at], block[at - 1], block[at - up], block[at - up - 1]
                count = relax(cost, at + 1, own + straight[min(ne, se)], later, count)
                count = relax(cost, at - 1, own + straight[min(nw, sw)], later, count)
                count = relax(cost, at + up, own + straight[min(ne, nw)], later, count)
                count = relax(cost, at - up, own + straight[min(se, sw)], later, count)
                count = relax(cost, at + up + 1, own + diagonal[ne], later, count)
                count = relax(cost, at + up - 1, own + diagonal[nw], later, count)
                count = relax(cost, at - up + 1, own + diagonal[se], later, count)
                count = relax(cost, at - up - 1, own + diagonal[sw], later, count)
            front, later, size = later, front, count
    return settled if size or cost[start] < NEVER else NEVER


cdef inline Py_ssize_t relax(uint32_t *cost, Py_ssize_t at, uint32_t offer, int32_t *front,
                             Py_ssize_t count) nogil:
    """A corner joins the front when it is first reached."""
    if offer < cost[at]:
        front[count] = at
        count += cost[at] == NEVER
        cost[at] = offer
    return count
