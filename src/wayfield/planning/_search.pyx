# cython: legacy_implicit_noexcept=True
"""A* and Dijkstra on a grid, with integer costs and a circular bucket queue.

A bucket holds a narrow band of f in no order. The result is exact all the same, because an improved
cell is queued again and the goal's bucket is drained.

Each cell has one 64-bit key: the search's number, then the cost counted downwards, then the
direction that it was entered by. A larger key is a better one, and keys of earlier searches are
always smaller, so the workspace is never cleared.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc

cdef enum:
    # 3363 / 2378 is √2 to seven digits.
    STRAIGHT = 2378
    DIAGONAL = 3363
    BUCKET_BITS = 6
    COST_BITS = 44

cpdef enum Outcome:
    FOUND, EXHAUSTED, UNFINISHED

cdef struct Entry:
    uint64_t key
    int32_t x, y
    uint32_t next

cdef struct Queue:
    Entry *entries
    uint32_t *buckets
    uint32_t spare, used, capacity, mask
    int64_t size

STRAIGHT_COST, DIAGONAL_COST = STRAIGHT, DIAGONAL

cdef int DX[8]
cdef int DY[8]
DX[:] = [1, -1, 0, 0, 1, -1, 1, -1]
DY[:] = [0, 0, 1, -1, 1, 1, -1, -1]


cdef inline int64_t octile(int64_t dx, int64_t dy) nogil:
    dx, dy = max(dx, -dx), max(dy, -dy)
    return STRAIGHT * max(dx, dy) + (DIAGONAL - STRAIGHT) * min(dx, dy)


cdef inline void push(Queue *queue, int64_t f, uint64_t key, int32_t x, int32_t y) nogil:
    cdef uint32_t index = queue.spare
    cdef uint32_t *bucket = queue.buckets + ((f >> BUCKET_BITS) & queue.mask)
    if index:
        queue.spare = queue.entries[index].next
    else:
        index, queue.used = queue.used, queue.used + 1
    queue.entries[index] = Entry(key, x, y, bucket[0])
    bucket[0] = index
    queue.size += 1


cdef class Search:
    """A workspace for grids of any size, which grows with them and is reused."""

    cdef uint64_t *keys
    cdef Py_ssize_t key_count
    cdef uint64_t number, top
    cdef Queue queue
    cdef const signed char[:, ::1] cells
    cdef const uint8_t[:, ::1] targets
    cdef uint32_t straight[256]
    cdef uint32_t diagonal[256]
    cdef bint guided
    cdef int32_t start_x, start_y
    cdef int64_t bucket, best
    cdef readonly int32_t end_x, end_y

    def __dealloc__(self):
        free(self.keys)
        free(self.queue.entries)
        free(self.queue.buckets)

    def price(self, const uint32_t[::1] straight, const uint32_t[::1] diagonal):
        """Set the cost of entering a cell, by its value as an unsigned byte; 0 is blocked."""
        cdef uint32_t dearest = DIAGONAL, count = 1
        cdef int value
        for value in range(256):
            self.straight[value], self.diagonal[value] = straight[value], diagonal[value]
            dearest = max(dearest, diagonal[value])
        while count < ((dearest + DIAGONAL) >> BUCKET_BITS) + 2:
            count *= 2
        self.queue.buckets = <uint32_t *>resized(self.queue.buckets, count * sizeof(uint32_t))
        self.queue.mask = count - 1

    def begin_towards(self, const signed char[:, ::1] cells, int x, int y, int end_x, int end_y):
        """Start A* from (x, y) to one cell."""
        self.guided, self.end_x, self.end_y = True, end_x, end_y
        self.begin(cells, x, y, octile(x - end_x, y - end_y))

    def begin_outwards(self, const signed char[:, ::1] cells, int x, int y,
                       const uint8_t[:, ::1] targets):
        """Start Dijkstra from (x, y) to the nearest cell that is set in `targets`."""
        self.guided, self.targets = False, targets
        self.begin(cells, x, y, 0)

    cdef int begin(self, const signed char[:, ::1] cells, int x, int y, int64_t f) except -1:
        cdef Py_ssize_t count = cells.shape[0] * cells.shape[1]
        cdef uint32_t bucket
        self.number += 1
        if count > self.key_count or self.number >> (61 - COST_BITS):
            free(self.keys)
            # Untouched pages cost nothing, and a growing map soon asks for more.
            self.keys = <uint64_t *>calloc(count + count // 2, sizeof(uint64_t))
            self.key_count, self.number = (count + count // 2 if self.keys else 0), 1
            if self.keys == NULL:
                raise MemoryError
        for bucket in range(self.queue.mask + 1):
            self.queue.buckets[bucket] = 0
        self.queue.spare, self.queue.used, self.queue.size = 0, 1, 0
        self.reserve()
        self.cells, self.start_x, self.start_y = cells, x, y
        self.top = (((self.number + 1) << COST_BITS) - 1) << 3
        self.bucket, self.best = f >> BUCKET_BITS, <int64_t>1 << COST_BITS
        self.keys[y * cells.shape[1] + x] = self.top
        push(&self.queue, f, self.top, x, y)
        return 0

    cdef int reserve(self) except -1:
        if self.queue.used + 8 > self.queue.capacity:
            self.queue.entries = <Entry *>resized(
                self.queue.entries, (2 * <size_t>self.queue.used + 4096) * sizeof(Entry))
            self.queue.capacity = 2 * self.queue.used + 4096
        return 0

    def advance(self, int64_t budget):
        """Expand at most about `budget` cells, and return an `Outcome`."""
        while budget > 0 and not self.finished():
            self.reserve()
            with nogil:
                if self.guided:
                    budget = self.expand(budget, True)
                else:
                    budget = self.expand(budget, False)
        if not self.finished():
            return UNFINISHED
        return EXHAUSTED if self.best >> COST_BITS else FOUND

    cdef inline bint finished(self) nogil:
        return self.queue.size == 0 or self.bucket > self.best >> BUCKET_BITS

    cdef inline int64_t expand(self, int64_t budget, bint guided) nogil:
        # Locals, since the compiler cannot keep what `self` points to in registers.
        cdef Queue queue = self.queue
        cdef const uint8_t *cells = <const uint8_t *>&self.cells[0, 0]
        cdef uint64_t *keys = self.keys
        cdef int64_t width = self.cells.shape[1], height = self.cells.shape[0]
        cdef int64_t bucket = self.bucket, best = self.best, at, cost, x, y
        cdef int64_t end_x = self.end_x, end_y = self.end_y
        cdef uint64_t top = self.top, key
        cdef uint32_t index, east, west, north, south
        while budget > 0 and queue.size and queue.used + 8 <= queue.capacity:
            index = queue.buckets[bucket & queue.mask]
            if index == 0:
                bucket += 1
                if bucket > best >> BUCKET_BITS:
                    break
                continue
            key, x, y = queue.entries[index].key, queue.entries[index].x, queue.entries[index].y
            queue.buckets[bucket & queue.mask] = queue.entries[index].next
            queue.entries[index].next, queue.spare = queue.spare, index
            queue.size -= 1
            at = y * width + x
            if keys[at] != key:
                continue
            key &= ~<uint64_t>7
            cost = (top - key) >> 3
            if not best >> COST_BITS and cost + guided * octile(x - end_x, y - end_y) >= best:
                continue
            if (guided and x == end_x and y == end_y) or (not guided and self.targets[y, x]):
                best, self.end_x, self.end_y = cost, x, y
                continue
            budget -= 1

            east = self.straight[cells[at + 1]] if x + 1 < width else 0
            west = self.straight[cells[at - 1]] if x > 0 else 0
            north = self.straight[cells[at + width]] if y + 1 < height else 0
            south = self.straight[cells[at - width]] if y > 0 else 0
            relax(&queue, keys + at + 1, key, cost, east, 0, x + 1, y, end_x, end_y, guided)
            relax(&queue, keys + at - 1, key, cost, west, 1, x - 1, y, end_x, end_y, guided)
            relax(&queue, keys + at + width, key, cost, north, 2, x, y + 1, end_x, end_y, guided)
            relax(&queue, keys + at - width, key, cost, south, 3, x, y - 1, end_x, end_y, guided)
            if north and east:
                relax(&queue, keys + at + width + 1, key, cost, self.diagonal[cells[at + width + 1]],
                      4, x + 1, y + 1, end_x, end_y, guided)
            if north and west:
                relax(&queue, keys + at + width - 1, key, cost, self.diagonal[cells[at + width - 1]],
                      5, x - 1, y + 1, end_x, end_y, guided)
            if south and east:
                relax(&queue, keys + at - width + 1, key, cost, self.diagonal[cells[at - width + 1]],
                      6, x + 1, y - 1, end_x, end_y, guided)
            if south and west:
                relax(&queue, keys + at - width - 1, key, cost, self.diagonal[cells[at - width - 1]],
                      7, x - 1, y - 1, end_x, end_y, guided)
        self.queue, self.bucket, self.best = queue, bucket, best
        return budget

    def cost_at(self, int x, int y):
        """The cost of the best way found to a cell, or -1."""
        cdef uint64_t key = self.keys[y * self.cells.shape[1] + x]
        return <int64_t>((self.top >> 3) - (key >> 3)) \
            if key >> (COST_BITS + 3) == self.number else -1

    def walk_back(self, int32_t[:, ::1] out):
        """Count the cells of the way found, and write as many as fit from the back of `out`."""
        cdef int32_t x = self.end_x, y = self.end_y
        cdef Py_ssize_t count = 0, room = out.shape[0]
        cdef uint64_t direction
        while True:
            count += 1
            if count <= room:
                out[room - count, 0], out[room - count, 1] = x, y
            if x == self.start_x and y == self.start_y:
                return count
            direction = self.keys[y * self.cells.shape[1] + x] & 7
            x, y = x - DX[direction], y - DY[direction]


cdef inline void relax(Queue *queue, uint64_t *known, uint64_t key, int64_t cost, uint32_t step,
                       int direction, int64_t x, int64_t y, int64_t end_x, int64_t end_y,
                       bint guided) nogil:
    key -= <uint64_t>step << 3
    if step and key > known[0]:
        known[0] = key | direction
        push(queue, cost + step + guided * octile(x - end_x, y - end_y), key | direction, x, y)


cdef void *resized(void *memory, size_t size) except NULL:
    memory = realloc(memory, size)
    if memory == NULL:
        raise MemoryError
    return memory
