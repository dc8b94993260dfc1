"""Slow, obvious twins of the kernels, which share no code with them."""

import heapq
import math

import numpy as np
from scipy import ndimage


def bresenham(x0, y0, x1, y1):
    dx, dy = abs(x1 - x0), abs(y1 - y0)
    if dy > dx:
        return [(x, y) for y, x in bresenham(y0, x0, y1, x1)]
    cells, y, error = [], y0, 2 * dy - dx
    for x in range(x0, x1 + 1) if x1 >= x0 else range(x0, x1 - 1, -1):
        cells.append((x, y))
        if error >= 0:
            y, error = y + (1 if y1 > y0 else -1), error - 2 * dx
        error += 2 * dy
    return cells


def log_odds_map(scans, resolution, max_range):
    """World cell to log-odds in thousandths, from (scan, pose) pairs with no +inf runs."""
    odds = {}
    for scan, pose in scans:
        hits, misses = set(), set()
        for index, reading in enumerate(scan.ranges.tolist()):
            if not (0 < reading < math.inf and scan.range_min <= reading <= scan.range_max):
                continue
            angle, length = (
                pose.yaw + scan.angle_min + index * scan.angle_increment,
                min(reading, max_range),
            )
            ends = (
                pose.x,
                pose.y,
                pose.x + length * math.cos(angle),
                pose.y + length * math.sin(angle),
            )
            line = bresenham(*(math.floor(value / resolution) for value in ends))
            misses.update(line)
            if reading <= max_range:
                hits.add(line[-1])
        for cell in hits | misses:
            odds[cell] = max(-4000, min(4000, odds.get(cell, 0) + (1500 if cell in hits else -600)))
    return odds


def inflated(cells, radius, falloff, decay, threshold=100, core=100, inflate_unknown=True):
    out, sources = cells.copy(), np.argwhere(cells >= threshold)
    for index in np.ndindex(cells.shape if len(sources) else (0, 0)):
        distance = math.sqrt(((sources - index) ** 2).sum(axis=1).min())
        if distance == 0:
            out[index] = max(cells[index], 100)
        elif distance <= radius:
            out[index] = max(cells[index], core)
        elif distance <= falloff:
            cost = min(round(100 * decay ** (distance - radius)), core - 1 if core < 100 else 100)
            if cells[index] >= 0 or (inflate_unknown and cost > 0):
                out[index] = max(cells[index], cost)
    return out


def dijkstra(cells, start, step_cost, allow_unknown=False):
    """(column, row) to its least cost. `step_cost(length, value)` prices entering a cell."""
    least = -1 if allow_unknown else 0
    free = {(x, y): max(int(v), 0) for (y, x), v in np.ndenumerate(cells) if least <= v < 99}
    costs, heap = {}, [(0, start)]
    while heap:
        cost, (x, y) = heapq.heappop(heap)
        if (x, y) in costs:
            continue
        costs[x, y] = cost
        for dx in (-1, 0, 1):
            for dy in (-1, 0, 1):
                if {(x + dx, y + dy), (x + dx, y), (x, y + dy)} <= free.keys():
                    step = step_cost(math.hypot(dx, dy), free[x + dx, y + dy])
                    heapq.heappush(heap, (cost + step, (x + dx, y + dy)))
    return costs


def frontier_clusters(cells, start):
    """A set of frozensets of (column, row)."""
    regions, _ = ndimage.label((cells >= 0) & (cells < 99))
    reached = (regions == regions[start[1], start[0]]) & (regions > 0)
    beside = ndimage.binary_dilation(np.pad(cells == -1, 1, constant_values=True))[1:-1, 1:-1]
    labels, count = ndimage.label(reached & beside, np.ones((3, 3)))
    return {
        frozenset((x, y) for y, x in np.argwhere(labels == n + 1).tolist()) for n in range(count)
    }


def blotchy_map(random, values, shape=None):
    """Random rectangles of these values on free floor, so there is even ground and uneven."""
    height, width = shape or random.integers(1, 45, 2)
    cells = np.zeros((height, width), dtype=np.int8)
    for _ in range(random.integers(0, 30)):
        y, x, (dy, dx) = random.integers(height), random.integers(width), random.integers(1, 12, 2)
        cells[y : y + dy, x : x + (dx if random.random() < 0.6 else 1)] = random.choice(values)
    return cells
