# cython: legacy_implicit_noexcept=True
"""Distances on a coarse lattice of the floor, and lines of sight to its nodes."""

from libc.math cimport sqrt
from libc.stdint cimport int32_t, uint8_t

cdef enum:
    UNKNOWN = -1
    OCCUPIED = 100
    EAST = 0
    NORTH = 1


def pool(const signed char[:, ::1] costs, const uint8_t[:, ::1] floor, int side,
         int32_t[:, :, ::1] best, uint8_t[:, :, ::1] leads):
    """For each square of `side` cells: its best floor cell, and whether floor leads east or north.

    `best` is a rank, a column and a row. The cheapest cell wins, and then the most central.
    """
    cdef Py_ssize_t height = costs.shape[0], width = costs.shape[1], x, y, i, j, dx, dy, rank
    with nogil:
        for y in range(height):
            j, dy = y // side, y % side
            for i in range(best.shape[1]):
                for dx in range(min(side, width - i * side)):
                    x = i * side + dx
                    if not floor[y, x]:
                        continue
                    rank = (costs[y, x] << 20) + (2 * dx - side) ** 2 + (2 * dy - side) ** 2
                    if rank < best[j, i, 0]:
                        best[j, i, 0], best[j, i, 1], best[j, i, 2] = rank, x, y
                    if dx == side - 1 and x + 1 < width and floor[y, x + 1]:
                        leads[j, i, EAST] = True
                    if dy == side - 1 and y + 1 < height and floor[y + 1, x]:
                        leads[j, i, NORTH] = True


def link(const int32_t[:, ::1] node_of, const uint8_t[:, :, ::1] leads, const int32_t[:, ::1] cells,
         const double[::1] prices, int32_t[:, ::1] links, float[:, ::1] lengths):
    """Each node's neighbours: east, north, west, south, then diagonals. Itself stands for none."""
    cdef Py_ssize_t i, j, node, side, turned, other
    cdef double dx, dy
    with nogil:
        for j in range(node_of.shape[0]):
            for i in range(node_of.shape[1]):
                node = node_of[j, i]
                if node >= 0:
                    links[node, 0] = node_of[j, i + 1] if leads[j, i, EAST] else node
                    links[node, 1] = node_of[j + 1, i] if leads[j, i, NORTH] else node
                    links[node, 2] = node_of[j, i - 1] if i and leads[j, i - 1, EAST] else node
                    links[node, 3] = node_of[j - 1, i] if j and leads[j - 1, i, NORTH] else node
        for node in range(links.shape[0]):
            for side in range(4):
                turned, other = (side + 1) % 4, links[node, side]
                if other != node and links[other, turned] != other:
                    links[node, 4 + side] = links[other, turned]
                else:
                    links[node, 4 + side] = links[links[node, turned], side]
            for side in range(8):
                other = links[node, side]
                dx, dy = cells[other, 0] - cells[node, 0], cells[other, 1] - cells[node, 1]
                lengths[node, side] = sqrt(dx * dx + dy * dy) * (prices[node] + prices[other]) / 2


def spread(const int32_t[:, ::1] links, const float[:, ::1] lengths, float[::1] costs,
           int32_t[::1] queue, uint8_t[::1] is_queued):
    """Lower each cost to the least of any node's cost plus the way from there.

    Moore's algorithm: on a lattice, few nodes are queued twice.
    """
    cdef Py_ssize_t count = costs.shape[0], head = 0, size = 0, node, link, other, tail
    cdef float cost
    with nogil:
        for node in range(count):
            is_queued[node] = costs[node] < 1e30
            if is_queued[node]:
                queue[size], size = node, size + 1
        while size:
            node, head, size = queue[head], head + 1 if head + 1 < count else 0, size - 1
            is_queued[node] = False
            for link in range(links.shape[1]):
                other, cost = links[node, link], costs[node] + lengths[node, link]
                if cost < costs[other] - 1e-3:
                    costs[other] = cost
                    if not is_queued[other]:
                        tail = head + size if head + size < count else head + size - count
                        queue[tail], size, is_queued[other] = other, size + 1, True


cdef inline signed char value_at(const signed char[:, ::1] cells, Py_ssize_t x, Py_ssize_t y) nogil:
    return cells[y, x] if 0 <= x < cells.shape[1] and 0 <= y < cells.shape[0] else UNKNOWN


def sight(const signed char[:, ::1] cells, const int32_t[:, ::1] nodes, int x, int y, double reach,
          double through, uint8_t[::1] sees):
    """Which nodes see cell (x, y): within `reach` cells, of which at most `through` are unknown."""
    cdef Py_ssize_t node, step, steps, dx, dy, column, row, last_row
    cdef double length, allowed, step_x, step_y
    cdef signed char value
    with nogil:
        for node in range(nodes.shape[0]):
            dx, dy, sees[node] = nodes[node, 0] - x, nodes[node, 1] - y, False
            if dx * dx + dy * dy > reach * reach:
                continue
            length, steps = sqrt(dx * dx + dy * dy), max(dx, -dx, dy, -dy, 1)
            step_x, step_y, last_row = dx / <double>steps, dy / <double>steps, y
            allowed = through * steps / max(length, 1.0)
            for step in range(steps):
                column = <Py_ssize_t>(x + 0.5 + step_x * step)
                row = <Py_ssize_t>(y + 0.5 + step_y * step)
                value = value_at(cells, column, row)
                allowed -= value == UNKNOWN
                # The cell beside a diagonal step counts too, or it would slip through a wall.
                if allowed < 0 or OCCUPIED in (value, value_at(cells, column, last_row)):
                    break
                last_row = row
            else:
                sees[node] = True
